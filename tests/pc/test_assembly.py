"""ASM" gives true 8086 code, or an error at its place."""

import itertools
import sys

import pytest

from fifth import FifthError, Session
from targets.i8086 import assembly
from targets.i8086.assembly_forms import FORMS
from targets.i8086.assembly_text import AssemblyError

pytest.importorskip("keystone", reason="keystone is not installed")


def assemble(text):
    return assembly.assemble(text, lambda name, offset: None).data.hex(" ")


FAR_AWAY = "; nop" * 200


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("ret; retf; ret 4; retf 2; iret", "c3 cb c2 04 00 ca 02 00 cf"),
        ("here: call here", "e8 fd ff"),
        ("call far [bx]; jmp dword ptr [bx]; call [bx]; jmp si", "ff 1f ff 2f ff 17 ff e6"),
        ("jmp $f000:$fff0", "ea f0 ff 00 f0"),
        (
            "mov al,10; mov al,10h; mov al,$10; mov al,0x10; mov al,010; mov al,101b",
            "b0 0a b0 10 b0 10 b0 10 b0 0a b0 05",
        ),
        ("mov ax,2*(3+4)-20/3; mov al,';'; mov al,'\\'", "b8 08 00 b0 3b b0 5c"),
        ("mov ax,ds:[bp]; mov ax,[es:di+bx-2]", "3e 8b 46 00 26 8b 41 fe"),
        ("rep movsw; es: lodsb; xlat; cbw; cwd", "f3 a5 26 ac d7 98 99"),
        ("shl word [bx],cl; inc byte ptr [si]; lea si,[bx+2]; out dx,al; in ax,$60", "d3 27 fe 04 8d 77 02 ee e5 60"),
        ("fld dword es:[bx]; fadd st,st(1); fstsw [bx]; fninit", "9b 26 d9 07 9b d8 c1 9b dd 3f db e3"),
        ("db 'Añ',0,-1 .. a comment; nop\n DW $1234", "41 a4 00 ff 34 12"),
        ("a: jz a; loopne a; jcxz a; jmp a", "74 fe e0 fc e3 fa eb f8"),
        ("jz end" + FAR_AWAY + "; end:", "75 03 e9 c8 00" + " 90" * 200),
        ("loope end" + FAR_AWAY + "; end:", "e1 02 eb 03 e9 c8 00" + " 90" * 200),
    ],
)
def test_encodings(text, code):
    assert assemble(text) == code


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("¦push 5", "load a register first"),
        ("¦shl ax,4", "by 1 or by CL"),
        ("¦imul ax,bx", "no such form"),
        ("¦imul ax,bx,3", "no such form"),
        ("¦fnstsw ax", "no such form"),
        ("¦mov cs,ax", "no such form"),
        ("nop\n ¦pusha", "came after the 8086"),
        ("¦fsin", "came after the 8086"),
        ("mov ¦eax,1", "no register eax"),
        ("push ¦fs", "no register fs"),
        ("mov ax,¦\\", "expected an operand"),
        ("¦\\", "no 8086 instruction"),
        ("nop ; ¦does nothing", "'..' starts a comment"),
        ("mov al,¦256", "does not fit a byte"),
        ("mov ax,¦65536", "does not fit a word"),
        ("mov ax,1/¦0", "division by zero"),
        ("mov ax,¦[si+di]", "BX or BP"),
        ("mov ax,¦[cx]", "BX or BP"),
        ("¦inc [bx]", "size of the operand"),
        ("¦mov qword [bx],1", "a byte or a word"),
        ("¦fxam [bx],[si]", "cannot take these operands"),
        ("¦mov ax,bl", "cannot take these operands"),
        ("jmp ¦nowhere", "no label 'nowhere'"),
        ("jmp ¦$100", "goes to a label"),
        ("a: nop; ¦a: nop", "label already"),
        ("mov ax,¦%missing", "unknown word 'missing'"),
        ("a: mov al,¦a", "does not fit a byte"),
        ("mov ax,[bx¦", "expected ']'"),
        ("db ¦'a→'", "code page 437"),
    ],
)
def test_errors_point_at_their_place(text, cause):
    program = f'1 rm\n  asm" {text}"'
    with Session() as session, pytest.raises(FifthError) as caught:
        session.run(program.replace("¦", ""))
    assert cause in caught.value.cause
    assert caught.value.place.start == program.index("¦")


OPERANDS = {
    "r": ["ax", "cl", "dx", "ds", "cs"],
    "f": ["st", "st(2)", "st(8)", "st(-1)"],
    "m": ["[bp+si-1]", "[$8000]", *(f"{size} [di]" for size in ("byte", "word", "dword", "qword", "tbyte", "far"))],
    "n": ["1", "-3", "300"],
}


def every_form():
    for name, forms in FORMS.items():
        for form in sorted(forms | {"mm", "n"}):
            for operands in itertools.product(*(OPERANDS[letter] for letter in form)):
                yield f"{name} {','.join(operands)}"


def test_any_operands_give_one_whole_8086_instruction_or_an_error(capfd):
    from capstone import CS_ARCH_X86, CS_MODE_16, Cs

    accepted = set()
    for text in every_form():
        try:
            code = bytes.fromhex(assemble(text))
        except AssemblyError:
            continue
        accepted.add(text.split()[0])
        code = code.removeprefix(b"\x9b") or code
        (instruction,) = Cs(CS_ARCH_X86, CS_MODE_16).disasm(code, 0)
        assert instruction.size == len(code), text
        assert code[0] not in (0x0F, *range(0x60, 0x70), 0xC0, 0xC1, 0xC8, 0xC9), text
    assert accepted == set(FORMS)
    assert capfd.readouterr() == ("", "")


def test_without_keystone_it_says_what_to_install(monkeypatch):
    assembly._keystone.cache_clear()
    monkeypatch.setitem(sys.modules, "keystone", None)
    with Session() as session:
        with pytest.raises(FifthError, match="pip install keystone-engine"):
            session.run('asm" nop"')
        assert session.run("byte $90 3 ?") == "3 "


@pytest.mark.parametrize(
    ("text", "output"),
    [
        ('asm" mov ax,[bp]; add bp,2; add [bp],ax" >: plus  3 4 plus ?', "7"),
        ('var n, a+b  array.b 4 t  asm" inc [%n]; mov [%a+b],5; dec [%t+2]" n ? a+b ? t[2] ? t[3] ?', "1 5 255 0"),
        ('const 6 six  0 asm" mov word [bp],%six*7" ?', "42"),
        ('dup * >: square  5 asm" call %square; call %square" ?', "625"),
        ('"yes" >: yes  asm" cmp word [bp],0; lea bp,[bp+2]; jnz %yes" "no" >: test  1 test " " 0 test', "yes no"),
        ('65 asm" call %out" 3 >: three  0 asm" mov word [bp],%three" ! ?', "A3"),
        ('asm" mov bx,[bp]; mov al,cs:[t+bx]; mov [bp],al; jmp e; t: db 7,8,9; e:" >: pick  2 pick ?', "9"),
        ('asm" jmp cs:[t]; t: dw e; hlt; e: mov byte [%wbuf+1],7" wbuf[1] ?', "7"),
        ('0 ( 4 it: rm asm" mov cx,5; l: inc word [bp]; loop l" ) ?', "20"),
        ('mode 0  1 asm" shl word [bp],1" ?', "2"),
    ],
)
def test_code_reaches_variables_words_and_the_stack(text, output):
    with Session() as session:
        assert session.run(text).split() == output.split()
