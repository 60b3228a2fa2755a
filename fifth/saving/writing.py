"""Turns a session into the document of a saved system."""

from __future__ import annotations

from base64 import b64encode
from typing import TYPE_CHECKING, Any

from fifth.errors import CompileError
from fifth.extending.entries import CompilerFunction, Structure
from fifth.extending.quotations import Handle, Quotation
from fifth.modes import Mode
from fifth.names.classes import Class
from fifth.names.dictionary import Entry
from fifth.names.entries import Constant, Word
from fifth.names.rendezvous import Rendezvous
from fifth.names.variables import Component, Layout, Variable
from fifth.network.objects import Objects
from fifth.text.source import Place, Source
from targets.ir.ops import Access, Definition, MachineCode, Op, Operation, Space

if TYPE_CHECKING:
    from fifth.session import Session

Json = Any


def describe(session: Session, command: Definition, command_mode: int) -> dict[str, Json]:
    writer, objects = _Writer(session), session.part(Objects)
    document = {
        "entries": [writer.entry(entry) for entry in session.dictionary.entries],
        "objects": [[number, mode, writer.word(word)] for number, (mode, word) in objects.by_number.items()],
        "setups": [[setup.entries_before, setup.mode, writer.place(setup.text)] for setup in session.setups],
        "modes": [writer.mode(mode) for _, mode in sorted(session.modes.items())],
        "mode": session.mode.number,
        "algebraic": session.algebraic,
        "command": [command_mode, writer.word(command)],
    }
    # Describing a definition may add others to the list.
    document["definitions"] = [writer.definition(definition) for definition in writer.definitions]
    document["sources"] = [[source.name, source.text] for source in writer.sources]
    return document


class _Writer:
    def __init__(self, session: Session) -> None:
        self.sources: dict[Source, int] = {}
        self.definitions: list[Definition] = []
        self._numbers: dict[Definition, int] = {}
        self._entries = session.dictionary.entries
        self._visible = set(session.dictionary.visible)

    def place(self, place: object) -> Json:
        if not isinstance(place, Place):
            return None
        return [self.sources.setdefault(place.source, len(self.sources)), place.start, place.end]

    def word(self, word: Definition | str | None) -> Json:
        """A kernel's words go by name, because the kernel that loads the system brings its own."""
        if word is None or isinstance(word, str):
            return word
        if word.kernel:
            return word.name
        if word not in self._numbers:
            self._numbers[word] = len(self.definitions)
            self.definitions.append(word)
        return self._numbers[word]

    def definition(self, definition: Definition) -> Json:
        signature = definition.signature
        return {
            "name": definition.name,
            "place": self.place(definition.place),
            "object": signature and [signature.takes, signature.leaves, signature.locals, signature.classes],
            "soft floats": definition.soft_floats,
            "body": [self.op(op) for op in definition.body],
        }

    def op(self, op: Op) -> Json:
        if isinstance(op, Handle):
            return ["quotation", self.quotation(op.quotation), self.place(op.place), []]
        return [op.operation.name, self.operand(op.operand), self.place(op.place), [self.op(op) for op in op.body]]

    def operand(self, value: object) -> Json:
        match value:
            case None | int() | float() | str():
                return value
            case bytes():
                return {"bytes": b64encode(value).decode()}
            case tuple() | list():
                return [self.operand(item) for item in value]
            case Definition():
                return {"word": self.word(value)}
            case Op():
                return {"op": self.op(value)}
            case Operation():
                return {"operation": value.name}
            case Access():
                return {"access": _access(value)}
            case MachineCode():
                addresses = [[offset, self.word(word)] for offset, word in value.addresses]
                return {"machine code": [b64encode(value.data).decode(), addresses, value.relative]}
        raise CompileError(f"a saved system cannot hold a {type(value).__name__}")

    def quotation(self, quotation: Quotation) -> Json:
        names = {key: self._index(meaning) for key, meaning in quotation.names.items()}
        return [self.place(quotation.text), quotation.mode, quotation.algebraic, quotation.enclosed, names]

    def _index(self, meaning: object) -> int | None:
        """None for what is built in."""
        is_users = isinstance(meaning, Entry) and self._entries[meaning.index : meaning.index + 1] == [meaning]
        return meaning.index if is_users and isinstance(meaning, Entry) else None

    def _class(self, owner: Class | None) -> Json:
        """The number of its entry, or the name of a built-in class."""
        if owner is None:
            return None
        index = self._index(owner)
        return owner.name.text if index is None else index

    def _layout(self, layout: Layout) -> Json:
        return [layout.width.value, layout.shape, self._class(layout.points_to)]

    def entry(self, entry: Entry) -> Json:
        kind, details = self._details(entry)
        return {
            "kind": kind,
            "name": entry.name.text,
            "place": self.place(entry.name.place),
            "class": self._class(entry.name.owner),
            "mode": entry.mode,
            "used": entry.used,
            "hidden": entry not in self._visible,
            **details,
        }

    def _details(self, entry: Entry) -> tuple[str, dict[str, Json]]:
        match entry:
            case Word():
                code = {"word": self.word(entry.definition), "text": self.place(entry.text)}
                return "word", {**code, "address": entry.fixed_address}
            case CompilerFunction():
                return "compiler function", {"word": self.word(entry.definition), "text": self.place(entry.text)}
            case Structure():
                data = {"layout": self._layout(entry.layout), "access": _access(entry.access)}
                return "structure", {**data, "word": self.word(entry.definition), "lengths": entry.lengths}
            case Variable():
                data = {"layout": self._layout(entry.layout), "access": _access(entry.access)}
                return "variable", {**data, "base": entry.base}
            case Constant():
                number = entry.value
                return "constant", {"value": [number.value, int(number.form), self.word(number.code), number.mode]}
            case Class():
                return "class", {"parent": self._class(entry.parent)}
            case Component():
                sizes = [[bits, offset, entry.record_sizes[bits]] for bits, offset in entry.offsets.items()]
                return "component", {"layout": self._layout(entry.layout), "offsets": sizes}
            case Rendezvous():
                return "queue" if entry.is_queue else "meeting point", {"address": entry.cell}
        raise CompileError(f"a saved system cannot hold '{entry.name}'")

    def mode(self, mode: Mode) -> Json:
        image = mode.image
        fixed = {entry.address: word for word in mode.exposed if (entry := image.placed_entry(word))}
        code = []
        for (kind, word), routine in [*image.user_routines.items(), *image.islands.items()]:
            if fixed.get(routine.address) is word:
                code.append([self.word(fixed.pop(routine.address)), routine.address])
            elif kind == "code" and isinstance(word, Definition) and word in self._numbers:
                code.append([self.word(word), None])
        code += [[self.word(word), address] for address, word in sorted(fixed.items())]
        described = {
            "number": mode.number,
            "board": mode.board,
            "soft floats": mode.soft_floats,
            "code": code,
            "code pointer": image.code_pointer,
            "data pointer": image.data_pointer,
        }
        if mode.number < 2:
            mode.download()
            start = image.memory.data.start
            data = mode.target.read(Space.DATA, start, image.system_data_start - start).rstrip(b"\0")
            described["data"] = [start, b64encode(data).decode()]
        return described


def _access(access: Access) -> Json:
    return [access.width.value, access.offset, access.strides, access.based, access.space.value, access.volatile]
