"""As much of the WebAssembly binary format as the translator needs."""

import struct
from functools import cache, lru_cache

_KEPT = 1 << 14

I32, F64 = b"\x7f", b"\x7c"
BLOCK, LOOP, IF, END = b"\x02\x40", b"\x03\x40", b"\x04\x40", b"\x0b"
BR, BR_IF, BR_TABLE, RETURN, CALL, TAIL_CALL = b"\x0c", b"\x0d", b"\x0e", b"\x0f", b"\x10", b"\x12"
BLOCK_OF_I32, DROP = b"\x02\x7f", b"\x1a"
UNREACHABLE, SELECT, EQZ, LE_SIGNED = b"\x00", b"\x1b", b"\x45", b"\x4c"
WIDEN, MULTIPLY_WIDE, HIGH_HALF = b"\xad", b"\x7e", b"\x42\x20\x88\xa7"
_LOADS = {1: b"\x2d", 2: b"\x2f", 4: b"\x28", 8: b"\x2b"}
_STORES = {1: b"\x3a", 2: b"\x3b", 4: b"\x36", 8: b"\x39"}
EXTEND = {8: b"\xc0", 16: b"\xc1"}

LOAD_WIDE, STORE_WIDE, ADD_WIDE = b"\x29\0", b"\x37\0", b"\x7c"
# The micro-operations that are one or two instructions of WebAssembly.
BINARY = {
    "eq": b"\x46", "ne": b"\x47", "lt_signed": b"\x48", "lt": b"\x49", "le": b"\x4d",
    "add": b"\x6a", "sub": b"\x6b", "mul": b"\x6c", "div_signed": b"\x6d", "div": b"\x6e",
    "and": b"\x71", "or": b"\x72", "xor": b"\x73", "shl": b"\x74", "sar": b"\x75", "shr": b"\x76",
    "feq": b"\x61", "fne": b"\x62", "flt": b"\x63", "fle": b"\x65",
    "fadd": b"\xa0", "fsub": b"\xa1", "fmul": b"\xa2", "fdiv": b"\xa3",
}  # fmt: skip
UNARY = {
    "count_ones": b"\x69", "fabs": b"\x99", "fneg": b"\x9a", "sqrt": b"\x9f",
    "ceil": b"\x9b", "floor": b"\x9c", "trunc": b"\x9d", "nearest": b"\x9e",
    "to_float": b"\xb7", "to_integer": b"\xfc\x02", "from_single": b"\xbe\xbb", "to_single": b"\xb6\xbc",
}  # fmt: skip


@lru_cache(_KEPT)
def unsigned(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + unsigned(number >> 7)


def _signed(number: int) -> bytes:
    return bytes([number & 0x7F]) if -64 <= number < 64 else bytes([number & 0x7F | 0x80]) + _signed(number >> 7)


@lru_cache(_KEPT)
def integer(number: int) -> bytes:
    return b"\x41" + _signed((number & 0xFFFFFFFF ^ 1 << 31) - (1 << 31))


def real(number: float) -> bytes:
    return b"\x44" + struct.pack("<d", number)


@cache
def get(local: int) -> bytes:
    return b"\x20" + unsigned(local)


@cache
def put(local: int) -> bytes:
    return b"\x21" + unsigned(local)


@cache
def tee(local: int) -> bytes:
    return b"\x22" + unsigned(local)


@lru_cache(_KEPT)
def load(size: int, offset: int) -> bytes:
    return _LOADS[size] + b"\0" + unsigned(offset)


@lru_cache(_KEPT)
def store(size: int, offset: int) -> bytes:
    return _STORES[size] + b"\0" + unsigned(offset)


@cache
def load_word(word: int) -> bytes:
    """Reads one of the words that are shared with Python."""
    return integer(0) + load(4, 4 * word)


def store_word(word: int, value: bytes) -> bytes:
    return integer(0) + value + store(4, 4 * word)


def _sized(data: bytes) -> bytes:
    return unsigned(len(data)) + data


def _vector(*items: bytes) -> bytes:
    return unsigned(len(items)) + b"".join(items)


def _section(number: int, *items: bytes) -> bytes:
    return bytes([number]) + _sized(_vector(*items))


def body(locals_: list[bytes], code: bytes) -> bytes:
    return _sized(_vector(*(b"\1" + kind for kind in locals_)) + code + END)


# All functions but `run` are `(entry, budget, depth) -> budget`. Every module knows these two by these numbers.
INTERPRET, FOLLOW, _FIRST_REGION = range(3)
SLOTS = 1 << 16
CALL_SLOT, TAIL_CALL_SLOT = b"\x11\0\0", b"\x13\0\0"
_START = b"\0asm\1\0\0\0" + _section(1, b"\x60" + _vector(I32, I32, I32) + _vector(I32), b"\x60\0\0")
_TABLE = b"\x70\1" + unsigned(SLOTS) * 2


def _slots(first: int, functions: range) -> bytes:
    return _section(9, b"\0" + integer(first) + END + _vector(*map(unsigned, functions)))


def runtime_module(pages: int, interpret: bytes, follow: bytes, run: bytes) -> bytes:
    exports = {b"interpret": b"\0\0", b"follow": b"\0\1", b"table": b"\1\0", b"memory": b"\2\0", b"run": b"\0\2"}
    return (
        _START
        + _section(3, b"\0", b"\0", b"\1")
        + _section(4, _TABLE)
        + _section(5, b"\1" + unsigned(pages) * 2)
        + _section(7, *(_sized(name) + what for name, what in exports.items()))
        + _slots(0, range(INTERPRET, INTERPRET + 1))
        + _section(10, interpret, follow, run)
    )


def regions_module(pages: int, first_slot: int, bodies: list[bytes]) -> bytes:
    """It imports the first four exports of the runtime, and puts its functions in the table."""
    imports = (b"\0\0", b"\0\0", b"\1" + _TABLE, b"\2\1" + unsigned(pages) * 2)
    return (
        _START
        + _section(2, *(_sized(b"") * 2 + what for what in imports))
        + _section(3, *[b"\0"] * len(bodies))
        + _slots(first_slot, range(_FIRST_REGION, _FIRST_REGION + len(bodies)))
        + _section(10, *bodies)
    )
