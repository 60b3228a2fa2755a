"""The operands that each instruction of the 8086 and 8087 may have. Keystone can crash on others.

A form has a letter for each operand: r a register, f a register of the 8087, m a place in memory, n a number.
"""

_TABLE = {
    "-": """
        aaa aas cbw clc cld cli cmc cmpsb cmpsw cwd daa das hlt into iret lahf lodsb lodsw movsb movsw nop popf pushf
        sahf scasb scasw stc std sti stosb stosw wait xlat xlatb f2xm1 fabs fchs fclex fcompp fdecstp fincstp finit
        fld1 fldl2e fldl2t fldlg2 fldln2 fldpi fldz fnclex fninit fnop fpatan fprem fptan frndint fscale fsqrt ftst
        fwait fxam fxtract fyl2x fyl2xp1
    """,
    "- n": "aad aam",
    "n": "int",
    "r m": "call dec div idiv inc jmp mul neg not pop fnstsw fstsw",
    "r m n": "push",  # the 186's form gets a message of its own
    "r m rr rm rn rrn rmn": "imul",
    "rr rm mr rn mn": "adc add and cmp mov or sbb sub test xor",
    "rr mr rn mn": "rcl rcr rol ror sal sar shl shr",
    "rr rm mr": "xchg",
    "rr rn": "in",
    "rr nr": "out",
    "rm": "lds lea les",
    "m": """
        fbld fbstp fiadd ficom ficomp fidiv fidivr fild fimul fist fistp fisub fisubr fldcw fldenv fnsave fnstcw
        fnstenv frstor fsave fstcw fstenv
    """,
    "f m": "fld fst fstp",
    "- f m": "fcom fcomp",
    "- f m ff": "fadd fdiv fdivr fmul fsub fsubr",
    "- f ff": "faddp fdivp fdivrp fmulp fsubp fsubrp",
    "- f": "fxch",
    "f": "ffree",
}
FORMS = {name: {form.strip("-") for form in forms.split()} for forms, names in _TABLE.items() for name in names.split()}
