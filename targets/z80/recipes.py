"""The ways to add, subtract, combine bits and reach memory. The result comes first, and may be where an operand is."""

from collections.abc import Iterator

from targets.z80.cells import HL, Byte, Cell, Code, Free, clear_upper, constant, copy, in_pair, put, through_a
from targets.z80.encoder import At, Slot

_LONGEST_COUNT = 4  # of INC or DEC in a row


def _signed(number: int, bits: int) -> int:
    half = 1 << bits - 1
    return (number + half) % (2 * half) - half


def _count(place: Byte, amount: int) -> Code:
    return [("inc" if amount > 0 else "dec", place)] * abs(amount)


def _add_bytes(to: Byte, x: Byte, y: Byte) -> Iterator[Code]:
    yield through_a(to, x, ("add", "a", "a" if x == y else y))
    if isinstance(y, int) and abs(amount := _signed(y, 8)) <= _LONGEST_COUNT:
        yield put(to, x) + _count(to, amount)
        yield through_a(to, x, *_count("a", amount))


def _add_bytewise(result: Cell, x: Cell, y: Cell) -> Iterator[Code]:
    if result.narrow:
        yield from (code + clear_upper(result, x, y) for code in _add_bytes(result.low, x.low, y.low))
    elif y.low == 0:
        yield from (put(result.low, x.low) + code for code in _add_bytes(result.upper, x.high, y.high))
    else:
        low = through_a(result.low, x.low, ("add", "a", y.low))
        yield low + through_a(result.upper, x.high, ("adc", "a", y.high))
        if x.narrow:
            yield [*low, ("adc", "a", y.high), ("sub", result.low), *put(result.upper, "a")]


def sum_in_hl(free: Free, x: Cell, y: Cell, *kept: Cell) -> Iterator[Code]:
    """Ways to get x + y into HL, which is free and holds none of the `kept` cells."""
    if x.number is not None and y.number is not None:
        yield copy(HL, constant(x.number + y.number))
        return
    if y.number is not None and abs(amount := _signed(y.number, 16)) <= _LONGEST_COUNT:
        yield copy(HL, x) + _count("hl", amount)
    if x.word == y.word:
        yield [*copy(HL, x), ("add", "hl", "hl")]
    for first, second in ((x, y), (y, x)):
        for fetch, pair in in_pair(second, free, first, *kept):
            yield [*fetch, *copy(HL, first), ("add", "hl", pair)]
    yield from _add_bytewise(HL, x, y)


def add(free: Free, result: Cell, x: Cell, y: Cell) -> Iterator[Code]:
    yield from _add_bytewise(result, x, y)
    if isinstance(y.word, Slot):
        yield from _add_bytewise(result, y, x)
    if y.number is not None and abs(amount := _signed(y.number, 16)) <= _LONGEST_COUNT:
        if isinstance(result.word, str):
            yield copy(result, x) + _count(result.word, amount)
        elif amount == 1:
            yield [*copy(result, x), ("inc", result.low), ("unless", "nz", (("inc", result.upper),))]
    if "hl" in free:
        yield from (code + copy(result, HL) for code in sum_in_hl(free, x, y))


def add_if_negative(free: Free, result: Cell, x: Cell, y: Cell) -> Iterator[Code]:
    for code in add(free, result, result, y):
        yield [*copy(result, x), ("bit", "7", result.upper), ("unless", "z", tuple(code))]


def subtract(free: Free, result: Cell, x: Cell, y: Cell) -> Iterator[Code]:
    if y.number is not None:
        yield from add(free, result, x, constant(-y.number))
        return
    low = through_a(result.low, x.low, ("sub", y.low))
    if result.narrow:
        yield low + clear_upper(result, x, y)
    yield low + through_a(result.upper, x.high, ("sbc", "a", y.high))
    if x.high == 0:
        yield [*low, ("sbc", "a", "a"), *([("sub", y.high)] if y.high != 0 else []), *put(result.upper, "a")]
    if "hl" in free:
        for fetch, pair in in_pair(y, free, x):
            yield [*fetch, *copy(HL, x), ("or", "a"), ("sbc", "hl", pair), *copy(result, HL)]


def half_of_double(free: Free, result: Cell, x: Cell, y: Cell, first: str, second: str) -> Iterator[Code]:
    """Adds or subtracts with these mnemonics for the two bytes, and leaves the carry. A constant result is dropped."""
    start = (first, y.low) if first == "sub" else (first, "a", y.low)
    if result.number is not None:
        yield [*put("a", x.low), start, *put("a", x.high), (second, "a", y.high)]
        return
    yield through_a(result.low, x.low, start) + through_a(result.upper, x.high, (second, "a", y.high))
    if "hl" in free:
        for fetch, pair in in_pair(y, free, x):
            work: Code = [("or", "a"), ("sbc", "hl", pair)] if first == "sub" else [(first, "hl", pair)]
            yield [*fetch, *copy(HL, x), *work, *copy(result, HL)]


