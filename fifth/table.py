"""The table of built-in words. The compiler, HELP, completion and the glossary all read it.

Each module of `fifth.words` makes a `Topic` and adds its words; the modules are found by themselves. A word's
`usage` shows how it is written, with an arrow before what it leaves: `x y + → sum`. A name such as `MM.B` is the
word `MM` with a selector, and `FILE OPEN` is a member of the class `FILE`.
"""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from fifth.compiling.numbers import Form, Number
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError
from fifth.names.classes import Class
from fifth.names.dictionary import Name
from fifth.names.meaning import Meaning, Scope
from fifth.names.variables import Variable
from fifth.text.reader import Token
from fifth.text.splitter import key_of
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler

Handler: TypeAlias = "Callable[[Compiler, Token], None]"


@dataclass(eq=False, slots=True)
class Builtin(Meaning):
    name: str
    usage: str
    help: str
    topic: str
    reader: Handler | None = None  # compiles the plain use
    writer: Handler | None = None  # compiles `>> name`
    step: StepKind | None = None  # set for a word that acts at once, and so cannot stand inside a definition
    reserved: bool = False  # it cannot be redefined
    spellings: tuple[str, ...] = ()
    needs: str | None = None  # the kernel word without which a mode does not have it
    modes: tuple[int, ...] = ()  # the only modes that have it, if not all
    addresser: Callable[[Compiler, Token, Scope], Number] | None = None
    selectors: dict[str, Builtin] = field(default_factory=dict)
    members: Class | None = None
    operation: ops.Op | None = None  # if that is all it compiles

    def available(self, scope: Scope) -> bool:
        if self.modes and scope.number not in self.modes:
            return False
        return self.needs is None or scope.kernel.has(self.needs)

    def _select(self, compiler: Compiler, word: Token, scope: Scope) -> Builtin:
        chosen = self
        if self.selectors and compiler.reader.peek().key in self.selectors:
            chosen = self.selectors[compiler.reader.next().key]
        if not chosen.available(scope):
            raise CompileError(f"{chosen.name} is not available in {scope.title}", word)
        return chosen

    def compile(self, compiler: Compiler, word: Token) -> None:
        chosen = self._select(compiler, word, compiler.scope) if self.selectors or self.needs or self.modes else self
        if chosen.reader is None:
            forms = [f">> {chosen.name}"] if chosen.writer else [row.name for row in chosen.selectors.values()]
            raise CompileError(f"{word.quoted} is not used alone: write {' or '.join(forms)}", word)
        if chosen.step is None:
            chosen.reader(compiler, word)
        else:
            compiler.act_at_once(chosen.reader, word, chosen.step)

    @property
    def writable(self) -> bool:
        return self.writer is not None

    def write(self, compiler: Compiler, word: Token) -> None:
        chosen = self._select(compiler, word, compiler.scope)
        (chosen.writer or Meaning().write)(compiler, word)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        chosen = self._select(compiler, word, scope)
        return (chosen.addresser or Meaning().address)(compiler, word, scope)

    def as_class(self) -> Class | None:
        return self.members

    @property
    def between_words(self) -> bool:
        return self.name in ("CC", "CE")

    def leaves_value(self, compiler: Compiler) -> bool:
        if self.members is not None:
            return self.members.leaves_value(compiler)
        chosen = self.selectors.get(compiler.reader.peek().key, self) if self.selectors else self
        return "→" in chosen.usage


BY_KEY: dict[str, Builtin] = {}
_ROWS: list[Builtin] = []


def import_all(package: str, folder: str) -> None:
    for file in sorted(os.listdir(folder)):
        if file.endswith(".py") and not file.startswith("_"):
            importlib.import_module(f"{package}.{file[:-3]}")


@cache
def builtins() -> list[Builtin]:
    """Every row of the table. `BY_KEY` is complete once this has been called."""
    import_all("fifth.words", os.path.join(os.path.dirname(__file__), "words"))
    return _ROWS


def builtin_names(scope: Scope) -> list[str]:
    return [name for row in builtins() if row.available(scope) for name in (row.name, *row.spellings)]


