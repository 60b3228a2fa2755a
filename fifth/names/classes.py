"""Classes: sets of names that are reached through the name of the class, or through a pointer to a record."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fifth.compiling.numbers import Number
from fifth.errors import CompileError
from fifth.names.dictionary import Entry
from fifth.names.meaning import Meaning, Scope
from fifth.names.variables import LAST_COMPONENT, Component
from fifth.text.reader import Token

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler


@dataclass(eq=False, slots=True)
class Class(Entry):
    parent: Class | None = None
    built_in: dict[str, Meaning] = field(default_factory=dict, repr=False)

    @property
    def tag(self) -> str:
        return "(c)"

    @property
    def writable(self) -> bool:
        return True

    def as_class(self) -> Class:
        self.used = True
        return self

    def lineage(self) -> Iterator[Class]:
        ancestor: Class | None = self
        while ancestor is not None:
            yield ancestor
            ancestor = ancestor.parent

    def member(self, scope: Scope, key: str) -> Meaning | None:
        for ancestor in self.lineage():
            if found := scope.find_entry((ancestor, key)) or ancestor.built_in.get(key):
                return found
        return None

    def record_size(self, scope: Scope, cell_bits: int) -> int:
        newest = (scope.find_entry((ancestor, LAST_COMPONENT)) for ancestor in self.lineage())
        return max((last.record_sizes[cell_bits] for last in newest if isinstance(last, Component)), default=0)

    def compile(self, compiler: Compiler, word: Token) -> None:
        member, selector = self._read_member(compiler)
        member.compile(compiler, selector)

    def write(self, compiler: Compiler, word: Token) -> None:
        member, selector = self._read_member(compiler)
        member.write(compiler, selector)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        self.used = True
        selector = compiler.reader.on_line()
        if selector and (member := self.member(scope, selector.key)):
            return member.address(compiler, compiler.reader.next(), scope)
        return Number(self.record_size(scope, scope.processor.cell_bits))

    def leaves_value(self, compiler: Compiler) -> bool:
        member = self.member(compiler.scope, compiler.reader.peek().key)
        return member is None or member.leaves_value(compiler)

    def _read_member(self, compiler: Compiler) -> tuple[Meaning, Token]:
        self.used = True
        selector = compiler.reader.peek()
        member = self.member(compiler.scope, selector.key)
        if member is not None:
            return member, compiler.reader.next()
        if not selector.key:
            raise compiler.reader.expected(f"a member of class '{self.name}'")
        cause = f"class '{self.name}' has no member {selector.quoted} in {compiler.scope.title}"
        raise CompileError(cause, selector)

    def writable_member_follows(self, compiler: Compiler) -> bool:
        member = self.member(compiler.scope, compiler.reader.peek().key)
        return member is not None and member.writable

    def follow_pointer(self, compiler: Compiler, pushed: int, writing: bool = False) -> None:
        """A pointer of `pushed` cells to a record of this class is on the stack: compile a member if one follows."""
        member = self.member(compiler.scope, compiler.reader.peek().key)
        if member is None:
            return
        selector = compiler.reader.next()
        if isinstance(member, Component):
            member.access(compiler, selector, writing, pushed)
        elif writing:
            member.write(compiler, selector)
        else:
            member.compile(compiler, selector)
