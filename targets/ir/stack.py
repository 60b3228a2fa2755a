"""The top of the data stack as values, over the rest of it in memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from targets.ir import graph as g
from targets.ir import ops
from targets.ir.arithmetic import Arithmetic
from targets.ir.graph import Memory, Operand, Site
from targets.ir.ops import Definition, Op, Space

if TYPE_CHECKING:
    from targets.image import Image

MAX_TRANSFER = 8  # cells in one PUSH or POP


class Stack(Arithmetic):
    def __init__(self, image: Image) -> None:
        super().__init__(image.processor, image.optimise)
        self.image: Image = image
        self.cells: list[Operand] = []
        self.borrowed = False  # some of `cells` came from memory, and may be an object's locals
        self.locals_refilled = False  # the object drops locals, so what it pushes later may be one
        self.op: Op | None = None  # what is being lowered
        self.in_kernel_word = False  # inlined kernel code is placed at the word that called it
        self._base = Memory(Space.DATA, image.processor.cell_bytes, image.memory.scratch)

    def take(self, count: int) -> list[Operand]:
        cells = self.cells
        if len(cells) < count:
            self.fetch(count)
        start = len(cells) - count
        taken = cells[start:]
        del cells[start:]
        return taken

    def fetch(self, count: int, checked: bool = True) -> None:
        """Have at least this many cells as values."""
        missing = count - len(self.cells)
        if missing <= 0:
            return
        self.borrowed = True
        for done in range(0, missing, MAX_TRANSFER):
            self.cells[:0] = self.emit(g.POP, results=min(missing - done, MAX_TRANSFER))
        if checked:
            self.check_depth()

    def flush(self, keep: int = 0) -> None:
        """Have no more than this many cells as values."""
        count = len(self.cells) - keep
        for start in range(0, count, MAX_TRANSFER):
            self.emit(g.PUSH, self.cells[start : min(start + MAX_TRANSFER, count)])
        del self.cells[: max(count, 0)]
        self.borrowed &= keep > 0

    def check_depth(self) -> None:
        self.emit(g.CHECK_STACK, detail=self.image.address_of("underflow-fault"))
        self._blame_callee()

    def check(self, nonzero: Operand, fault: str) -> None:
        if not self.is_nonzero(nonzero):
            self.emit(g.CHECK_NONZERO, (nonzero,), self.image.address_of(fault))

    def _blame_callee(self) -> None:
        """Place the last check where, in the words that are about to be called, the stack would run out."""
        check, op = self.block.code[-1], self.op
        while check.origin and op and op.operation is ops.CALL and not op.operand.kernel:
            callee: Definition = op.operand
            effect = self.image.effect(callee)
            op = effect and effect.deepest
            check.origin = (callee, Site(check.place, *check.origin))
            check.place = op.place if op else check.place

    def base(self) -> Operand:
        return self.emit(g.LOAD, (), self._base, 1)[0]

    def set_base(self, address: Operand) -> None:
        self.emit(g.STORE, (address,), self._base)

    def pointer(self) -> Operand:
        self.flush()
        return self.emit(g.GET_POINTER, results=1)[0]

    def in_bytes(self, cells: Operand) -> Operand:
        return self.mul(cells, self.processor.cell_bytes)

    def depth(self) -> Operand:
        pointer = self.pointer()
        return self.shr(self.sub(self.base(), pointer), self.processor.cell_bytes.bit_length() - 1)

    def set_depth(self, depth: Operand) -> None:
        self.flush()
        capacity = len(self.image.memory.data_stack) // self.processor.cell_bytes
        # Where cells are unsigned, a number just below 0 is taken for one all the same.
        self.check(self.compare("ule", depth, (capacity + self.mask) // 2), "underflow-fault")
        self.check(self.compare("ule", depth, min(capacity, self.mask)), "overflow-fault")
        self.emit(g.SET_POINTER, (self.sub(self.base(), self.in_bytes(depth)),))

    def address_in_memory(self, index: Operand) -> Operand:
        """The address of a cell counted from the top."""
        self.check(self.compare("ult", index, self.depth()), "underflow-fault")
        return self.add(self.pointer(), self.in_bytes(index))

    def address_of_local(self, index: int) -> tuple[Operand, int]:
        if self.borrowed or self.locals_refilled:
            self.flush()
        offset = -(index + 1) * self.processor.cell_bytes & self.mask
        if self.processor.generator.free_offsets and self.processor.address_cells == 1:
            return self.base(), offset
        return self.add(self.base(), offset), 0

    def load_cell(self, address: Operand, offset: int = 0) -> Operand:
        return self.emit(g.LOAD, (address,), Memory(Space.STACK, self.processor.cell_bytes, offset), 1)[0]

    def store_cell(self, value: Operand, address: Operand, offset: int = 0) -> None:
        self.emit(g.STORE, (value, address), Memory(Space.STACK, self.processor.cell_bytes, offset))

    def address_cells(self, address: int) -> Sequence[Operand]:
        bits, count = self.processor.cell_bits, self.processor.address_cells
        return [address >> bits * index & self.mask for index in reversed(range(count))]
