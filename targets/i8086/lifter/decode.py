"""Reads prefixes and the opcode, and finds the instruction's lifter."""

from targets.engine import Builder
from targets.i8086.lifter import alu, moves, shifts, transfer  # noqa: F401  (they fill the tables)
from targets.i8086.lifter.operands import GROUPS, OPCODES, Decoding, opcodes

_MOST_PREFIXES = 14


def lift(b: Builder) -> None:
    d = Decoding(b)
    for _ in range(_MOST_PREFIXES):
        d.opcode = b.fetch()
        if d.opcode & 0xE7 == 0x26:
            d.override = d.opcode >> 3 & 3
            d.prefix_cycles += 2
        elif d.opcode in (0xF2, 0xF3):
            d.repeat = d.opcode
        elif d.opcode == 0xF0:
            d.prefix_cycles += 2
        else:
            break
    d.size = 1 + (d.opcode & 1)
    if not (d.repeat and d.opcode & 0xFE in moves.STRING_CYCLES):  # those count them once, not on every pass
        b.cycles(d.prefix_cycles)
    lifter = OPCODES.get(d.opcode)
    if d.opcode in GROUPS:
        d.modrm()
        lifter = GROUPS[d.opcode].get(d.field)
    if lifter is None:
        b.illegal()
    else:
        lifter(d)


@opcodes(*range(0xD8, 0xE0), fields=range(8))
def _escape(d: Decoding) -> None:
    from targets.i8086.lifter import x87  # most programs never need it

    x87.lift(d)
