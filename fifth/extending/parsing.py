"""The services that read words from a text."""

from __future__ import annotations

from contextlib import AbstractContextManager
from decimal import Context
from typing import TYPE_CHECKING

from fifth import limits
from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import Form, integer_of, read_number
from fifth.errors import CompileError
from fifth.extending import text_input
from fifth.extending.shared_cells import address_of, write_variables
from fifth.extending.uses import uses_under_way
from fifth.text.splitter import key_of
from fifth.words.keyboard import capital
from targets import console
from targets.i8086.pc import host
from targets.ir.ops import Space

if TYPE_CHECKING:
    from fifth.session import Session

_FLOAT_TYPE = 0x8000  # ZTYP is this plus the power of ten
_FLOAT_DIGITS = Context(prec=9)  # as many as always fit a signed double
_WBUF_SIZE = 224


def _reading(session: Session, onward: bool = True) -> AbstractContextManager[Compiler]:
    uses = session.part(uses_under_way)
    if uses:
        return text_input.reading(session, uses[-1].window, uses[-1].compiler, onward)
    return text_input.reading(session, None, None, onward)


def _read_number(session: Session, caller: host.Mode) -> None:
    with _reading(session) as compiler:
        word = compiler.reader.peek()
        number = read_number(compiler)
        if number is None:
            value = kind = 0
        elif number.form is Form.FLOAT:
            decimal = _FLOAT_DIGITS.create_decimal(repr(number.value)).normalize(_FLOAT_DIGITS)
            power = int(decimal.as_tuple().exponent)
            value, kind = int(decimal.scaleb(-power)), _FLOAT_TYPE + power
        else:
            value, kind = integer_of(compiler, number, word), number.form
            if not -(1 << 31) <= value < 1 << 32:
                raise CompileError(f"{word.quoted} does not fit 32 bits", word)
    write_variables(session, ztyp=kind, zext=value >> 16)
    caller.push(value & 0xFFFF)


def _read_token(session: Session, caller: host.Mode) -> None:
    """The list is in the code: each word after its length, and 0 at the end."""
    (address,) = caller.pop(1)
    keys = []
    while length := caller.read(Space.CODE, address, 1)[0]:
        keys.append(key_of(console.Decoder().decode(caller.read(Space.CODE, address + 1, length), final=True)))
        address += length + 1
        if address > 0xFFFF:
            break
    with _reading(session) as compiler:
        word = compiler.reader.peek()
        key = word.key or key_of(word.text)
        if key in keys:
            compiler.reader.next()
    caller.push(*((keys.index(key), -1) if key in keys else (0,)))


def _read_word(session: Session, caller: host.Mode) -> None:
    with _reading(session) as compiler:
        word = compiler.reader.next()
    if word.is_string:
        _fill_buffer(session, word.string[: _WBUF_SIZE - 1])
    else:
        _fill_buffer(session, "".join(map(capital, word.text[: limits.NAME_LENGTH])))


def _read_name(session: Session, caller: host.Mode) -> None:
    with _reading(session) as compiler:
        name = compiler.reader.file_name()[0] if compiler.reader.on_line() else ""
    _fill_buffer(session, name[: _WBUF_SIZE - 1])


def _fill_buffer(session: Session, text: str) -> None:
    data = text.encode("cp437", "replace")
    session.pc.mode0.write(Space.DATA, address_of(session, "wbuf"), data)
    write_variables(session, wlen=len(data))


def _test_end_of_line(session: Session, caller: host.Mode) -> None:
    with _reading(session, onward=False) as compiler:
        caller.push(0 if compiler.reader.on_line() else -1)


def _get_line(session: Session, caller: host.Mode) -> None:
    uses = session.part(uses_under_way)
    edited = session.part(text_input.EditedText)
    if uses and not (uses[-1].window.replaced and edited.text):
        uses[-1].window.get_line()
    else:
        edited.get_line()


SERVICES = {
    "number": _read_number,
    "token": _read_token,
    "word": _read_word,
    "name": _read_name,
    "end-of-line": _test_end_of_line,
    "line": _get_line,
}