def _enter(row: Builtin) -> None:
    _ROWS.append(row)
    for key, spelling in {key_of(spelling): spelling for spelling in (row.name, *row.spellings)}.items():
        owner, _, member = key.partition(" ")
        stem, dot, selector = key[1:].partition(".")
        if member:
            members = BY_KEY[owner].members
            assert members is not None, f"{owner} is no class"
            members.built_in[member] = row
        elif dot:
            # A word that exists only with selectors, or is entered later, needs a row to hold them.
            holder = BY_KEY.setdefault(key[0] + stem, Builtin(spelling.rpartition(".")[0], "", "", row.topic))
            holder.selectors[dot + selector] = row
        else:
            if key in BY_KEY:
                assert not BY_KEY[key].help, f"{spelling} is in the table twice"
                row.selectors = BY_KEY[key].selectors
            BY_KEY[key] = row


def emitter(operation: ops.Operation, operand: Any = None) -> Handler:
    """A handler that compiles one operation."""
    return lambda compiler, word: compiler.ops.append(ops.Op(operation, operand, word))


def with_argument(argument: int, kernel_word: str) -> Handler:
    """A handler that compiles a call of a kernel word with a number on top."""

    def handler(compiler: Compiler, word: Token) -> None:
        compiler.emit(ops.LITERAL, argument, word)
        compiler.emit(ops.RUNTIME, kernel_word, word)

    return handler


class Topic:
    """Adds words under one heading. `more` sets other fields of `Builtin`, such as `spellings` or `modes`."""

    def __init__(self, title: str) -> None:
        self.title = title

    def add(self, name: str, usage: str, help: str, reader: Handler | None = None, **more: Any) -> Builtin:
        row = Builtin(name, usage, help, self.title, reader, **more)
        _enter(row)
        return row

    def code(self, name: str, usage: str, help: str, **more: Any) -> Callable[[Handler], Handler]:
        """Decorates the handler of a word that may stand inside a definition."""

        def decorate(handler: Handler) -> Handler:
            self.add(name, usage, help, handler, **more)
            return handler

        return decorate

    def declaration(self, name: str, usage: str, help: str, **more: Any) -> Callable[[Handler], Handler]:
        return self.code(name, usage, help, step=StepKind.DECLARATION, **more)

    def command(self, name: str, usage: str, help: str, **more: Any) -> Callable[[Handler], Handler]:
        return self.code(name, usage, help, step=StepKind.COMMAND, **more)

    def operation(
        self, name: str, usage: str, help: str, operation: ops.Operation, operand: Any = None, **more: Any
    ) -> None:
        self.add(name, usage, help, emitter(operation, operand), operation=ops.Op(operation, operand), **more)

    def export(
        self, name: str, usage: str, help: str, read: str | None = None, write: str | None = None, **more: Any
    ) -> None:
        """`name` calls the kernel word `read`, and `>> name` calls `write`. Modes whose kernel has them have it."""
        row = self.add(name, usage, help, needs=read or write, **more)
        if write:
            row.writer = emitter(ops.RUNTIME, write)
        if read:
            row.reader, row.operation = emitter(ops.RUNTIME, read), ops.Op(ops.RUNTIME, read)
            row.addresser = lambda compiler, word, scope: Number(0, Form.ADDRESS, read, scope.number)

    def wrap(self, name: str, usage: str, help: str, enter: str, leave: str, **more: Any) -> None:
        """A control word whose text runs between two kernel words; see `ops.WRAP`."""

        @self.code(name, usage, help, needs=enter, **more)
        def _(compiler: Compiler, word: Token) -> None:
            compiler.control(word, ops.WRAP, (enter, leave))

    def export_variable(self, name: str, usage: str, help: str, variable: str, **more: Any) -> None:
        """A kernel's variable or array. Its address differs from image to image, so the tree gets it by name."""

        def by_name(scope: Scope) -> Variable:
            found = scope.kernel.find_entry(variable)
            assert isinstance(found, Variable)
            if found.base is not None:
                return found
            return replace(found, access=replace(found.access, offset=0, based=True), base=f"%{variable}")

        def address(compiler: Compiler, word: Token, scope: Scope) -> Number:
            return Number(0, Form.ADDRESS, f"%{variable}", scope.number)

        row = self.add(name, usage, help, needs=variable, addresser=address, **more)
        row.reader = lambda compiler, word: by_name(compiler.scope).compile(compiler, word)
        row.writer = lambda compiler, word: by_name(compiler.scope).write(compiler, word)

    def add_class(self, name: str, usage: str, help: str, **more: Any) -> Class:
        members = Class(Name(name), None)
        self.add(name, usage, help, members.compile, writer=members.write, members=members, **more)
        return members
