"""The ways to shift a cell by a constant count from 1 to 15, or by one that is computed."""

from collections.abc import Iterator

from targets.z80.cells import HL, Byte, Cell, Code, Free, copy, put, through_a
from targets.z80.encoder import Slot, Step

_SIGN_OF_A: Code = [("add", "a", "a"), ("sbc", "a", "a")]


def _rotate_left(count: int) -> Code:
    return [("rlca",)] * count if count <= 4 else [("rrca",)] * (8 - count)


def _byte_left(to: Byte, x: Byte, count: int) -> Iterator[Code]:
    yield through_a(to, x, *[("add", "a", "a")] * count)
    yield through_a(to, x, *_rotate_left(count), ("and", 0xFF << count & 0xFF))
    yield put(to, x) + [("sla", to)] * count


def _byte_right(to: Byte, x: Byte, count: int) -> Iterator[Code]:
    yield through_a(to, x, *_rotate_left(8 - count), ("and", 0xFF >> count))
    yield put(to, x) + [("srl", to)] * count


def left(free: Free, result: Cell, x: Cell, count: int) -> Iterator[Code]:
    low, high = result.low, result.upper
    if count >= 8:
        yield from (code + put(low, 0) for code in _byte_left(high, x.low, count - 8))
        return
    if x.top << count <= 0xFF or result.narrow:
        yield from (code + put(high, 0) for code in _byte_left(low, x.low, count))
    if "hl" in free:
        yield copy(HL, x) + [("add", "hl", "hl")] * count + copy(result, HL)
    yield copy(result, x) + [("sla", low), ("rl", high)] * count
    if isinstance(result.word, str):
        # Left by 8, and back again by the difference.
        back = [("rra",), ("rr", high), ("rr", low)] * (8 - count)
        yield [*copy(result, x), *put("a", high), ("ld", high, low), ("ld", low, 0), *back]


def right(free: Free, result: Cell, x: Cell, count: int) -> Iterator[Code]:
    low, high = result.low, result.upper
    if count >= 8:
        yield from (code + put(high, 0) for code in _byte_right(low, x.high, count - 8))
    elif x.narrow:
        yield from (code + put(high, 0) for code in _byte_right(low, x.low, count))
    else:
        yield from _right_wide(free, result, x, count, "srl")


def right_signed(free: Free, result: Cell, x: Cell, count: int) -> Iterator[Code]:
    low, high = result.low, result.upper
    if count < 8:
        yield from _right_wide(free, result, x, count, "sra")
    elif count == 15:
        yield [*put("a", x.high), *_SIGN_OF_A, *put(low, "a"), *put(high, "a")]
    else:
        yield [*put("a", x.high), *[("sra", "a")] * (count - 8), *put(low, "a"), *_SIGN_OF_A, *put(high, "a")]


def _right_wide(free: Free, result: Cell, x: Cell, count: int, first: str) -> Iterator[Code]:
    low, high = result.low, result.upper
    yield copy(result, x) + [(first, high), ("rr", low)] * count
    yield put(high, x.high) + through_a(low, x.low, *[(first, high), ("rra",)] * count)
    if "hl" in free:
        yield copy(HL, x) + [(first, "h"), ("rr", "l")] * count + copy(result, HL)
        # Left by the difference into A, and then right by 8.
        fill = [("xor", "a")] if first == "srl" else [("ld", "a", "h"), *_SIGN_OF_A]
        yield copy(HL, x) + fill + [("add", "hl", "hl"), ("rla",)] * (8 - count) + put(low, "h") + put(high, "a")


def _counted(count: Cell, start: Code, *one_step: Step) -> Code:
    """`start` must leave A alone."""
    return [*put("a", count.low), *([("and", 15)] if count.top > 15 else []), *start, ("times", one_step)]


def _by_count(result: Cell, x: Cell, count: Cell, *one_step: Step) -> Iterator[Code]:
    if not (isinstance(result.word, Slot) and isinstance(x.word, Slot)) or result.word == x.word:
        yield _counted(count, copy(result, x), *one_step)


def left_by(free: Free, result: Cell, x: Cell, count: Cell) -> Iterator[Code]:
    yield from _by_count(result, x, count, ("sla", result.low), *([] if result.narrow else [("rl", result.upper)]))
    if "hl" in free:
        yield _counted(count, copy(HL, x), ("add", "hl", "hl")) + copy(result, HL)


def right_by(free: Free, result: Cell, x: Cell, count: Cell) -> Iterator[Code]:
    wide = ("srl", result.upper), ("rr", result.low)
    yield from _by_count(result, x, count, *([("srl", result.low)] if x.narrow else wide))
    if "hl" in free:
        yield _counted(count, copy(HL, x), ("srl", "h"), ("rr", "l")) + copy(result, HL)
