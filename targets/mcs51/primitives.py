"""The routines of an 8051 image that Fifth cannot express, or not as well. Arguments are in R1, R2 and so on."""

from collections.abc import Callable

from targets.mcs51 import sfr
from targets.mcs51.encoder import Encoder, direct
from targets.mcs51.layout import LOCATIONS, STACK_BASE, routine_table
from targets.processor import Linker, Primitive

# What an interrupt's entry keeps on the return stack, above the interrupted address and A.
_SAVED = (sfr.PSW, sfr.B, sfr.DPL, sfr.DPH, *LOCATIONS, STACK_BASE)


def _source(text: str) -> Callable[[Encoder, Linker], None]:
    return lambda asm, _: asm.source(text)


# high low divisor -- remainder quotient. The quotient's bits enter R2 as the dividend's leave it.
_DIVIDE_WIDE = """
       mov a,r1; jnz long
       mov a,r2; mov b,r3; div ab; mov r1,b; mov r2,a; ret
long:  mov b,#8
next:  xch a,r2; add a,acc; xch a,r2; rlc a; jc fits
       compare a,r3; jc less
fits:  clr c; subb a,r3; inc r2
less:  djnz b,next
       mov r1,a; ret
"""

# from-high from-low to-high to-low count. Upward copies that overlap start at the far end.
_MOVE = """
       mov a,r5; jz done
       mov a,r4; clr c; subb a,r2; mov b,a; mov a,r3; subb a,r1; jnz rise
       mov a,b; compare a,r5; jc fall
rise:  mov dph,r1; mov dpl,r2; movx a,@dptr; inc dptr; mov r1,dph; mov r2,dpl
       mov dph,r3; mov dpl,r4; movx @dptr,a; inc dptr; mov r3,dph; mov r4,dpl
       djnz r5,rise
done:  ret
fall:  dec r5
       mov a,r2; add a,r5; mov dpl,a; clr a; addc a,r1; mov dph,a; movx a,@dptr; mov b,a
       mov a,r4; add a,r5; mov dpl,a; clr a; addc a,r3; mov dph,a; mov a,b; movx @dptr,a
       mov a,r5; jnz fall
       ret
"""


def _shift(mnemonic: str) -> Primitive:
    """Multiplies or divides by a power of two, from the table that follows the code."""

    def emit(asm: Encoder, _: Linker) -> None:
        asm.source(f"mov a,r2; anl a,#7; add a,#6; movc a,@a+pc; mov b,a; mov a,r1; {mnemonic} ab; mov r1,a; ret")
        asm.data(bytes(1 << count for count in range(8)))

    return Primitive(emit, 2, 1, ())


def _port_access(internal: str, special: str) -> Primitive:
    """The address is in A, and a value to write in B. Only a direct address reaches a special function register."""

    def emit(asm: Encoder, _: Linker) -> None:
        asm.source(
            f"""
                   jbc acc.7,special
                   xch a,r1; {internal}; xch a,r1; mov a,b; ret
          special: add a,acc; mov dptr,#table; add a,acc; jnc low
                   inc dph
          low:     jmp @a+dptr
          table:
        """.rstrip()
            + "".join(f"{special.format(address)};" for address in range(0x80, 0x100))
        )

    return Primitive(emit, 0, 0, ())


def reset_stacks(asm: Encoder, linker: Linker) -> None:
    memory = linker.memory
    asm.source(
        "mov sp,#below; mov p2,#page; mov r0,#top; mov base,r0",
        below=memory.return_stack.start - 1,
        page=memory.data_stack.stop >> 8,
        top=memory.data_stack.stop,
        base=STACK_BASE,
    )


def _restart(asm: Encoder, linker: Linker) -> None:
    """The RETI runs twice, once for each priority that may be in service."""
    asm.source("mov ie,#0")
    reset_stacks(asm, linker)
    asm.source("push r2; push r1; call leave; leave: reti")


def _interrupt_entry(asm: Encoder, linker: Linker) -> None:
    """A vector has pushed A, and put twice its number there. The routine gets an empty data stack of its own."""
    for address in _SAVED:
        asm.op("push", direct(address))
    asm.source(
        """
        mov base,r0; mov dptr,#routines; orl dpl,a
        movx a,@dptr; mov r1,a; inc dptr; movx a,@dptr; mov dph,a; mov dpl,r1; call jump
        mov r0,base
        """,
        base=STACK_BASE,
        routines=routine_table(linker.memory),
        jump=linker.address_of("jump-to-dptr"),
    )
    for address in reversed(_SAVED):
        asm.op("pop", direct(address))
    asm.source("pop acc; reti")


def _serial_routine(asm: Encoder, linker: Linker) -> None:
    """Called straight from the interrupt entry, so the interrupted address is at a known depth."""
    asm.source(
        """
               jb ri,taken; ret
        taken: mov a,sp; add a,#depth; mov r1,a
               mov a,@r1; dec r0; movx @r0,a; dec r1; mov a,@r1; dec r0; movx @r0,a
               mov a,sbuf; clr ri; dec r0; movx @r0,a; jump serve
        """,
        depth=-(len(_SAVED) + 3),
        serve=linker.address_of("link-interrupt"),
    )


PRIMITIVES = {
    "divide-wide": Primitive(_source(_DIVIDE_WIDE), 3, 2, ()),
    "shift-left": _shift("mul"),
    "shift-right": _shift("div"),
    "move": Primitive(_source(_MOVE), 5, 0, ("r1", "r2", "r3", "r4", "r5")),
    "jump-to-dptr": Primitive(_source("clr a; jmp @a+dptr"), None),
    # Each entry of these tables is four bytes long.
    "read-port": _port_access("mov b,@r1", "mov a,{}; ret; nop"),
    "write-port": _port_access("mov @r1,b", "mov {},b; ret"),
    "uart-in": Primitive(_source("wait: jnb ri,wait; mov r1,sbuf; clr ri; ret"), 0, 1, ()),
    "uart-out": Primitive(_source("mov sbuf,r1; wait: jnb ti,wait; clr ti; ret"), 1, 0, ()),
    "restart": Primitive(_restart, 2, 0, returns=False),
    "interrupt-entry": Primitive(_interrupt_entry, None),
    "serial-routine": Primitive(_serial_routine, None),
}
