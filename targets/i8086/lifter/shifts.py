"""Shifts and rotations. The 8086 uses all eight bits of a count."""

from targets.engine import Value, constant, select
from targets.i8086.lifter.alu import set_result
from targets.i8086.lifter.operands import Decoding, opcodes
from targets.i8086.lifter.state import CARRIES, CF, CX, set_overflow

ROL, ROR, RCL, RCR, SHL, SHR, _, SAR = range(8)


def _rotated(value: Value, count: Value, bits: int, right: int) -> Value:
    count = count & bits - 1 if bits in (8, 16) else count % bits
    left = bits - count if right else count
    return (value << left | value >> bits - left) & (1 << bits) - 1


@opcodes(0xD0, 0xD1, 0xD2, 0xD3, fields=[ROL, ROR, RCL, RCR, SHL, SHR, SAR])
def _shift(d: Decoding) -> None:
    b, bits, kind = d.b, 8 * d.size, d.field
    count = constant(1)
    if d.opcode & 2:
        count = b[CX] & 0xFF
        d.cycles(8, 20)
        with b.when(count == 0):
            pass
        b.cycles(count * 4)
    else:
        d.cycles(2, 15)
    value = d.read()
    if kind in (ROL, ROR):
        result = _rotated(value, count, bits, kind & 1)
        b[CF] = result if kind == ROL else result >> bits - 1
    elif kind in (RCL, RCR):
        result = _rotated(b[CF] << bits | value, count, bits + 1, kind & 1)
        b[CF] = result >> bits
    else:
        count = select(count > 17, 17, count)
        if kind == SHL:
            result = value << count
            b[CF] = result >> bits
        else:
            value = value.signed(bits) if kind == SAR else value
            result = value.shift_signed(count) if kind == SAR else value >> count
            b[CF] = value >> count - 1
        set_result(d, result)
        b[CARRIES] = 0
    set_overflow(b, result.bit(bits - 1) ^ (result.bit(bits - 2) if kind & 1 else b[CF]))
    d.write(result)
