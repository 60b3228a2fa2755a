"""The expressions that lifters compute with. They fold constants and drop needless masks as they are built."""

from __future__ import annotations

from typing import Any, TypeAlias

from targets.engine.arithmetic import FUNCTIONS, MASK

FLOAT = 64  # the `bits` of a float


class Value:
    """An unsigned 32-bit integer that wraps, or a 64-bit float.

    Comparisons give 0 or 1 and are unsigned, as are `>>`, `//` and `%`. Shift counts are taken modulo 32.
    Division by zero gives 0 and leaves the dividend as remainder. `bits` is how many low bits can be set.
    """

    __slots__ = ("args", "bits", "detail", "op")

    def __init__(self, op: str, args: tuple[Value, ...], bits: int, detail: Any = None) -> None:
        self.op = op
        self.args = args
        self.bits = bits
        self.detail = detail  # the number of a constant, the register of a read, and so on

    def __bool__(self) -> bool:
        raise TypeError("a Value is known only at run time: use select() or Builder.when()")

    __hash__ = object.__hash__

    def __add__(self, other: Operand) -> Value:
        return combine("fadd" if self.bits == FLOAT else "add", self, other)

    def __sub__(self, other: Operand) -> Value:
        return combine("fsub" if self.bits == FLOAT else "sub", self, other)

    def __rsub__(self, other: Operand) -> Value:
        return constant(other) - self

    def __mul__(self, other: Operand) -> Value:
        return combine("fmul" if self.bits == FLOAT else "mul", self, other)

    def __truediv__(self, other: Operand) -> Value:
        return combine("fdiv", self, other)

    def __floordiv__(self, other: Operand) -> Value:
        return combine("div", self, other)

    def __mod__(self, other: Operand) -> Value:
        return self - self // other * other

    def __and__(self, other: Operand) -> Value:
        return combine("and", self, other)

    def __or__(self, other: Operand) -> Value:
        return combine("or", self, other)

    def __xor__(self, other: Operand) -> Value:
        return combine("xor", self, other)

    __radd__, __rmul__, __rand__, __ror__, __rxor__ = __add__, __mul__, __and__, __or__, __xor__

    def __lshift__(self, count: Operand) -> Value:
        return combine("shl", self, count)

    def __rlshift__(self, other: Operand) -> Value:
        return constant(other) << self

    def __rshift__(self, count: Operand) -> Value:
        return combine("shr", self, count)

    def __rrshift__(self, other: Operand) -> Value:
        return constant(other) >> self

    def __invert__(self) -> Value:
        return self ^ MASK

    def __neg__(self) -> Value:
        return self.apply("fneg") if self.bits == FLOAT else 0 - self

    def __eq__(self, other: Operand) -> Value:  # type: ignore[override]
        return combine("feq" if self.bits == FLOAT else "eq", self, other)

    def __ne__(self, other: Operand) -> Value:  # type: ignore[override]
        return combine("fne" if self.bits == FLOAT else "ne", self, other)

    def __lt__(self, other: Operand) -> Value:
        return combine("flt" if self.bits == FLOAT else "lt", self, other)

    def __le__(self, other: Operand) -> Value:
        return combine("fle" if self.bits == FLOAT else "le", self, other)

    def __gt__(self, other: Operand) -> Value:
        return constant(other) < self

    def __ge__(self, other: Operand) -> Value:
        return constant(other) <= self

    def bit(self, number: Operand) -> Value:
        return self >> number & 1

    def signed(self, bits: int) -> Value:
        """The low 8 or 16 bits, with their sign extended to 32."""
        return combine("extend", self, bits)

    def less_signed(self, other: Operand) -> Value:
        return combine("lt_signed", self, other)

    def shift_signed(self, count: Operand) -> Value:
        return combine("sar", self, count)

    def divide_signed(self, other: Operand) -> Value:
        """The quotient is cut toward zero, and wraps where it overflows."""
        return combine("div_signed", self, other)

    def multiply_high(self, other: Operand) -> Value:
        """The upper half of the unsigned 64-bit product."""
        return combine("mul_high", self, other)

    def parity(self) -> Value:
        """1 if an odd number of bits is set."""
        return self.apply("count_ones") & 1

    def apply(self, op: str) -> Value:
        """One of the unary operations in `arithmetic.FUNCTIONS`."""
        return combine(op, self, 0)


