"""The Z80's block instructions. A repeating one does one step and jumps back to itself, as the chip does."""

from targets.engine import Builder, Value, select
from targets.z80.alu import add_or_subtract
from targets.z80.registers import (
    BC,
    CARRY,
    DE,
    HALF,
    HL,
    PARITY,
    RAM,
    SIGN,
    SUBTRACT,
    ZERO,
    A,
    read_register,
)

_REPEAT_CYCLES = 5


def lift_block(b: Builder, opcode: int) -> None:
    step, repeats = -1 if opcode & 8 else 1, bool(opcode & 16)
    again = (_copy, _search, _input, _output)[opcode & 3](b, step)
    b[HL] += step
    if repeats:
        with b.when(again):
            b.cycles(_REPEAT_CYCLES)
            b.jump(b.pc)
            if opcode & 2:
                _disturb_flags(b)


def _copy(b: Builder, step: int) -> Value:
    b.store(RAM, b[DE], b.load(RAM, b[HL]))
    b[DE] += step
    b[BC] -= 1
    b[HALF], b[SUBTRACT], b[PARITY] = 0, 0, b[BC] != 0
    return b[PARITY]


def _search(b: Builder, step: int) -> Value:
    carry = b[CARRY]
    result = add_or_subtract(b, b[A], b.load(RAM, b[HL]), 0, subtract=True)
    b[BC] -= 1
    b[CARRY], b[PARITY] = carry, b[BC] != 0
    return b[PARITY] & (result != 0)


def _input(b: Builder, step: int) -> Value:
    byte = b.read_port(b[BC])
    b.store(RAM, b[HL], byte)
    b[BC] -= 0x100
    return _transfer_flags(b, byte, b[BC] + step)


def _output(b: Builder, step: int) -> Value:
    byte = b.load(RAM, b[HL])
    b[BC] -= 0x100
    b.write_port(b[BC], byte)
    return _transfer_flags(b, byte, b[HL] + step)


def _transfer_flags(b: Builder, byte: Value, addend: Value) -> Value:
    count, total = read_register(b, "b"), byte + (addend & 0xFF)
    b[SIGN], b[ZERO], b[SUBTRACT] = count >> 7, count == 0, byte >> 7
    b[HALF] = b[CARRY] = total >> 8
    b[PARITY] = (total & 7 ^ count).parity() ^ 1
    return count != 0


def _disturb_flags(b: Builder) -> None:
    """While a transfer goes back to repeat, the chip counts B once more, which shows in two flags."""
    count = read_register(b, "b")
    counted = count + select(b[CARRY], select(b[SUBTRACT], -1, 1), 0)
    b[PARITY] ^= (counted & 7).parity()
    b[HALF] = (count ^ counted) >> 4
