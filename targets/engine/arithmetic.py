"""What each pure micro-operation computes. Integers are unsigned and 32 bits wide; no operation can fail."""

import math
import operator
import struct
from collections.abc import Callable
from typing import Any

MASK = 0xFFFFFFFF
SIGN = 0x80000000
_INVALID = math.inf - math.inf  # the NaN that the host makes, as it does for WebAssembly


def signed(value: int) -> int:
    return (value ^ SIGN) - SIGN


def _divide_signed(a: int, b: int) -> int:
    a, b = signed(a), signed(b)
    quotient = abs(a) // abs(b) if b else 0
    return (quotient if (a < 0) == (b < 0) else -quotient) & MASK


def _divide_floats(a: float, b: float) -> float:
    if b:
        return a / b
    return math.copysign(math.inf, a) * math.copysign(1, b) if a and not math.isnan(a) else a or _INVALID


def _single_bits(value: float) -> int:
    try:
        return int.from_bytes(struct.pack("<f", value), "little")
    except OverflowError:
        return 0x7F800000 | (SIGN if value < 0 else 0)


def _whole(rounding: Callable[[float], int]) -> Callable[[float, Any], float]:
    return lambda a, _: math.copysign(rounding(a), a) if math.isfinite(a) else a


# Every function takes two arguments, so that the evaluator has one shape of step. Unary ones ignore the second.
FUNCTIONS: dict[str, Callable[[Any, Any], Any]] = {
    "add": lambda a, b: (a + b) & MASK,
    "sub": lambda a, b: (a - b) & MASK,
    "mul": lambda a, b: (a * b) & MASK,
    "mul_high": lambda a, b: (a * b) >> 32,
    "div": lambda a, b: a // b if b else 0,
    "div_signed": _divide_signed,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "shl": lambda a, b: (a << (b & 31)) & MASK,
    "shr": lambda a, b: a >> (b & 31),
    "sar": lambda a, b: (signed(a) >> (b & 31)) & MASK,
    "extend": lambda a, bits: (((a & (1 << bits) - 1) ^ 1 << bits - 1) - (1 << bits - 1)) & MASK,
    "count_ones": lambda a, _: a.bit_count(),
    "eq": lambda a, b: 1 if a == b else 0,
    "ne": lambda a, b: 1 if a != b else 0,
    "lt": lambda a, b: 1 if a < b else 0,
    "le": lambda a, b: 1 if a <= b else 0,
    "lt_signed": lambda a, b: 1 if a ^ SIGN < b ^ SIGN else 0,
    "fadd": operator.add,
    "fsub": operator.sub,
    "fmul": operator.mul,
    "fdiv": _divide_floats,
    "fneg": lambda a, _: -a,
    "fabs": lambda a, _: abs(a),
    "sqrt": lambda a, _: _INVALID if a < 0 else math.sqrt(a),
    "nearest": _whole(round),
    "floor": _whole(math.floor),
    "ceil": _whole(math.ceil),
    "trunc": _whole(math.trunc),
    "to_float": lambda a, _: float(signed(a)),
    "to_integer": lambda a, _: 0 if math.isnan(a) else int(max(-SIGN, min(SIGN - 1, a))) & MASK,
    "from_single": lambda a, _: struct.unpack("<f", a.to_bytes(4, "little"))[0],
    "to_single": lambda a, _: _single_bits(a),
}
FUNCTIONS |= {"f" + name: FUNCTIONS[name] for name in ("eq", "ne", "lt", "le")}
