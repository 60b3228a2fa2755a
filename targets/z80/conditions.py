"""Comparisons: the code that sets a flag, and the condition code under which the comparison holds."""

from collections.abc import Iterator
from functools import lru_cache

from targets.ir.graph import INVERSE, MIRRORED
from targets.z80.cells import Byte, Cell, Code, Free, constant, cost, in_pair, put
from targets.z80.encoder import Step

Test = tuple[Code, str]  # with the condition codes m and p, A holds the sign as well

OPPOSITE = {"z": "nz", "c": "nc", "m": "p"}
OPPOSITE |= {second: first for first, second in OPPOSITE.items()}
_SHORT_DIFFERENCES: dict[Byte, Step] = {0: ("or", "a"), 1: ("dec", "a"), 0xFF: ("inc", "a")}


@lru_cache(4096)
def comparison(free: Free, condition: str, x: Cell, y: Cell) -> tuple[tuple[Step, ...], str]:
    code, flag = min(_tests(free, condition, x, y), key=lambda test: cost(test[0]))
    return tuple(code), flag


def _tests(free: Free, condition: str, x: Cell, y: Cell) -> Iterator[Test]:
    if condition in ("lt", "le", "gt", "ge") and x.top < 0x8000 and y.top < 0x8000:
        condition = "u" + condition
    if condition in ("ne", "ge", "uge", "le", "ule", "any"):
        return ((code, OPPOSITE[flag]) for code, flag in _tests(free, INVERSE[condition], x, y))
    if condition in ("gt", "ugt"):
        if y.number is not None and y.number != (0x7FFF if condition == "gt" else 0xFFFF):
            return _tests(free, condition[:-1] + "e", x, constant(y.number + 1))
        x, y, condition = y, x, MIRRORED[condition]
    elif x.number is not None and condition in ("eq", "none"):
        x, y = y, x
    return {"eq": _equal, "none": _disjoint, "ult": _below, "lt": _less}[condition](free, x, y)


def _difference(x: Byte, y: Byte) -> Code:
    """Leaves A zero, and the zero flag set, if the bytes are equal."""
    if x == 0:
        x, y = y, x
    return [*put("a", x), _SHORT_DIFFERENCES.get(y, ("sub", y))]


def _equal(free: Free, x: Cell, y: Cell) -> Iterator[Test]:
    lows, highs = (x.low, y.low), (x.high, y.high)
    if x.high == y.high:
        yield _difference(*lows), "z"
        yield _difference(y.low, x.low), "z"
    if x.high == 0 or y.high == 0:
        start = put("a", x.low) if y.low == 0 else _difference(*lows)
        yield [*start, ("or", y.high if x.high == 0 else x.high)], "z"
    if y.low == 0:
        yield [*_difference(*highs), ("or", x.low)], "z"
    if y.number == 0xFFFF:
        yield [*put("a", x.low), ("and", x.high), ("inc", "a")], "z"
    yield [*_difference(*lows), ("unless", "nz", tuple(_difference(*highs)))], "z"


def _disjoint(free: Free, x: Cell, y: Cell) -> Iterator[Test]:
    halves = [(a, b) for a, b in ((x.low, y.low), (x.high, y.high)) if a != 0 and b != 0]
    tests = [_shared_bits(a, b) for a, b in halves] or [[("xor", "a")]]
    yield tests[0] + [("unless", "nz", tuple(test)) for test in tests[1:]], "z"


def _shared_bits(x: Byte, y: Byte) -> Code:
    if isinstance(y, int) and y.bit_count() == 1 and not isinstance(x, int):
        return [("bit", str(y.bit_length() - 1), x)]
    return [*put("a", x), ("or", "a") if y == 0xFF else ("and", y)]


def _subtraction(x: Cell, y: Cell) -> Code:
    """Leaves the high byte of x - y in A, with its sign and borrow in the flags."""
    if y.low == 0:
        return [*put("a", x.high), ("sub", y.high)]
    return [*put("a", x.low), ("sub", y.low), *put("a", x.high), ("sbc", "a", y.high)]


def _below(free: Free, x: Cell, y: Cell) -> Iterator[Test]:
    yield _subtraction(x, y), "c"
    if x.narrow and y.narrow:
        yield [*put("a", x.low), ("cp", y.low)], "c"
    if y.number == 0x8000 and not isinstance(x.high, int):
        yield [("bit", "7", x.high)], "z"
    if x.word == "hl" and "hl" in free and y.number:
        for fetch, pair in in_pair(constant(-y.number), free):
            yield [*fetch, ("add", "hl", pair)], "nc"


def _less(free: Free, x: Cell, y: Cell) -> Iterator[Test]:
    if y.number == 0 and not isinstance(x.high, int):
        yield [("bit", "7", x.high)], "nz"
    if y.top < 0x8000:  # a negative x is less, and with any other the difference cannot overflow
        yield [*_subtraction(x, y), ("or", x.high)], "m"
    elif y.number is not None:
        yield [*_subtraction(x, y), ("and", x.high)], "m"
    # The signed order is the unsigned one, turned round by each sign bit that is set.
    signs = [("xor", cell.high) for cell in (x, y) if cell.top >= 0x8000]
    yield [*_subtraction(x, y), ("rra",), *(signs or [("or", "a")])], "m"


def truth_in_a(flag: str) -> Code:
    """All ones in A if the condition code holds, else 0."""
    if flag in ("z", "nz"):
        return [("ld", "a", 0), ("unless", OPPOSITE[flag], (("dec", "a"),))]
    to_carry: Code = [("rla",)] if flag in ("m", "p") else []
    return [*to_carry, *([("ccf",)] if flag in ("nc", "p") else []), ("sbc", "a", "a")]
