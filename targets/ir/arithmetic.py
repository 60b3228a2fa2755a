"""Builds arithmetic: folds constants, picks cheaper forms, and calls the kernel for what a processor lacks."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

from targets.ir import graph as g
from targets.ir.builder import Builder, top
from targets.ir.graph import Operand, Value
from targets.ir.ranges import range_test

Pair = tuple[Operand, Operand]
Test = tuple[str, Operand, Operand]

_FALLBACKS = {
    g.MUL: "multiply",
    g.WIDE_MUL: "multiply-wide",
    g.UDIVMOD: "divide-unsigned",
    g.SDIVMOD: "divide-signed",
    g.WIDE_DIV: "divide-wide",
    g.SHL: "shift-left",
    g.SHR: "shift-right",
}
_ORDERS: dict[str, Callable[[int, int], bool]] = {
    "eq": operator.eq,
    "ne": operator.ne,
    "lt": operator.lt,
    "le": operator.le,
    "gt": operator.gt,
    "ge": operator.ge,
    "any": lambda first, second: first & second != 0,
    "none": lambda first, second: first & second == 0,
}
_SIGNED = frozenset(("lt", "le", "gt", "ge"))


def with_constant(operand: Operand, kind: str) -> tuple[Operand, int] | None:
    """(x, n) if the operand was computed as `x kind n`."""
    source = operand.source if isinstance(operand, Value) else None
    if source and source.kind == kind and isinstance(number := source.operands[1], int):
        return source.operands[0], number
    return None


def is_flag(operand: Operand) -> bool:
    source = operand.source if isinstance(operand, Value) else None
    return source is not None and (source.kind == g.SET or source.detail == "flags")


def _filled(number: int) -> int:
    return (1 << number.bit_length()) - 1


class Arithmetic(Builder):
    def runtime(self, name: str, operands: Sequence[Operand]) -> Sequence[Operand]:
        """Call a kernel word of fixed stack effect, and give its results."""
        raise NotImplementedError

    def signed(self, number: int) -> int:
        return number - self.mask - 1 if number > self.mask >> 1 else number

    def add(self, first: Operand, second: Operand) -> Operand:
        if isinstance(first, int):
            if isinstance(second, int):
                return first + second & self.mask
            first, second = second, first
        if isinstance(second, int):
            if second == 0:
                return first
            # Going back to an older sum's operand would keep both alive.
            if self.optimise and self.block.code[-1:] == [first.source] and (inner := with_constant(first, g.ADD)):
                total = self.add(inner[0], inner[1] + second & self.mask)
                if isinstance(total, Value) and total is not inner[0]:
                    total.top = min(total.top, first.top + second)
                return total
        elif first is second:
            return self.shl(first, 1)
        return self.compute(g.ADD, (first, second), first.top + top(second))[0]

    def sub(self, first: Operand, second: Operand) -> Operand:
        if isinstance(second, int):
            return self.add(first, -second & self.mask)
        if first == 0:
            return self.negate(second)
        bound = first if isinstance(first, int) and first >= second.top else self.mask
        return self.compute(g.SUB, (first, second), bound)[0]

    def negate(self, operand: Operand) -> Operand:
        if isinstance(operand, int):
            return -operand & self.mask
        return self.compute(g.NEGATE, (operand,), self.mask)[0]

    def and_(self, first: Operand, second: Operand) -> Operand:
        if isinstance(first, int):
            if isinstance(second, int):
                return first & second
            first, second = second, first
        if isinstance(second, int):
            possible = _filled(first.top)
            if second & possible == possible:
                return first
            if second & possible == 0:
                return 0
        return self._logic(g.AND, first, second, min(first.top, top(second)))

    def or_(self, first: Operand, second: Operand) -> Operand:
        if isinstance(first, int):
            if isinstance(second, int):
                return first | second
            first, second = second, first
        return first if second == 0 else self._logic(g.OR, first, second, _filled(first.top | top(second)))

    def xor(self, first: Operand, second: Operand) -> Operand:
        if isinstance(first, int):
            if isinstance(second, int):
                return first ^ second
            first, second = second, first
        if second == self.mask and first.source and first.source.kind == g.SET:
            return self.compare(g.INVERSE[first.source.detail], *first.source.operands)
        return first if second == 0 else self._logic(g.XOR, first, second, _filled(first.top | top(second)))

    def _logic(self, kind: str, first: Value, second: Operand, bound: int) -> Operand:
        flags = kind != g.XOR and is_flag(first) and is_flag(second)
        if flags and self.optimise and (span := range_test(kind, first, second, self.mask)):
            condition = "ule" if kind == g.AND else "ugt"
            return self.compare(condition, self.sub(span.value, span.lowest), span.width)
        return self.compute(kind, (first, second), bound, detail="flags" if flags else None)[0]

    def shl(self, operand: Operand, count: Operand) -> Operand:
        if isinstance(count, Value):
            return self._shift_by_value(g.SHL, operand, count, self.mask)
        if count >= self.processor.cell_bits:
            return 0
        if isinstance(operand, int):
            return operand << count & self.mask
        if count == 0:
            return operand
        if self.optimise and (inner := with_constant(operand, g.SHL)):
            return self.shl(inner[0], inner[1] + count)
        return self.compute(g.SHL, (operand, count), operand.top << count)[0]

    def shr(self, operand: Operand, count: Operand) -> Operand:
        if isinstance(count, Value):
            return self._shift_by_value(g.SHR, operand, count, top(operand))
        if isinstance(operand, int) or count >= operand.top.bit_length():
            return top(operand) >> min(count, self.processor.cell_bits)
        return self.compute(g.SHR, (operand, count), operand.top >> count)[0] if count else operand

    def _shift_by_value(self, kind: str, operand: Operand, count: Value, bound: int) -> Operand:
        shifted = self._native_or_call(kind, (operand, count), bound)[0]
        return self.and_(shifted, self.compare("ult", count, self.processor.cell_bits))

    def mul(self, first: Operand, second: Operand) -> Operand:
        if isinstance(first, int):
            if isinstance(second, int):
                return first * second & self.mask
            first, second = second, first
        if isinstance(second, int) and (product := self._shift_and_add(first, second)) is not None:
            return product
        return self._native_or_call(g.MUL, (first, second), first.top * top(second))[0]

    def _shift_and_add(self, operand: Value, factor: int) -> Operand | None:
        if factor & factor - 1 == 0:
            return self.shl(operand, factor.bit_length() - 1) if factor else 0
        digits = _signed_digits(abs(self.signed(factor)))
        negative = self.signed(factor) < 0
        if not self.optimise or 2 * len(digits) - 2 + bool(digits[-1][0]) > self.processor.generator.shift_add_limit:
            return None
        product: Operand = operand
        for (position, _), (following, sign) in zip(digits, digits[1:], strict=False):
            product = (self.add if sign > 0 else self.sub)(self.shl(product, position - following), operand)
        product = self.shl(product, digits[-1][0])
        product = self.negate(product) if negative else product
        if isinstance(product, Value):
            product.top = min(product.top, operand.top * factor)
        return product

    def wide_mul(self, first: Operand, second: Operand) -> Pair:
        if isinstance(first, int):
            first, second = second, first
        bits, bound = self.processor.cell_bits, top(first) * top(second)
        if isinstance(first, int):
            return bound >> bits, bound & self.mask
        if bound <= self.mask:
            return 0, self.mul(first, second)
        high, low = self._native_or_call(g.WIDE_MUL, (first, second), bound >> bits, bound)
        return high, low

    def unsigned_divmod(self, dividend: Operand, divisor: Operand) -> Pair:
        if isinstance(divisor, int):
            if divisor & divisor - 1 == 0:  # 0 too, which a check has turned away by now
                return self.and_(dividend, divisor - 1 & self.mask), self.shr(
                    dividend, max(divisor.bit_length() - 1, 0)
                )
            if isinstance(dividend, int):
                return dividend % divisor, dividend // divisor
        largest = top(dividend) // divisor if isinstance(divisor, int) else top(dividend)
        remainder, quotient = self._native_or_call(
            g.UDIVMOD, (dividend, divisor), min(top(dividend), top(divisor) - 1), largest
        )
        return remainder, quotient

    def signed_divmod(self, dividend: Operand, divisor: Operand) -> Pair:
        positive = self.mask >> 1
        if divisor == 0 or max(top(dividend), top(divisor)) <= positive:
            return self.unsigned_divmod(dividend, divisor)
        if isinstance(divisor, int):
            if divisor in (1, self.mask):
                return 0, self.mul(dividend, divisor)
            if isinstance(dividend, int):
                x, y = self.signed(dividend), self.signed(divisor)
                whole = abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)
                return x - whole * y & self.mask, whole & self.mask
            if divisor & divisor - 1 == 0 and divisor <= positive:
                # Shifting rounds down, so a negative number is first raised by just under the divisor.
                sign = self.compute(g.SAR, (dividend, self.processor.cell_bits - 1), self.mask)[0]
                raised = self.add(dividend, self.and_(sign, divisor - 1))
                shifted = self.compute(g.SAR, (raised, divisor.bit_length() - 1), self.mask)[0]
                return self.sub(dividend, self.and_(raised, -divisor & self.mask)), shifted
        remainder, quotient = self._native_or_call(g.SDIVMOD, (dividend, divisor), self.mask, self.mask)
        return remainder, quotient

    def wide_divmod(self, high: Operand, low: Operand, divisor: Operand) -> tuple[Operand, Operand, Operand]:
        """The remainder, then the quotient's high and low cell."""
        carried, upper = (0, 0) if high == 0 else self.unsigned_divmod(high, divisor)
        if carried == 0 or divisor == 0:
            remainder, lower = self.unsigned_divmod(low, divisor)
        elif isinstance(carried, int) and isinstance(low, int) and isinstance(divisor, int):
            lower, remainder = divmod(carried << self.processor.cell_bits | low, divisor)
        else:
            remainder, lower = self._native_or_call(g.WIDE_DIV, (carried, low, divisor), top(divisor) - 1, self.mask)
        return remainder, upper, lower

    def double_add(self, first: Pair, second: Pair) -> Pair:
        (high, low), (other_high, other_low) = first, second
        carry = top(low) + top(other_low) > self.mask
        if not carry or (isinstance(low, int) and isinstance(other_low, int)):
            return self.add(self.add(high, other_high), int(carry)), self.add(low, other_low)
        if isinstance(low, int):
            first, second = second, first
        if self.processor.generator.native(g.DOUBLE_ADD, (*first, *second)):
            high, low = self.compute(g.DOUBLE_ADD, (*first, *second), top(high) + top(other_high) + 1, self.mask)
            return high, low
        total = self.add(low, other_low)
        return self.sub(self.add(high, other_high), self.compare("ult", total, other_low)), total

    def double_sub(self, first: Pair, second: Pair) -> Pair:
        (high, low), (other_high, other_low) = first, second
        borrow = self.decide("ult", low, other_low)
        if not isinstance(borrow, bool) and self.processor.generator.native(g.DOUBLE_SUB, (*first, *second)):
            high, low = self.compute(g.DOUBLE_SUB, (*first, *second), self.mask, self.mask)
            return high, low
        return self.add(self.sub(high, other_high), self.compare("ult", low, other_low)), self.sub(low, other_low)

    def double_shl(self, high: Operand, low: Operand, count: Operand) -> Sequence[Operand]:
        bits = self.processor.cell_bits
        if isinstance(count, Value):
            return self.runtime("double-shift-left", (high, low, count))
        if count >= bits:
            return self.shl(low, count - bits), 0
        if count == 1:
            return self.double_add((high, low), (high, low))
        return self.or_(self.shl(high, count), self.shr(low, bits - count)), self.shl(low, count)

    def double_shr(self, high: Operand, low: Operand, count: Operand) -> Sequence[Operand]:
        bits = self.processor.cell_bits
        if isinstance(count, Value):
            return self.runtime("double-shift-right", (high, low, count))
        if count >= bits:
            return 0, self.shr(high, count - bits)
        return self.shr(high, count), self.or_(self.shr(low, count), self.shl(high, bits - count))

    def decide(self, condition: str, first: Operand, second: Operand) -> Test | bool:
        """The simplest form of a comparison, or its outcome if that is certain."""
        if isinstance(first, int):
            if isinstance(second, int):
                if condition in _SIGNED:
                    first, second = self.signed(first), self.signed(second)
                return _ORDERS[condition.removeprefix("u")](first, second)
            condition, first, second = g.MIRRORED[condition], second, first
        if condition in _SIGNED and max(first.top, top(second)) <= self.mask >> 1:
            condition = "u" + condition
        if not self.optimise or isinstance(second, Value):
            return condition, first, second
        if condition[0] == "u":
            holds = _ORDERS[condition[1:]]
            if holds(0, second) == holds(first.top, second):
                return holds(0, second)
            if holds(0, second) != holds(1, second):
                condition, second = "eq" if holds(0, second) else "ne", 0
        if second == 0 and condition in ("eq", "ne") and (source := first.source):
            if source.kind == g.SET:
                return source.detail if condition == "ne" else g.INVERSE[source.detail], *source.operands  # type: ignore[return-value]
            if source.kind == g.AND and source.detail is None:
                return "any" if condition == "ne" else "none", *source.operands  # type: ignore[return-value]
        return condition, first, second

    def compare(self, condition: str, first: Operand, second: Operand) -> Operand:
        test = self.decide(condition, first, second)
        if isinstance(test, bool):
            return self.mask * test
        return self.compute(g.SET, test[1:], self.mask, detail=test[0])[0]

    def choose(self, test: Test | bool, chosen: Callable[[], Operand], otherwise: Operand) -> Operand:
        if isinstance(test, bool):
            return chosen() if test else otherwise
        block, computed, variables = self.block, dict(self.computed), dict(self.variables)
        yes, no = self.fork(*test)
        self.resume(yes)
        value = chosen()
        result = self.merge([self.suspend(), no], [[value], [otherwise]], block.weight, block.loop)[0]
        self.computed, self.variables = computed, variables
        return result

    def _native_or_call(self, kind: str, operands: tuple[Operand, ...], *tops: int) -> Sequence[Operand]:
        if self.processor.generator.native(kind, operands):
            return self.compute(kind, operands, *tops)
        results = self.runtime(_FALLBACKS[kind], operands)
        for result, bound in zip(results, tops, strict=True):
            if isinstance(result, Value) and result not in operands:
                result.top = min(result.top, bound)
        return results


def _signed_digits(number: int) -> list[tuple[int, int]]:
    """The fewest (position, 1 or -1) whose powers of two add up to the number, highest first."""
    digits = []
    position = 0
    while number:
        if number & 1:
            digit = 1 if number == 3 else 2 - (number & 3)
            digits.append((position, digit))
            number -= digit
        number >>= 1
        position += 1
    return digits[::-1]
