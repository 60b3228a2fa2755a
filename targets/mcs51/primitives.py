"""The routines of an 8051 image that Fifth cannot express, or not as well. Arguments are in R1, R2 and so on."""

from collections.abc import Callable

from targets.assembler import Label
from targets.mcs51 import sfr
from targets.mcs51.encoder import Encoder, direct
from targets.mcs51.layout import INTERNAL_RAM, INTERRUPT_DEPTH, LOCATIONS, STACK_BASE, routine_table
from targets.memory_map import MemoryMap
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


def stack_resets(memory: MemoryMap) -> list[str]:
    """The instructions that empty both stacks."""
    page, top = divmod(memory.data_stack.stop, 256)
    return [
        f"mov sp,#{memory.return_stack.start - INTERNAL_RAM - 1}",
        f"mov p2,#{page}",
        f"mov {INTERRUPT_DEPTH},#0",
        f"mov r0,#{top}",
        f"mov {STACK_BASE},r0",
    ]


def _restart(asm: Encoder, linker: Linker) -> None:
    """The RETI runs twice, once for each priority that may be in service."""
    asm.source("mov ie,#0")
    asm.source(";".join(stack_resets(linker.memory)))
    asm.source("push r2; push r1; call leave; leave: reti")


def _interrupt_entry(asm: Encoder, linker: Linker) -> None:
    """A vector has pushed A, and put twice its number there. The routine gets an empty data stack of its own.

    The scheduler's turn comes after a RETI, so that other processes can be interrupted. The carry remembers that.
    """
    asm.op("inc", direct(INTERRUPT_DEPTH))
    for address in _SAVED:
        asm.op("push", direct(address))
    asm.source(
        """
              mov base,r0; mov dptr,#routines; orl dpl,a
              movx a,@dptr; mov r1,a; inc dptr; movx a,@dptr; mov dph,a; mov dpl,r1; call jump
              mov r0,base; clr c; djnz depth,back
              mov dptr,#scheduler; movx a,@dptr; mov r1,a; inc dptr; movx a,@dptr; mov r2,a; orl a,r1; jz back
              jbc ea,turn; jump back
        turn: call leave; mov dph,r2; mov dpl,r1; call jump; setb c
        back:
        """,
        base=STACK_BASE,
        depth=INTERRUPT_DEPTH,
        routines=routine_table(linker.memory),
        scheduler=linker.system_data("live-after-interrupt", 2),
        jump=linker.address_of("jump-to-dptr"),
        leave=(leave := Label()),
    )
    for address in reversed(_SAVED[1:]):
        asm.op("pop", direct(address))
    asm.source("jc rearm; pop psw; pop acc; reti; rearm: pop psw; pop acc; setb ea; leave: reti", leave=leave)


def _serial_routine(asm: Encoder, linker: Linker) -> None:
    """Called straight from the interrupt entry, so the interrupted address is at a known depth."""
    asm.source(
        """
        mov a,sp; add a,#depth; mov r1,a
        mov a,@r1; dec r0; movx @r0,a; dec r1; mov a,@r1; dec r0; movx @r0,a; jump serve
        """,
        depth=-(len(_SAVED) + 3),
        serve=linker.address_of("serve-uart"),
    )


def stack_store_size(memory: MemoryMap) -> int:
    """A store holds the stack base and pointer, the data stack, SP, and the return stack."""
    return 3 + len(memory.data_stack) + len(memory.return_stack)


_STORE_STACKS = """
       mov dph,r1; mov dpl,r2; mov a,base; movx @dptr,a; inc dptr; mov a,r0; movx @dptr,a; jump cells
cell:  movx a,@r0; inc r0; inc dptr; movx @dptr,a
cells: compare r0,#top; jc cell
       mov a,sp; mov r1,a; inc dptr; movx @dptr,a
byte:  mov a,@r1; dec r1; inc dptr; movx @dptr,a; cjne r1,#below,byte
"""
_FETCH_STACKS = """
       mov dph,r3; mov dpl,r4; movx a,@dptr; mov base,a; inc dptr; movx a,@dptr; mov r0,a; mov r1,a; jump cells
cell:  inc dptr; movx a,@dptr; movx @r1,a; inc r1
cells: compare r1,#top; jc cell
       inc dptr; movx a,@dptr; mov sp,a; mov r1,a
byte:  inc dptr; movx a,@dptr; mov @r1,a; dec r1; cjne r1,#below,byte
       ret
"""


def _change_stacks(then: str) -> Primitive:
    """store address --. With interrupts off, copies both stacks to a store; whoever fetches them returns from here."""

    def emit(asm: Encoder, linker: Linker) -> None:
        memory = linker.memory
        for text in (_STORE_STACKS, then):
            asm.source(text, base=STACK_BASE, top=memory.data_stack.stop, below=memory.return_stack.start - 1)

    return Primitive(emit, 4, 0)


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
    # No interrupt is taken straight after a write to IE, so none is missed.
    "await-interrupt": Primitive(_source("setb ea; orl pcon,#1; nop; ret"), 0, 0, ()),
    "swap-stacks": _change_stacks(_FETCH_STACKS),
    "start-stacks": _change_stacks("mov base,r0; mov sp,#below; push r4; push r3; ret"),
    "restart": Primitive(_restart, 2, 0, returns=False),
    "interrupt-entry": Primitive(_interrupt_entry, None),
    "serial-routine": Primitive(_serial_routine, None),
}