Operand: TypeAlias = Value | int | float

_SMALL = [Value("constant", (), number.bit_length(), number) for number in range(256)]
_COMMUTATIVE = frozenset(["add", "mul", "and", "or", "xor", "eq", "ne"])
_ZERO_IS_NEUTRAL = frozenset(["add", "or", "xor", "shl", "shr", "sar"])
_RESULT_BITS = (
    dict.fromkeys(["eq", "ne", "lt", "le", "lt_signed", "feq", "fne", "flt", "fle"], 1)
    | dict.fromkeys(["fadd", "fsub", "fmul", "fdiv", "fneg", "fabs", "sqrt", "to_float", "from_single"], FLOAT)
    | dict.fromkeys(["nearest", "floor", "ceil", "trunc"], FLOAT)
    | dict.fromkeys(["sub", "mul_high", "div_signed", "sar", "extend", "to_integer", "to_single"], 32)
    | {"count_ones": 6}
)


def constant(number: Operand) -> Value:
    """A number as a Value. A Value is returned as it is."""
    if isinstance(number, Value):
        return number
    if isinstance(number, float):
        return Value("constant", (), FLOAT, number)
    number &= MASK
    return _SMALL[number] if number < 256 else Value("constant", (), number.bit_length(), number)


def select(condition: Operand, if_true: Operand, if_false: Operand) -> Value:
    condition, if_true, if_false = constant(condition), constant(if_true), constant(if_false)
    if condition.op == "constant":
        return if_true if condition.detail else if_false
    return Value("select", (if_true, if_false, condition), max(if_true.bits, if_false.bits))


def combine(op: str, a: Value, operand: Operand) -> Value:
    b = operand if isinstance(operand, Value) else constant(operand)
    if a.op == "constant":
        if b.op == "constant":
            return constant(FUNCTIONS[op](a.detail, b.detail))
        if op in _COMMUTATIVE:
            a, b = b, a
    if b.op == "constant" and a.bits != FLOAT:
        simpler = _with_constant(op, a, b.detail)
        if simpler is not None:
            return simpler
    elif a is b and op in ("and", "or", "xor", "sub"):
        return a if op in ("and", "or") else _SMALL[0]
    return Value(op, (a, b), _RESULT_BITS.get(op) or _bits(op, a, b))


def _bits(op: str, a: Value, b: Value) -> int:
    if op == "and":
        return min(a.bits, b.bits)
    if op == "add":
        return min(32, max(a.bits, b.bits) + 1)
    if op == "mul":
        return min(32, a.bits + b.bits)
    if op == "shl":
        return min(32, a.bits + (b.detail & 31)) if b.op == "constant" else 32
    if op == "shr" and b.op == "constant":
        return int(a.bits - (b.detail & 31))
    return a.bits if op in ("shr", "div") else max(a.bits, b.bits)


def _constant_operand(value: Value, op: str) -> int | None:
    return value.args[1].detail if value.op == op and value.args[1].op == "constant" else None


def _with_constant(op: str, a: Value, number: int) -> Value | None:
    if op == "and":
        return _masked(a, number)
    if op == "sub":
        return a + -number
    if number == 0 and op in _ZERO_IS_NEUTRAL:
        return a
    if op == "add" and (earlier := _constant_operand(a, "add")) is not None:
        return a.args[0] + (earlier + number)
    if op == "shr" and a.bits <= number & 31:
        return _SMALL[0]
    if op in ("eq", "ne"):
        if number.bit_length() > a.bits:
            return _SMALL[op == "ne"]
        if a.bits == 1 and number == (op == "eq"):
            return a
    if op == "extend":
        if a.bits < number:
            return a
        if _constant_operand(a, "and") == (1 << number) - 1:
            return a.args[0].signed(number)
    return None


def _masked(a: Value, mask: int) -> Value | None:
    possible = (1 << a.bits) - 1
    if mask & possible == possible:
        return a
    if mask & possible == 0:
        return _SMALL[0]
    if (earlier := _constant_operand(a, "and")) is not None:
        return a.args[0] & (earlier & mask)
    # A stack pointer that moves twice is masked once.
    if a.op == "add" and mask & (mask + 1) == 0 and _constant_operand(a.args[0], "and") == mask:
        return (a.args[0].args[0] + a.args[1]) & mask
    return None
