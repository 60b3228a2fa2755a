"""The 8087's functions. Those that compiled code uses are micro-operations, so that they translate.

A chip's FPATAN, FPTAN, F2XM1 and FYL2X take narrow ranges, and give nonsense outside them. These give a NaN there.
"""

import math
from collections.abc import Callable, Sequence

from targets.engine import Builder, Machine, Value, constant, select
from targets.engine.values import FLOAT
from targets.i8086.lifter.x87_formats import rounded
from targets.i8086.lifter.x87_state import CONDITION, ST, pop, push

_LARGEST_SCALE = 2000.0
_SINGLE_BIAS = 127
_ROOT_HALF_BITS = 0x3F3504F3  # the square root of one half, as a single


def _polynomial(x: Value, coefficients: Sequence[float]) -> Value:
    total = constant(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def _power_of_two(power: Value) -> Value:
    """For a power that a single can have."""
    return (power + _SINGLE_BIAS << 23).apply("from_single")


def _scaled(x: Value, power: Value) -> Value:
    power = select(power > _LARGEST_SCALE, _LARGEST_SCALE, select(power < -_LARGEST_SCALE, -_LARGEST_SCALE, power))
    whole = power.apply("to_integer")
    sixteenths = (power * 0.0625).apply("to_integer")
    half = _power_of_two(sixteenths)
    for _ in range(3):
        half *= half
    return x * _power_of_two(whole - 16 * sixteenths) * half * half


def _log2(x: Value) -> Value:
    in_range, power = (x > 0.0) & (x < math.inf), constant(0)
    # Only a single's exponent can be read, so the number is first brought into a single's range.
    for step in (512, 256, 128, 64):
        large, small = x > 2.0**step, x < 2.0**-step
        x *= select(large, 2.0**-step, select(small, 2.0**step, 1.0))
        power += (large - small) * step
    rest = (x.apply("to_single") - _ROOT_HALF_BITS).shift_signed(23)
    x *= _power_of_two(-rest)
    ratio = (x - 1.0) / (x + 1.0)
    series = _polynomial(ratio * ratio, [2 / math.log(2) / odd for odd in range(1, 23, 2)])
    return select(in_range, (power + rest).apply("to_float") + ratio * series, math.nan)


def _arctangent(y: Value, x: Value) -> Value:
    tangent = y / x
    for _ in range(2):  # halves the angle
        tangent /= (tangent * tangent + 1.0).apply("sqrt") + 1.0
    series = _polynomial(tangent * tangent, [4 * (-1) ** index / (2 * index + 1) for index in range(12)])
    return select((y >= 0.0) & (y < x) & (x < math.inf), tangent * series, math.nan)


def classify(x: Value) -> Value:
    """The condition bits of FXAM."""
    kind = select(x != x, 0x0100, select(x == 0.0, 0x4000, select(x.apply("fabs") == math.inf, 0x0500, 0x0400)))
    return kind | x.apply("to_single") >> 31 << 9


def _on_top(function: Callable[[Builder, Value], Value]) -> Callable[[Builder], None]:
    def lift(b: Builder) -> None:
        b[ST[0]] = function(b, b[ST[0]])

    return lift


def _on_two(function: Callable[[Builder, Value, Value], Value]) -> Callable[[Builder], None]:
    def lift(b: Builder) -> None:
        b[ST[1]] = function(b, b[ST[1]], b[ST[0]])
        pop(b)

    return lift


def _in_python(b: Builder, function: Callable[[float], float], x: Value, low: float, high: float) -> Value:
    return b.call(lambda _, number: function(number) if low <= number <= high else math.nan, x, bits=FLOAT)


def _tangent(b: Builder) -> None:
    b[ST[0]] = _in_python(b, math.tan, b[ST[0]], 0, math.pi / 4)
    push(b, 1.0)


def _extract(b: Builder) -> None:
    x = b[ST[0]]
    b[ST[0]] = b.call(lambda _, number: math.frexp(number)[1] - float(number != 0), x, bits=FLOAT)
    push(b, b.call(lambda _, number: 2 * math.frexp(number)[0], x, bits=FLOAT))


def _remainder(b: Builder) -> None:
    """It is complete at once, where a chip may need several goes."""

    def rest(_: Machine, x: float, y: float) -> float:
        return math.fmod(x, y) if y and math.isfinite(x) else math.nan

    def quotient(_: Machine, x: float, y: float) -> int:
        return int(math.fmod(abs(x), 8 * abs(y)) // abs(y)) if y and math.isfinite(x) and y == y else 0

    bits = b.call(quotient, b[ST[0]], b[ST[1]])
    b[CONDITION] = bits.bit(0) << 9 | bits.bit(1) << 14 | bits.bit(2) << 8
    b[ST[0]] = b.call(rest, b[ST[0]], b[ST[1]], bits=FLOAT)


# By the instruction's two bytes: its lifter and its cycles.
FUNCTIONS: dict[int, tuple[Callable[[Builder], None], int]] = {
    0xD9E0: (_on_top(lambda b, x: -x), 15),
    0xD9E1: (_on_top(lambda b, x: x.apply("fabs")), 14),
    0xD9F0: (_on_top(lambda b, x: _in_python(b, math.expm1, x * math.log(2), 0, math.log(2) / 2)), 500),
    0xD9F1: (_on_two(lambda b, y, x: y * _log2(x)), 950),
    0xD9F2: (_tangent, 450),
    0xD9F3: (_on_two(lambda b, y, x: _arctangent(y, x)), 650),
    0xD9F4: (_extract, 50),
    0xD9F8: (_remainder, 125),
    0xD9F9: (_on_two(lambda b, y, x: y * _in_python(b, math.log1p, x, -0.3, 0.3) * math.log2(math.e)), 850),
    0xD9FA: (_on_top(lambda b, x: x.apply("sqrt")), 183),
    0xD9FC: (_on_top(rounded), 45),
    0xD9FD: (_on_top(lambda b, x: _scaled(x, b[ST[1]])), 35),
}
