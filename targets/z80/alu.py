"""The Z80's arithmetic, with the flags that it sets."""

from targets.engine import Builder, Value, select
from targets.engine.values import Operand
from targets.z80.registers import CARRY, HALF, PARITY, SIGN, SUBTRACT, ZERO, A


def set_logic_flags(b: Builder, result: Value, half: Operand = 0) -> None:
    """All flags but the carry, as they follow from a byte."""
    b[SIGN], b[ZERO], b[PARITY] = result >> 7, result == 0, result.parity() ^ 1
    b[HALF], b[SUBTRACT] = half, 0


def add_or_subtract(b: Builder, x: Value, y: Operand, carry: Operand, subtract: bool, bits: int = 8) -> Value:
    wide = x - y - carry if subtract else x + y + carry
    result = wide & (1 << bits) - 1
    b[SIGN], b[ZERO], b[SUBTRACT], b[CARRY] = result >> bits - 1, result == 0, subtract, wide >> bits
    b[HALF] = (x ^ y ^ wide) >> bits - 4
    b[PARITY] = ((x ^ wide) & (x ^ y if subtract else y ^ wide)) >> bits - 1
    return result


def accumulate(b: Builder, mnemonic: str, value: Value) -> None:
    """One of the eight operations on A."""
    a = b[A]
    if mnemonic in ("and", "or", "xor"):
        result = a & value if mnemonic == "and" else a | value if mnemonic == "or" else a ^ value
        set_logic_flags(b, result, half=mnemonic == "and")
        b[CARRY] = 0
    else:
        carry = b[CARRY] if mnemonic in ("adc", "sbc") else 0
        result = add_or_subtract(b, a, value, carry, subtract=mnemonic not in ("add", "adc"))
    if mnemonic != "cp":
        b[A] = result


def shift(b: Builder, mnemonic: str, value: Value) -> Value:
    """A shift or rotation of a byte. Of the flags it sets only the carry."""
    top, bottom, carry = value >> 7, value & 1, b[CARRY]
    leftward: dict[str, Value | int] = {"rlc": top, "rl": carry, "sla": 0, "sll": 1}
    rightward: dict[str, Value | int] = {"rrc": bottom, "rr": carry, "sra": top, "srl": 0}
    if mnemonic in leftward:
        b[CARRY] = top
        return (value << 1 | leftward[mnemonic]) & 0xFF
    b[CARRY] = bottom
    return value >> 1 | rightward[mnemonic] << 7


def decimal_adjust(b: Builder) -> None:
    a, subtracted = b[A], b[SUBTRACT]
    carry = b[CARRY] | (a > 0x99)
    correction = select(b[HALF] | (a & 15 > 9), 6, 0) | select(carry, 0x60, 0)
    b[A] = select(subtracted, a - correction, a + correction)
    set_logic_flags(b, b[A], half=(a ^ b[A]) >> 4)
    b[SUBTRACT], b[CARRY] = subtracted, carry
