"""The routines that start a Z80 board, switch its stacks and enter its interrupts."""

from targets.processor import Linker, Primitive
from targets.z80.encoder import At, Encoder
from targets.z80.layout import ACIA_PORTS, CTC_PORTS, VECTOR_PAGE
from targets.z80.processor import assembly

INTERRUPTS = len(CTC_PORTS) + 1  # the CTC's channels, then the 6850
STUB_SIZE = 5
ACIA_8N1 = 0x16  # the serial clock divided by 64, RTS active, no interrupts


def set_stacks(asm: Encoder, linker: Linker) -> None:
    memory = linker.memory
    asm.text(
        "di; ld sp,returns; ld ix,data; ld iy,scratch; ld (scratch),ix",
        returns=memory.return_stack.stop,
        data=memory.data_stack.stop,
        scratch=memory.scratch,
    )


def _restart(asm: Encoder, linker: Linker) -> None:
    set_stacks(asm, linker)
    asm.op("ld", "a", 0x03)  # stops a channel
    for port in CTC_PORTS:
        asm.op("out", At(port), "a")
    asm.text("ld a,mode; out (control),a; push hl; ei; reti", mode=ACIA_8N1, control=ACIA_PORTS.start)


def _interrupt_stubs(asm: Encoder, linker: Linker) -> None:
    """One stub for each interrupt, then the way into `serve-interrupt ( address number -- )` and back.

    RETI comes first, while interrupts are still off, because the routine may go on in another process.
    """
    stubs = "".join(f"push af; ld a,{number}; jr enter\n" for number in range(INTERRUPTS))
    cells = range(linker.memory.scratch, linker.memory.scratch + linker.processor.scratch_size, 2)
    save = "".join(f"ld hl,({cell}); push hl\n" for cell in cells)
    restore = "".join(f"pop hl; ld ({cell}),hl\n" for cell in reversed(cells))
    source = f"""
               {stubs}
        enter: push bc; push de; push hl; push ix; call release
               ld hl,10; add hl,sp; ld e,(hl); inc hl; ld d,(hl)
               {save}
               ld (scratch),ix; ld bc,-4; add ix,bc; ld (ix+0),a; ld (ix+1),0; ld (ix+2),e; ld (ix+3),d
               call serve; di
               {restore}
               pop ix; pop hl; pop de; pop bc; pop af; ei; ret
      release: reti
    """
    assembly(source, serve="serve-interrupt")(asm, linker)


_SWAP_STACKS = """
    push ix; ld de,(scratch); push de
    ex de,hl; ld hl,0; add hl,sp; ex de,hl; ld sp,hl
    pop hl; ld (scratch),hl; pop ix; ex de,hl; ret
"""

_START_STACKS = """
    push ix; ld ix,(scratch); push ix; ld (scratch),de; ld ix,(scratch)
    ex de,hl; ld hl,0; add hl,sp; dec ix; dec ix; ld (ix+0),l; ld (ix+1),h
    ld h,b; ld l,c; ld sp,hl; ex de,hl; jp (hl)
"""

# An NMOS chip reports interrupts as off if it accepts one during this very instruction, so it is asked twice.
_DISABLE_INTERRUPTS = "ld a,i; jp pe,known; ld a,i; known: di; push af; pop hl; ret"

PRIMITIVES = {
    "restart": Primitive(_restart, 1, returns=False),
    "swap-stacks": Primitive(assembly(_SWAP_STACKS), 1, 1),
    "start-stacks": Primitive(assembly(_START_STACKS), 3, 1),
    "interrupt-stubs": Primitive(_interrupt_stubs, None),
    "select-vectors": Primitive(assembly(f"ld a,{VECTOR_PAGE}; ld i,a; im 2"), 0, 0, (), inline=True),
    "disable-interrupts": Primitive(assembly(_DISABLE_INTERRUPTS), 0, 1, ()),
    "restore-interrupts": Primitive(assembly("bit 2,l; ret z; ei; ret"), 1, 0, ()),
    "await-interrupt": Primitive(assembly("ei; halt"), 0, 0, (), inline=True),
}
