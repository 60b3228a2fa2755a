"""The state of a Z80, and its registers by the names that assembly gives them."""

from targets.engine import Builder, Memory, Register, Value
from targets.engine.values import Operand, constant

RAM = Memory("ram", 1 << 16)

A = Register("a", 8)
PAIRS = {name: Register(name, 16) for name in ("bc", "de", "hl", "ix", "iy", "sp", "af'", "bc'", "de'", "hl'")}
BC, DE, HL, IX, IY, SP = (PAIRS[name] for name in ("bc", "de", "hl", "ix", "iy", "sp"))

SIGN, ZERO, HALF, PARITY, SUBTRACT, CARRY = (Register(name, 1) for name in ("sf", "zf", "hf", "pf", "nf", "cf"))
FLAG_BITS = {SIGN: 7, ZERO: 6, HALF: 4, PARITY: 2, SUBTRACT: 1, CARRY: 0}
UNUSED_FLAGS = Register("f53", 8)  # bits 5 and 3 of F: they survive POP and PUSH, and no arithmetic sets them

VECTOR_PAGE = Register("i", 8)
REFRESH, REFRESH_TOP = Register("r", 7, free_running=True), Register("r7", 1)
IFF1, IFF2, INTERRUPT_MODE = Register("iff1", 1), Register("iff2", 1), Register("im", 2)

REGISTERS = (
    *(A, *PAIRS.values(), *FLAG_BITS, UNUSED_FLAGS),
    *(VECTOR_PAGE, REFRESH, REFRESH_TOP, IFF1, IFF2, INTERRUPT_MODE),
)

_WHOLE = {"a": A, "i": VECTOR_PAGE, **PAIRS}
_HIGH = {"b": BC, "d": DE, "h": HL, "ixh": IX, "iyh": IY}
_LOW = {"c": BC, "e": DE, "l": HL, "ixl": IX, "iyl": IY}


def read_register(b: Builder, name: str) -> Value:
    if name in _HIGH:
        return b[_HIGH[name]] >> 8
    if name in _LOW:
        return b[_LOW[name]] & 0xFF
    if name == "r":
        return b[REFRESH_TOP] << 7 | b[REFRESH]
    if name == "af":
        value = b[A] << 8 | b[UNUSED_FLAGS]
        for flag, bit in FLAG_BITS.items():
            value |= b[flag] << bit
        return value
    return b[_WHOLE[name]]


def write_register(b: Builder, name: str, operand: Operand) -> None:
    value = constant(operand)
    if name in _HIGH:
        b[_HIGH[name]] = b[_HIGH[name]] & 0xFF | (value & 0xFF) << 8
    elif name in _LOW:
        b[_LOW[name]] = b[_LOW[name]] & 0xFF00 | value & 0xFF
    elif name == "r":
        b[REFRESH], b[REFRESH_TOP] = value, value >> 7
    elif name == "af":
        b[A], b[UNUSED_FLAGS] = value >> 8, value & 0x28
        for flag, bit in FLAG_BITS.items():
            b[flag] = value >> bit
    else:
        b[_WHOLE[name]] = value
