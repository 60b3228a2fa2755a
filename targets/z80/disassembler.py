"""Z80 instructions as text."""

from targets.disassembly import Line, lift
from targets.z80.cpu import CPU


def decode(code: bytes, address: int) -> Line:
    return lift(CPU, code, address)
