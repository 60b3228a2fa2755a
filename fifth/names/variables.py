"""Variables, arrays, ports and record components, and the accesses that their names compile."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import prod
from typing import TYPE_CHECKING

from fifth.compiling.index_checks import compile_checks
from fifth.compiling.numbers import Form, Number
from fifth.compiling.stack_ops import count_values, known_cells, sink
from fifth.errors import CompileError
from fifth.names.dictionary import Entry, Key
from fifth.names.meaning import Scope
from fifth.text.reader import Token
from targets.ir import ops
from targets.ir.entries import VECTOR, VECTOR_WRITE
from targets.ir.ops import Access, Space, Width

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler
    from fifth.names.classes import Class

CELL_SIZES = (8, 16, 32)
PROCESS_BASE = "pid"  # the run-time word that gives the address of the process variables
LAST_COMPONENT = " "  # no word is spelt so; this member of a class is its newest component, which knows the size


def bytes_of(width: Width, cell_bits: int) -> int:
    if width is Width.BYTE:
        return 1
    if width is Width.FLOAT:
        return 4
    return cell_bits // 8 * (2 if width is Width.DOUBLE else 1)


@dataclass(frozen=True, slots=True)
class Layout:
    """What a name holds: one value, or an array of them. A value may be the address of a record."""

    width: Width
    shape: tuple[int, ...] = ()
    points_to: Class | None = None

    def size(self, cell_bits: int) -> int:
        return bytes_of(self.width, cell_bits) * prod(self.shape)


@dataclass(eq=False, slots=True)
class Variable(Entry):
    layout: Layout
    access: Access
    base: str | None = None  # a run-time word that gives the address which `access` counts from

    @property
    def tag(self) -> str:
        if self.base is not None or self.access.space is Space.IO:
            return f"{self.mode:X}#"
        return f"{self.mode:X}{'+' if self.layout.shape else '='}"

    @property
    def holds_data(self) -> bool:
        return self.base is None and self.access.space is Space.DATA

    @property
    def writable(self) -> bool:
        return True

    def compile(self, compiler: Compiler, word: Token) -> None:
        self._access(compiler, word, False)

    def write(self, compiler: Compiler, word: Token) -> None:
        self._access(compiler, word, True)

    def _access(self, compiler: Compiler, word: Token, writing: bool) -> None:
        self.used = True
        pushed = 0
        if self.base is not None:
            compiler.emit(ops.RUNTIME, self.base, word)
            pushed = compiler.scope.processor.address_cells
        compile_access(compiler, word, self.layout, self.access, writing, pushed)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        self.used = True
        return Number(self.access.offset, Form.DECIMAL if self.base else Form.ADDRESS, mode=self.mode)


@dataclass(eq=False, slots=True)
class Component(Entry):
    """A part of a record. It serves every mode, so it has an offset for each size of cell."""

    layout: Layout
    offsets: dict[int, int]
    record_sizes: dict[int, int]  # of its class, with this component in it

    @property
    def keys(self) -> tuple[Key, ...]:
        assert self.name.owner is not None
        return self.name.key, (self.name.owner, LAST_COMPONENT)

    @property
    def tag(self) -> str:
        return "M-"

    @property
    def writable(self) -> bool:
        return True

    def compile(self, compiler: Compiler, word: Token) -> None:
        self.access(compiler, word, False)

    def write(self, compiler: Compiler, word: Token) -> None:
        self.access(compiler, word, True)

    def access(self, compiler: Compiler, word: Token, writing: bool, pushed: int = 0) -> None:
        self.used = True
        offset = self.offsets[compiler.scope.processor.cell_bits]
        access = Access(self.layout.width, offset, based=True, space=compiler.addressed_space)
        compile_access(compiler, word, self.layout, access, writing, pushed)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        self.used = True
        return Number(self.offsets[scope.processor.cell_bits])


def compile_access(compiler: Compiler, word: Token, layout: Layout, access: Access, writing: bool, pushed: int) -> None:
    """name, name[], or name[indices]. The name itself has just pushed `pushed` cells of a base address."""
    if not layout.shape:
        _finish_access(compiler, word, layout, access, writing)
        return
    reader = compiler.reader
    if reader.peek().key != "[":
        compiler.emit(VECTOR_WRITE if writing else VECTOR, (access, layout.shape), word)
        return
    bracket = reader.next()
    if pushed and reader.peek().key == "]":
        sink(compiler, pushed, len(layout.shape), word)
    start = len(compiler.ops)

    def finish() -> None:
        bits, address_cells = compiler.scope.processor.cell_bits, compiler.scope.processor.address_cells
        given = count_values(compiler.ops[start:], address_cells) or 0
        if given > len(layout.shape) + (address_cells if access.based and not pushed else 0):
            wanted = "1 index" if len(layout.shape) == 1 else f"{len(layout.shape)} indices"
            raise CompileError(f"{word.quoted} takes {wanted}, but its brackets hold {given} values", word)
        _check_indices(compiler, word, layout.shape, bits)
        if not compiler.in_kernel and compiler.session.settings.check:
            compile_checks(compiler, word, layout.shape)
        element = bytes_of(layout.width, bits)
        strides = tuple(element * prod(layout.shape[n + 1 :]) for n in range(len(layout.shape)))
        _finish_access(compiler, word, layout, replace(access, strides=strides), writing)

    compiler.group(bracket, "]", finish)


def _finish_access(compiler: Compiler, word: Token, layout: Layout, access: Access, writing: bool) -> None:
    record = layout.points_to
    if record is None or (writing and not record.writable_member_follows(compiler)):
        compiler.ops.append(ops.Op(ops.WRITE if writing else ops.READ, access, word))
    else:
        compiler.emit(ops.READ, access, word)
        record.follow_pointer(compiler, 2 if layout.width is Width.DOUBLE else 1, writing)


def _check_indices(compiler: Compiler, word: Token, shape: tuple[int, ...], bits: int) -> None:
    for index, length in zip(known_cells(compiler.ops, len(shape), bits), shape, strict=True):
        if index is not None and index >= length:
            shown = index - (1 << bits) if bits > 8 and index >> bits - 1 else index
            raise CompileError(f"index {shown} is out of range: {word.quoted} has 0 to {length - 1}", word)
