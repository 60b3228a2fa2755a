"""Numbers in the text: literals, constants and `%` addresses."""

from __future__ import annotations

import math
import unicodedata
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TYPE_CHECKING

from fifth import limits
from fifth.errors import CompileError
from fifth.text.reader import Token
from fifth.text.splitter import Kind
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler

LARGEST_FLOAT = 3.4028235677973362e38  # anything larger rounds to infinity in IEEE single
_LITERALS = (Kind.DECIMAL, Kind.HEX, Kind.CHARACTER, Kind.LONG_HEX, Kind.FLOAT)


class Form(IntEnum):
    """How a number was written. Programs see the first five as ZTYP."""

    DECIMAL = 1
    HEX = 2
    CHARACTER = 3
    ADDRESS = 4
    LONG = 5
    FLOAT = 6


@dataclass(frozen=True, slots=True)
class Number:
    """For the address of code, `code` is the word (a kernel word by name) and `value` an offset from it."""

    value: int | float
    form: Form = Form.DECIMAL
    code: ops.Definition | str | None = None
    mode: int | None = None  # the mode that an address belongs to

    @property
    def is_kernel_variable(self) -> bool:
        return isinstance(self.code, str) and self.code.startswith("%")


def literal(word: Token) -> Number:
    word.check_length()
    text, kind = word.text, word.kind
    if kind is Kind.DECIMAL:
        return Number(int(text))
    if kind is Kind.HEX:
        return Number(int(text[1:], 16), Form.HEX)
    if kind is Kind.CHARACTER:
        return Number(character_code(text[1:]), Form.CHARACTER)
    if kind is Kind.LONG_HEX:
        high, low = (int(half, 16) for half in text[1:].split("."))
        if high > 0xFFFF:
            raise CompileError(f"{text} does not fit 32 bits", word)
        return Number(high << 16 | low, Form.LONG)
    if math.fabs(float(text)) > LARGEST_FLOAT:
        raise CompileError(f"{text} is too large for a float", word)
    return Number(float(text), Form.FLOAT)


def character_code(text: str) -> int:
    """The code that OUT prints as the first character: code page 437, or else its Unicode number."""
    character = unicodedata.normalize("NFC", text)[0].replace("\r", "\n")
    encoded = character.encode("cp437", "ignore")
    return encoded[0] if encoded else ord(character)


def read_number(compiler: Compiler) -> Number | None:
    """Read the next word if it is a literal, a constant or a `%` address."""
    reader = compiler.reader
    word = reader.peek()
    if word.kind in _LITERALS:
        return literal(reader.next())
    if word.key == "%":
        reader.next()
        return read_address(compiler)
    meaning = compiler.find(word.key)
    number = meaning.number() if meaning else None
    if number:
        reader.next()
    return number


def read_address(compiler: Compiler) -> Number:
    """What follows `%`: [offset] name."""
    reader = compiler.reader
    offset = 0
    if reader.peek().kind in (Kind.DECIMAL, Kind.HEX):
        offset = int(literal(reader.next()).value)
    if reader.peek().kind is not Kind.NAME:
        raise reader.expected("a name after '%'")
    word = reader.next()
    scope, meaning = compiler.scope, compiler.find(word.key)
    if compiler.served and not compiler.quoting and (served := compiler.served.find(word.key)):
        scope, meaning = compiler.served, served
    if meaning is None and not compiler.in_kernel:  # KMOVE and MEM need the addresses of other modes' data
        others = compiler.session.dictionary.all_named(word.key)
        meaning = next((entry for entry in reversed(others) if entry.holds_data), None)
    if meaning is None:
        raise compiler.unknown(word)
    number = meaning.address(compiler, word, scope)
    if number.code is not None and number.mode is not None and not number.is_kernel_variable:
        compiler.session.mode_numbered(number.mode).expose(number.code)
    return replace(number, value=number.value + offset) if offset else number


def integer_of(compiler: Compiler, number: Number, word: Token) -> int:
    if isinstance(number.value, float):
        raise CompileError("an integer is needed here, not a float", word)
    if number.code is None:
        return number.value
    scope = compiler.scope if number.mode is None else compiler.session.mode_numbered(number.mode)
    return scope.address_of(number.code) + number.value


def optional_integer(compiler: Compiler) -> int | None:
    """Read an integer if one follows on this line."""
    word = compiler.reader.on_line()
    number = read_number(compiler) if word else None
    return integer_of(compiler, number, word) if word and number else None


def read_integer(compiler: Compiler, what: str, allowed: range | None = None) -> int:
    """Read the integer that must follow. `what` names it in errors, as in "a mode number"."""
    word = compiler.reader.peek()
    number = read_number(compiler)
    if number is None:
        raise compiler.reader.expected(what)
    value = integer_of(compiler, number, word)
    if allowed is not None and value not in allowed:
        raise CompileError(f"expected {what} from {allowed.start} to {allowed.stop - 1}, but found {value}", word)
    return value


def read_mode_number(compiler: Compiler) -> int:
    return read_integer(compiler, "a mode number", range(limits.MODES))


def little_endian(value: int, size: int, word: Token) -> bytes:
    """It must fit `size` bytes, signed or unsigned."""
    if not -(1 << 8 * size - 1) <= value < 1 << 8 * size:
        raise CompileError(f"{value} does not fit {8 * size} bits", word)
    return (value % (1 << 8 * size)).to_bytes(size, "little")


def compile_number(compiler: Compiler, number: Number, word: Token) -> None:
    bits = compiler.scope.processor.cell_bits
    if number.form is Form.FLOAT:
        compiler.emit(ops.FLOAT_LITERAL, number.value, word)
    elif number.is_kernel_variable and number.mode == compiler.scope.number:
        cells = compiler.scope.processor.address_cells
        compiler.emit(ops.RUNTIME, number.code, word)
        if number.value:
            compile_cells(compiler, int(number.value), cells, word)
            compiler.emit(ops.ADD if cells == 1 else ops.DOUBLE_ADD, None, word)
    elif number.code is not None and number.mode == compiler.scope.number:
        compiler.emit(ops.ADDRESS_OF, (number.code, number.value), word)
    elif number.form is Form.ADDRESS:
        compile_cells(compiler, integer_of(compiler, number, word), compiler.scope.processor.address_cells, word)
    else:
        value = int(number.value)
        cells = 2 if number.form is Form.LONG and bits < 32 else 1
        if not -(1 << bits * cells - 1) <= value < 1 << bits * cells:
            shown = word.text if word.kind in _LITERALS else str(value)
            room = f"{'a cell' if cells == 1 else 'two cells'} of {bits} bits"
            if bits == 8 and cells == 1 and 0 < value <= 0xFFFF:
                room += f"; as a double it is ${value >> 8:02X} ${value & 0xFF:02X}"
            raise CompileError(f"{shown} does not fit {room}", word)
        compile_cells(compiler, value, cells, word)


def compile_cells(compiler: Compiler, value: int, cells: int, word: Token) -> None:
    """Push `value` as so many cells, the lowest on top."""
    bits = compiler.scope.processor.cell_bits
    for shift in range(bits * (cells - 1), -1, -bits):
        compiler.emit(ops.LITERAL, value >> shift & (1 << bits) - 1, word)
