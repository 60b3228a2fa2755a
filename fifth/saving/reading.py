"""Makes the entries and definitions of a saved system's document again. What does not fit raises `ValueError`."""

from __future__ import annotations

from base64 import b64decode
from typing import TYPE_CHECKING, Any, TypeVar

from fifth import limits, table
from fifth.compiling.numbers import Form, Number
from fifth.extending.entries import CompilerFunction, Structure
from fifth.extending.quotations import Handle, Quotation
from fifth.names.classes import Class
from fifth.names.dictionary import Entry, Name
from fifth.names.entries import Constant, Word
from fifth.names.meaning import Meaning
from fifth.names.rendezvous import Rendezvous
from fifth.names.variables import CELL_SIZES, Component, Layout, Variable
from fifth.text.reader import Token
from fifth.text.source import Source
from fifth.text.splitter import Kind, key_of
from targets.ir import ops
from targets.ir.ops import Access, Definition, MachineCode, Op, Signature, Space, Width

if TYPE_CHECKING:
    from fifth.session import Session

Json = Any
Item = TypeVar("Item")

# When a later version renames an operation or a run-time word, its old name goes here.
RENAMED: dict[str, str] = {}

ADDRESSES = range(1 << 32)
MODES = range(limits.MODES)
_COUNTS = range(ops.COUNT_ON_TOP, limits.OBJECT_CELLS + 1)


def typed(value: Json, kind: type[Item]) -> Item:
    if not isinstance(value, kind):
        raise ValueError(f"expected a {kind.__name__}")
    return value


def integer(value: Json, allowed: range) -> int:
    if typed(value, int) not in allowed:
        raise ValueError(f"{value} is out of range")
    return int(value)


def _pick(items: list[Item], index: Json) -> Item:
    return items[integer(index, range(len(items)))]


