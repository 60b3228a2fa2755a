"""Decodes 8051 code for listings."""

from targets.disassembly import Line, lift
from targets.mcs51.lifter import describe


def decode(code: bytes, address: int) -> Line:
    return lift(describe(range(0x10000)), code, address)
