"""How the 8087 keeps numbers, and its own state, in memory. The rare formats are converted in Python."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from targets.engine import Builder, Machine, Value, select
from targets.engine.values import FLOAT
from targets.i8086.lifter.operands import Decoding
from targets.i8086.lifter.state import RAM
from targets.i8086.lifter.x87_state import (
    CONDITION,
    CONTROL,
    EXCEPTIONS,
    IN_USE,
    RESET_CONTROL,
    ST,
    TOP,
    control_word,
    reset,
    status_word,
)

_SIGN = 1 << 31
_TWO_31, _TWO_32 = 2.0**31, 2.0**32
_BIAS, _SPECIAL = 16383, 0x7FFF
_INDEFINITE = 0xFFFFC << 60  # what a masked invalid operation leaves in ten bytes
_ENVIRONMENT = 14  # bytes
_EMPTY = 3  # a tag


class Format(NamedTuple):
    load: Callable[[Decoding], Value]
    store: Callable[[Decoding, Value], None]
    load_cycles: int
    store_cycles: int


def rounded(b: Builder, number: Value) -> Value:
    """The whole number that the rounding control asks for."""
    nearest, down, up, inward = (number.apply(way) for way in ("nearest", "floor", "ceil", "trunc"))
    control = control_word(b)
    return select(control.bit(11), select(control.bit(10), inward, up), select(control.bit(10), down, nearest))


def _store_integer(size: int, d: Decoding, number: Value) -> None:
    """What does not fit is stored as the most negative integer."""
    whole, limit = rounded(d.b, number), 1 << 8 * size - 1
    fits = whole.apply("fabs") < float(limit)
    if size < 8:
        d.store(select(fits, whole.apply("to_integer"), limit), size)
        return
    high = (whole * (1 / _TWO_32)).apply("floor")
    low = (whole - high * _TWO_32 - _TWO_31).apply("to_integer") ^ _SIGN
    d.store(select(fits, low, 0), 4)
    d.store(select(fits, high.apply("to_integer"), _SIGN), 4, 4)


def _load_int64(d: Decoding) -> Value:
    return d.load(4, 4).apply("to_float") * _TWO_32 + ((d.load(4) ^ _SIGN).apply("to_float") + _TWO_31)


def from_extended(bits: int) -> float:
    mantissa, power = bits & (1 << 64) - 1, bits >> 64 & _SPECIAL
    if power == _SPECIAL:
        size = math.nan if mantissa << 1 & (1 << 64) - 1 else math.inf
    else:
        try:
            size = math.ldexp(mantissa, power - _BIAS - 63)
        except OverflowError:
            size = math.inf
    return -size if bits >> 79 else size


def to_extended(number: float) -> int:
    if math.isnan(number):
        return _INDEFINITE
    sign = (math.copysign(1, number) < 0) << 79
    if math.isinf(number):
        return sign | _SPECIAL << 64 | 1 << 63
    fraction, power = math.frexp(abs(number))
    return sign | (power - 1 + _BIAS) << 64 | int(math.ldexp(fraction, 64)) if number else sign


def _from_decimal(bits: int) -> float:
    size = float(sum((bits >> 4 * place & 15) * 10**place for place in range(18)))
    return -size if bits >> 79 else size


def _to_decimal(whole: float) -> int:
    if not abs(whole) < 1e18:
        return _INDEFINITE
    return (math.copysign(1, whole) < 0) << 79 | int(str(int(abs(whole))), 16)


def _read(machine: Machine, base: int, offset: int) -> int:
    return sum(int(machine.storage.load(RAM, 2, base, offset + at & 0xFFFF)) << 8 * at for at in range(0, 10, 2))


def _write(machine: Machine, base: int, offset: int, bits: int, size: int) -> None:
    for at in range(0, size, 2):
        machine.storage.store(RAM, 2, base, offset + at & 0xFFFF, bits >> 8 * at & 0xFFFF)


def _load_ten(convert: Callable[[int], float], d: Decoding, displacement: int = 0) -> Value:
    def load(machine: Machine, base: int, offset: int) -> float:
        return convert(_read(machine, base, offset))

    return d.b.call(load, d.base, d.offset + displacement, bits=FLOAT)


def _store_ten(convert: Callable[[float], int], d: Decoding, number: Value) -> None:
    def store(machine: Machine, base: int, offset: int, number: float) -> None:
        _write(machine, base, offset, convert(number), 10)

    d.b.call(store, d.base, d.offset, number)


SINGLE = Format(lambda d: d.load(4).apply("from_single"), lambda d, x: d.store(x.apply("to_single"), 4), 43, 88)
DOUBLE = Format(lambda d: d.load(8), lambda d, x: d.store(x, 8), 46, 101)
EXTENDED = Format(partial(_load_ten, from_extended), partial(_store_ten, to_extended), 57, 55)
INT16 = Format(lambda d: d.load(2).signed(16).apply("to_float"), partial(_store_integer, 2), 50, 87)
INT32 = Format(lambda d: d.load(4).apply("to_float"), partial(_store_integer, 4), 56, 89)
INT64 = Format(_load_int64, partial(_store_integer, 8), 64, 100)
DECIMAL = Format(partial(_load_ten, _from_decimal), lambda d, x: _store_ten(_to_decimal, d, rounded(d.b, x)), 300, 530)


def _tag(number: float) -> int:
    return 1 if number == 0 else 0 if math.isfinite(number) else 2


def save_state(d: Decoding, with_numbers: bool) -> None:
    """FSAVE or FSTENV. The addresses of the last instruction and its operand are given as zeros."""

    def save(machine: Machine, base: int, offset: int, control: int, status: int, *numbers: float) -> None:
        state = control | status << 16
        for index, number in enumerate(numbers):
            tag = _tag(number) if machine[IN_USE] >> index & 1 else _EMPTY
            state |= tag << 32 + 2 * (machine[TOP] + index & 7) | to_extended(number) << 8 * (_ENVIRONMENT + 10 * index)
        _write(machine, base, offset, state, _ENVIRONMENT + 80 * with_numbers)

    b = d.b
    b.call(save, d.base, d.offset, control_word(b), status_word(b), *(b[register] for register in ST))
    b.cycles(202 if with_numbers else 45)
    if with_numbers:
        reset(b)


def restore_state(d: Decoding, with_numbers: bool) -> None:
    """FRSTOR or FLDENV."""
    b = d.b
    control, status, tags = (d.load(2, at) for at in (0, 2, 4))
    top = status >> 11 & 7
    numbers = [b[register] for register in ST]
    in_use = [tags >> 2 * (top + index & 7) & 3 != _EMPTY for index in range(8)]
    if with_numbers:
        numbers = [_load_ten(from_extended, d, _ENVIRONMENT + 10 * index) for index in range(8)]
    else:  # the numbers stay in their places, which count from the new top
        for step in (1, 2, 4):
            moved = top - b[TOP] & step
            numbers = [select(moved, numbers[(index + step) % 8], numbers[index]) for index in range(8)]
    for register, number in zip(ST, numbers, strict=True):
        b[register] = number
    b[IN_USE] = sum(used << index for index, used in enumerate(in_use))
    b[CONTROL], b[TOP], b[CONDITION], b[EXCEPTIONS] = control ^ RESET_CONTROL, top, status & 0x4700, status
    b.cycles(202 if with_numbers else 40)