class DocumentReader:
    def __init__(self, session: Session, document: Json) -> None:
        self._session = session
        self._sources = [Source(typed(text, str), typed(name, str)) for name, text in document["sources"]]
        self._described = document["definitions"]
        self._definitions = [self._head(described) for described in self._described]
        self.entries: list[Entry] = []
        for described in document["entries"]:
            self.entries.append(self._entry(described))
        for definition, described in zip(self._definitions, self._described, strict=True):
            definition.body = [self._op(op) for op in described["body"]]

    def place(self, described: Json) -> Token:
        source = _pick(self._sources, described[0])
        start = integer(described[1], range(len(source.text) + 1))
        return Token(source, start, integer(described[2], range(start, len(source.text) + 1)), Kind.NAME, "")

    def _optional_place(self, described: Json) -> Token | None:
        return None if described is None else self.place(described)

    def definition(self, index: Json) -> Definition:
        return _pick(self._definitions, index)

    def word(self, described: Json) -> Definition | str:
        return RENAMED.get(described, described) if isinstance(described, str) else self.definition(described)

    def _head(self, described: Json) -> Definition:
        signature = None
        if described["object"] is not None:
            takes, leaves, names, *more = described["object"]
            locals_ = tuple(typed(name, str) for name in names)
            classes = tuple(typed(name, str) for name in (more[0] if more else ()))
            signature = Signature(integer(takes, _COUNTS), integer(leaves, _COUNTS), locals_, classes)
        place, soft_floats = self._optional_place(described["place"]), bool(described["soft floats"])
        return Definition(typed(described["name"], str), (), signature, place, soft_floats=soft_floats)

    def _op(self, described: Json) -> Op:
        name, operand, place, body = described
        if name == "quotation":
            return Handle(self._session, self._quotation(operand), self._optional_place(place))
        operation, operand = ops.OPERATIONS[RENAMED.get(name, name)], self._operand(operand)
        if operation is ops.CALL and isinstance(operand, str):
            operation = ops.RUNTIME
        if operation in (ops.PICK, ops.PUT, ops.LOCAL, ops.SET_LOCAL, ops.TO_FLOAT, ops.TO_INTEGER):
            integer(operand, range(1 << 16))
        elif operation is ops.LITERAL:
            typed(operand, int)
        elif operation is ops.DEBUG:
            from fifth.debugger.debugger import debugger_of

            debugger_of(self._session)
        return Op(operation, operand, self._optional_place(place), [self._op(op) for op in body])

    def _operand(self, described: Json) -> Any:
        match described:
            case str():
                return RENAMED.get(described, described)
            case None | int() | float():
                return described
            case list():
                return tuple(map(self._operand, described))
            case {"bytes": data}:
                return b64decode(data)
            case {"word": word}:
                return self.word(word)
            case {"op": op}:
                return self._op(op)
            case {"operation": name}:
                return ops.OPERATIONS[RENAMED.get(name, name)]
            case {"access": access}:
                return _access(access)
            case {"machine code": [data, addresses, relative]}:
                code = b64decode(data)
                fields = range(len(code) - 1)
                words = [(integer(at, fields), None if word is None else self.word(word)) for at, word in addresses]
                return MachineCode(code, tuple(words), tuple(integer(at, fields) for at in relative))
        raise ValueError("unknown operand")

    def _quotation(self, described: Json) -> Quotation:
        text, mode, algebraic, enclosed, names = described
        meanings: dict[str, Meaning] = {
            key: table.BY_KEY[key] if n is None else _pick(self.entries, n) for key, n in names.items()
        }
        return Quotation(self.place(text), _optional_mode(mode), bool(algebraic), bool(enclosed), meanings)

    def _class(self, described: Json) -> Class | None:
        if described is None:
            return None
        found = (
            table.BY_KEY[key_of(described)].members if isinstance(described, str) else _pick(self.entries, described)
        )
        return typed(found, Class)

    def _layout(self, described: Json) -> Layout:
        width, shape, points_to = described
        integer(len(shape), range(limits.ARRAY_DIMENSIONS + 1))
        return Layout(Width(width), tuple(integer(length, ADDRESSES) for length in shape), self._class(points_to))

    def _entry(self, described: Json) -> Entry:
        place, owner = self._optional_place(described["place"]), self._class(described["class"])
        name, mode = Name(typed(described["name"], str), place, owner), _optional_mode(described["mode"])
        entry = self._shared_entry(name, mode, described) or self._own_entry(name, integer(mode, MODES), described)
        entry.used = bool(described["used"])
        return entry

    def _shared_entry(self, name: Name, mode: int | None, described: Json) -> Entry | None:
        """One of the kinds that may serve all modes."""
        match described:
            case {"kind": "compiler function", "word": word, "text": text}:
                return CompilerFunction(name, mode, self.definition(word), self._optional_place(text))
            case {"kind": "constant", "value": [value, form, code, home]}:
                value = typed(value, float if form == Form.FLOAT else int)
                word = None if code is None else self.word(code)
                return Constant(name, None, Number(value, Form(form), word, _optional_mode(home)))
            case {"kind": "class", "parent": parent}:
                return Class(name, None, self._class(parent))
            case {"kind": "component", "layout": layout, "offsets": rows} if name.owner:
                by_bits = {bits: (integer(offset, ADDRESSES), integer(size, ADDRESSES)) for bits, offset, size in rows}
                offsets, sizes = ({bits: by_bits[bits][column] for bits in CELL_SIZES} for column in (0, 1))
                return Component(name, None, self._layout(layout), offsets, sizes)
        return None

    def _own_entry(self, name: Name, mode: int, described: Json) -> Entry:
        match described:
            case {"kind": "word", "word": word, "text": text, "address": address}:
                fixed = None if address is None else integer(address, ADDRESSES)
                return Word(name, mode, self.definition(word), self._optional_place(text), fixed)
            case {"kind": "variable", "layout": layout, "access": access, "base": base}:
                base = None if base is None else typed(self.word(base), str)
                return Variable(name, mode, self._layout(layout), _access(access), base)
            case {"kind": "structure", "layout": layout, "access": access, "word": word, "lengths": [first, second]}:
                use, lengths = self.definition(word), (integer(first, ADDRESSES), integer(second, ADDRESSES))
                return Structure(name, mode, self._layout(layout), _access(access), definition=use, lengths=lengths)
            case {"kind": "queue" | "meeting point" as kind, "address": address}:
                return Rendezvous(name, mode, integer(address, ADDRESSES), kind == "queue")
        raise ValueError("unknown kind of entry")


def _optional_mode(described: Json) -> int | None:
    return None if described is None else integer(described, MODES)


def _access(described: Json) -> Access:
    width, offset, strides, based, space, volatile = described
    strides = tuple(integer(stride, ADDRESSES) for stride in strides)
    return Access(Width(width), typed(offset, int), strides, bool(based), Space(space), bool(volatile))