def _combine_bytes(mnemonic: str, to: Byte, x: Byte, y: Byte) -> Code:
    if isinstance(x, int) and not isinstance(y, int):
        x, y = y, x
    if isinstance(y, int):
        changing = y ^ 0xFF if mnemonic == "and" else y
        if changing == 0:
            return put(to, x)
        if changing == 0xFF:
            return through_a(to, x, ("cpl",)) if mnemonic == "xor" else put(to, y)
        if changing.bit_count() == 1 and mnemonic != "xor" and to == x:
            return [("res" if mnemonic == "and" else "set", str(changing.bit_length() - 1), to)]
    elif isinstance(y, Slot):
        x, y = y, x
    return through_a(to, x, (mnemonic, y))


def combine(free: Free, result: Cell, x: Cell, y: Cell, mnemonic: str) -> Iterator[Code]:
    """AND, OR or XOR."""
    low = _combine_bytes(mnemonic, result.low, x.low, y.low)
    yield low + (clear_upper(result, x, y) if result.narrow else _combine_bytes(mnemonic, result.upper, x.high, y.high))


def load(free: Free, result: Cell, address: Cell, offset: int, size: int) -> Iterator[Code]:
    if address.number is not None:
        at = address.number + offset
        if size == 1:
            yield [("ld", "a", At(at)), *put(result.low, "a"), *put(result.upper, 0)]
            return
        for pair in sorted(free):
            yield [("ld", pair, At(at)), *copy(result, Cell(pair))]
        return
    if size == 1 and offset == 0 and isinstance(address.word, str):
        yield [("ld", "a", f"({address.word})"), *put(result.low, "a"), *put(result.upper, 0)]
    if size == 1:
        fetch = [*_from_hl(result.low), *put(result.upper, 0)]
    elif result.word == "hl":
        fetch = [("ld", "a", "(hl)"), ("inc", "hl"), ("ld", "h", "(hl)"), ("ld", "l", "a")]
    else:
        fetch = [*_from_hl(result.low), ("inc", "hl"), *_from_hl(result.upper)]
    yield from _at_hl(free, address, offset, size, fetch)


def _from_hl(to: Byte) -> Code:
    return [("ld", "a", "(hl)"), ("ld", to, "a")] if isinstance(to, Slot) else [("ld", to, "(hl)")]


def _to_hl(source: Byte) -> Code:
    return [("ld", "a", source), ("ld", "(hl)", "a")] if isinstance(source, Slot) else [("ld", "(hl)", source)]


def _at_hl(free: Free, address: Cell, offset: int, size: int, access: Code, *kept: Cell) -> Iterator[Code]:
    """`access` starts with HL at the first byte, and leaves it at the last."""
    if "hl" in free:
        yield from (code + access for code in sum_in_hl(free, address, constant(offset), *kept))
    elif address.word == "hl" and abs(amount := _signed(offset, 16)) <= _LONGEST_COUNT:
        yield _count("hl", amount) + access + _count("hl", 1 - size - amount)


def store(free: Free, value: Cell, address: Cell, offset: int, size: int) -> Iterator[Code]:
    if address.number is not None:
        at = address.number + offset
        if size == 1:
            yield [*put("a", value.low), ("ld", At(at), "a")]
            return
        for pair in [value.word] if isinstance(value.word, str) else sorted(free):
            yield [*copy(Cell(pair), value), ("ld", At(at), pair)]
        return
    if size == 1 and offset == 0 and isinstance(address.word, str):
        yield [*put("a", value.low), ("ld", f"({address.word})", "a")]
    if value.word != "hl":
        write = _to_hl(value.low) + ([("inc", "hl"), *_to_hl(value.high)] if size == 2 else [])
        yield from _at_hl(free, address, offset, size, write, value)


def _with_port_in_a(free: Free, port: Cell, offset: int, access: Code) -> Code:
    """`access` may change BC. Only the low byte of a port's number counts."""
    number = put("a", port.low) + ([("add", "a", offset)] if offset else [])
    return number + (access if "bc" in free else [("push", "bc"), *access, ("pop", "bc")])


def read_port(free: Free, result: Cell, port: Cell, offset: int) -> Iterator[Code]:
    keep = put(result.low, "a") + put(result.upper, 0)
    if port.number is not None:
        yield [("in", "a", At(port.number + offset)), *keep]
    else:
        yield _with_port_in_a(free, port, offset, [("ld", "c", "a"), ("in", "a", "(c)")]) + keep


def write_port(free: Free, value: Cell, port: Cell, offset: int) -> Iterator[Code]:
    if port.number is not None:
        yield [*put("a", value.low), ("out", At(port.number + offset), "a")]
    else:
        yield _with_port_in_a(free, port, offset, [*put("b", value.low), ("ld", "c", "a"), ("out", "(c)", "b")])


def get_pointer(free: Free, result: Cell) -> Iterator[Code]:
    yield [("push", "ix"), ("pop", result.word)] if isinstance(result.word, str) else [("ld", result.word, "ix")]
