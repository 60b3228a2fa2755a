"""As much of the WebAssembly binary format as the translator needs."""

import struct
from functools import cache

I32, F64 = b"\x7f", b"\x7c"
BLOCK, LOOP, IF, ELSE, END = b"\x02\x40", b"\x03\x40", b"\x04\x40", b"\x05", b"\x0b"
BR, BR_IF, BR_TABLE, RETURN, CALL_INDIRECT = b"\x0c", b"\x0d", b"\x0e", b"\x0f", b"\x11"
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


@cache
def unsigned(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + unsigned(number >> 7)


def _signed(number: int) -> bytes:
    return bytes([number & 0x7F]) if -64 <= number < 64 else bytes([number & 0x7F | 0x80]) + _signed(number >> 7)


@cache
def integer(number: int) -> bytes:
    return b"\x41" + _signed((number & 0xFFFFFFFF ^ 1 << 31) - (1 << 31))


def real(number: float) -> bytes:
    return b"\x44" + struct.pack("<d", number)


def get(local: int) -> bytes:
    return b"\x20" + unsigned(local)


def put(local: int) -> bytes:
    return b"\x21" + unsigned(local)


def tee(local: int) -> bytes:
    return b"\x22" + unsigned(local)


def load(size: int, offset: int) -> bytes:
    return _LOADS[size] + b"\0" + unsigned(offset)


def store(size: int, offset: int) -> bytes:
    return _STORES[size] + b"\0" + unsigned(offset)


def load_word(word: int) -> bytes:
    """Reads one of the words that are shared with Python."""
    return integer(0) + load(4, 4 * word)


def store_word(word: int, value: bytes) -> bytes:
    return integer(0) + value + store(4, 4 * word)


def _sized(data: bytes) -> bytes:
    return unsigned(len(data)) + data


def _section(number: int, *items: bytes) -> bytes:
    return bytes([number]) + _sized(unsigned(len(items)) + b"".join(items))


REGION_TYPE, DISPATCHER_TYPE = b"\0", b"\1"


def module(body: bytes, locals_: list[bytes], pages: int, slot: int | None) -> bytes:
    """A module of one function that imports the memory and the table.

    With a slot it is a region, `(entry) -> origin`, and puts itself there. Without, it is exported as "run".
    """
    declarations = unsigned(len(locals_)) + b"".join(b"\1" + kind for kind in locals_)
    memory = _sized(b"") + _sized(b"memory") + b"\2\1" + unsigned(pages) * 2
    table = _sized(b"") + _sized(b"table") + b"\1\x70\0\0"
    return (
        b"\0asm\1\0\0\0"
        + _section(1, b"\x60\1" + I32 + b"\1" + I32, b"\x60\0\0")
        + _section(2, memory, table)
        + _section(3, DISPATCHER_TYPE if slot is None else REGION_TYPE)
        + (
            _section(7, _sized(b"run") + b"\0\0")
            if slot is None
            else _section(9, b"\0" + integer(slot) + END + b"\1\0")
        )
        + _section(10, _sized(declarations + body + END))
    )
