"""Compiler functions, and the structures that they declare."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fifth.compiling.numbers import Form, Number
from fifth.names.dictionary import Entry
from fifth.names.meaning import Scope
from fifth.names.variables import Variable
from fifth.text.reader import Token
from fifth.text.source import Place
from targets.ir.ops import Definition

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler


@dataclass(eq=False, slots=True)
class CompilerFunction(Entry):
    """`mode` is the mode that it serves. Its code is in mode 0."""

    definition: Definition
    text: Place | None = None

    @property
    def noun(self) -> str:
        return "compiler function"

    @property
    def tag(self) -> str:
        return "M*" if self.mode is None else f"{self.mode:X}*"

    @property
    def writable(self) -> bool:
        return True

    def compile(self, compiler: Compiler, word: Token) -> None:
        _use(compiler, word, self, False)

    def write(self, compiler: Compiler, word: Token) -> None:
        _use(compiler, word, self, True)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        self.used = True
        return Number(0, Form.ADDRESS, self.definition, 0)


@dataclass(eq=False, slots=True)
class Structure(Variable):
    """Data of a user's type. To all but `definition`, the text after DS, it is an array of bytes."""

    definition: Definition = field(kw_only=True)
    lengths: tuple[int, int] = field(default=(0, 0), kw_only=True)  # DISP and OP, which ALLOC+ keeps

    @property
    def tag(self) -> str:
        return f"{self.mode:X}{'+' if self.lengths[0] else '='}"

    def compile(self, compiler: Compiler, word: Token) -> None:
        _use(compiler, word, self, False)

    def write(self, compiler: Compiler, word: Token) -> None:
        _use(compiler, word, self, True)


def _use(compiler: Compiler, word: Token, entry: CompilerFunction | Structure, writing: bool) -> None:
    from fifth.extending.uses import run_function

    entry.used = True
    run_function(compiler, word, entry, writing)
