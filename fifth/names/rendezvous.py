"""The names that SCPKT and QUEUE declare."""

from dataclasses import dataclass

from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import Form, Number
from fifth.errors import CompileError
from fifth.names.dictionary import Entry
from fifth.names.meaning import Scope
from fifth.text.reader import Token
from targets.ir import ops


@dataclass(eq=False, slots=True)
class Rendezvous(Entry):
    """A cell in which processes meet (SCPKT) or stand in line (QUEUE). `cell` is the scheduler's handle for it."""

    cell: int
    is_queue: bool

    @property
    def noun(self) -> str:
        return "queue" if self.is_queue else "meeting point"

    @property
    def tag(self) -> str:
        return f"{self.mode:X}="

    @property
    def writable(self) -> bool:
        return True

    def compile(self, compiler: Compiler, word: Token) -> None:
        self.used = True
        compiler.emit(ops.LITERAL, self.cell, word)
        if self.is_queue:
            compiler.control(word, ops.WRAP, ("enter-queue", "leave-queue"))
        else:
            compiler.emit(ops.RUNTIME, "meet", word)

    def write(self, compiler: Compiler, word: Token) -> None:
        compiler.emit(ops.LITERAL, self.cell, word)
        compiler.emit(ops.RUNTIME, "reset-point", word)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        if scope.processor.address_cells > 1:
            raise CompileError(f"in an 8-bit mode {word.quoted} has no address", word)
        return Number(self.cell, Form.ADDRESS, mode=self.mode)

    def leaves_value(self, compiler: Compiler) -> bool:
        return False
