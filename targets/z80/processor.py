"""The Z80 as the compiler sees it, with the routines that are written in its assembly language."""

from collections.abc import Callable

from targets.processor import Linker, Primitive, Processor
from targets.z80.cells import PAIRS
from targets.z80.codegen import Z80Generator
from targets.z80.encoder import Encoder


def assembly(source: str, **words: str) -> Callable[[Encoder, Linker], None]:
    """`words` gives the source names for the memory-convention entries of kernel words and primitives."""

    def emit(asm: Encoder, linker: Linker) -> None:
        entries = {name: linker.address_of(word) for name, word in words.items()}
        asm.text(source, scratch=linker.memory.scratch, **entries)

    return emit


def _multiply_steps(*bits: int) -> str:
    return "".join(f"add hl,hl; by{bit}: add a,a; jr nc,past{bit}; add hl,de; past{bit}:\n" for bit in bits)


# The time goes by the significant half bytes of the smaller factor.
_MULTIPLY = f"""
          ld a,h; or a; jr z,by_l
          ex de,hl; ld a,h; or a; jr z,by_l
          push hl; call by_a; ld h,l; ex (sp),hl; call by_l; pop af; add a,h; ld h,a; ret
    by_l: ld a,l
    by_a: ld hl,0; cp 16; jr nc,full; add a,a; add a,a; add a,a; add a,a; jr by3
    full: add a,a; jr nc,past7; add hl,de; past7:
          {_multiply_steps(6, 5, 4, 3, 2, 1, 0)}
          ret
"""

# The factor in DE is shifted out as the high cell of the product is shifted in.
_MULTIPLY_WIDE = """
          ld b,h; ld c,l; ld hl,0; ld a,16
    next: add hl,hl; rl e; rl d; jr nc,past; add hl,bc; jr nc,past; inc de
    past: dec a; jp nz,next
          ex de,hl; ret
"""

# With a divisor of one byte the remainder stays in A. Eight steps are enough if the quotient has one byte.
_DIVIDE = """
          ld a,d; or a; jr nz,large
          ld a,h; cp e; ld a,d; ld b,16; jr nc,small
          ld a,h; ld h,l; ld l,d; ld b,8
   small: add hl,hl; rla; jr c,more; cp e; jr c,less
    more: sub e; inc l
    less: djnz small
          ex de,hl; ld l,a; ld h,b; ret
   large: ld a,l; ld l,h; ld h,0; ld b,8
    next: rla; adc hl,hl; sbc hl,de; jr nc,fits; add hl,de
    fits: djnz next
          rla; cpl; ld d,b; ld e,a; ret
"""

_DIVIDE_SIGNED = """
          ld a,h; or d; jp p,divide
          ld a,h; xor d; push af; ld a,h; or a; push af
          call m,negate; ex de,hl; bit 7,h; call nz,negate; ex de,hl
          call divide
          pop af; call m,negate
          pop af; ret p
          xor a; sub e; ld e,a; sbc a,a; sub d; ld d,a; ret
  negate: xor a; sub l; ld l,a; sbc a,a; sub h; ld h,a; ret
"""

_DIVIDE_WIDE = """
          ld a,16
    next: sla e; rl d; adc hl,hl; jr c,over; sbc hl,bc; jr nc,fits; add hl,bc; dec a; jp nz,next; ret
    over: or a; sbc hl,bc
    fits: inc e; dec a; jp nz,next; ret
"""

_MOVE = """
          ld a,b; or c; ret z
          sbc hl,de; add hl,de; jr c,down; ldir; ret
    down: add hl,bc; dec hl; ex de,hl; add hl,bc; dec hl; ex de,hl; lddr; ret
"""

PRIMITIVES = {
    "multiply": Primitive(assembly(_MULTIPLY), 2, 1, ("hl", "de")),
    "multiply-wide": Primitive(assembly(_MULTIPLY_WIDE), 2, 2, PAIRS),
    "divide-unsigned": Primitive(assembly(_DIVIDE), 2, 2, PAIRS),
    "divide-signed": Primitive(assembly(_DIVIDE_SIGNED, divide="divide-in-registers"), 2, 2, PAIRS),
    "divide-in-registers": Primitive(assembly(_DIVIDE), None),
    "divide-wide": Primitive(assembly(_DIVIDE_WIDE), 3, 2, ("hl", "de")),
    "move": Primitive(assembly(_MOVE), 3, 0, PAIRS),
    "jump-to-hl": Primitive(assembly("jp (hl)"), None),
}

PROCESSOR = Processor(
    "z80",
    cell_bits=16,
    signed=True,
    registers=PAIRS,
    spill_cells=13,
    generator=Z80Generator,
    primitives=PRIMITIVES,
    disassembler="targets.z80.disassembler",
)
