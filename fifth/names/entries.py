"""Words, constants and locals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fifth.compiling.numbers import Form, Number, compile_number
from fifth.errors import CompileError
from fifth.names.dictionary import Entry
from fifth.names.meaning import Meaning, Scope
from fifth.text.reader import Token
from fifth.text.source import Place
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler
    from fifth.names.classes import Class


def compile_call(compiler: Compiler, call: ops.Op, name: str, word: Token) -> None:
    """A word whose name ends in a colon controls the text after it."""
    if name.endswith(":"):
        compiler.control(word, ops.CONTROLLED, call)
    else:
        compiler.ops.append(call)


@dataclass(eq=False, slots=True)
class Word(Entry):
    definition: ops.Definition
    text: Place | None = None  # all of its source
    fixed_address: int | None = None  # of code that ESR has named

    @property
    def everywhere(self) -> bool:
        return self.definition.signature is not None and self.mode != 0

    @property
    def tag(self) -> str:
        signature = self.definition.signature
        if signature is None:
            return f"{self.mode:X}"
        counts = ("*" if n == ops.COUNT_ON_TOP else f"{n:X}" for n in (signature.takes, signature.leaves))
        return f"{self.mode:X}:{''.join(counts)}"

    def compile(self, compiler: Compiler, word: Token) -> None:
        self.used = True
        if self.mode == compiler.scope.number:
            compile_call(compiler, ops.Op(ops.CALL, self.definition, word), self.name.text, word)
        elif self.mode is not None and self.definition.signature is not None:
            from fifth.network.objects import compile_remote_call

            compile_remote_call(compiler, self.mode, self.definition, word)
        else:
            raise CompileError(f"{compiler.scope.title} cannot reach {word.quoted} in mode {self.mode}", word)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        self.used = True
        if self.fixed_address is not None:
            return Number(self.fixed_address, Form.ADDRESS, mode=self.mode)
        return Number(0, Form.ADDRESS, self.definition, self.mode)

    def leaves_value(self, compiler: Compiler) -> bool:
        if self.definition.signature is not None:
            return self.definition.signature.leaves != 0
        if self.name.text.endswith(":"):
            return False
        effect = compiler.scope.image.effect(self.definition)
        return effect is None or effect.leaves > 0


@dataclass(eq=False, slots=True)
class Constant(Entry):
    value: Number

    @property
    def tag(self) -> str:
        return "N"

    def compile(self, compiler: Compiler, word: Token) -> None:
        compile_number(compiler, self.number(), word)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        return self.number()

    def number(self) -> Number:
        self.used = True
        return self.value


@dataclass(eq=False, slots=True)
class Local(Meaning):
    index: int
    points_to: Class | None = None

    @property
    def writable(self) -> bool:
        return True

    def compile(self, compiler: Compiler, word: Token) -> None:
        compiler.ops.append(ops.Op(ops.LOCAL, self.index, word))
        if self.points_to is not None:
            self.points_to.follow_pointer(compiler, 1)

    def write(self, compiler: Compiler, word: Token) -> None:
        if self.points_to is not None and self.points_to.writable_member_follows(compiler):
            compiler.emit(ops.LOCAL, self.index, word)
            self.points_to.follow_pointer(compiler, 1, writing=True)
        else:
            compiler.emit(ops.SET_LOCAL, self.index, word)
