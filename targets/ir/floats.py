"""Replaces the float operations of a definition with operations on cells, before any other pass sees it."""

from __future__ import annotations

import struct
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from targets.ir import entries, ops
from targets.ir.ops import Access, Definition, Op, Operation, Width
from targets.processor import Processor


def lower(definition: Definition, processor: Processor) -> Sequence[Op]:
    kind = SoftFloats if definition.soft_floats else import_module(processor.float_unit).FloatUnit
    lowering: FloatLowering = kind(processor)
    return lowering.block(definition.body, is_routine=True)


@dataclass(eq=False, slots=True)
class Entry:
    """A cell or a float, and how many cells of the data stack it takes."""

    width: int = 1


class FloatLowering(ABC):
    """Follows the top entries of the stack through a definition. All beneath them are cells."""

    def __init__(self, processor: Processor) -> None:
        self.processor = processor
        self.stack: list[Entry] = []
        self.code: list[Op] = []
        self.place: object = None

    @abstractmethod
    def float_op(self, op: Op) -> None: ...

    def shuffle(self, takes: int, order: Sequence[int]) -> None:
        widths = [entry.width for entry in self.take(takes)]
        self.code += entries.rearrange(widths, order, self.place)
        self.stack += [Entry(widths[index]) for index in order]

    def begin_routine(self) -> None:  # noqa: B027
        """Text with floats begins, which may be entered from anywhere."""

    def before_call(self) -> None:  # noqa: B027
        """Other code is about to run, with floats still on the stack."""

    def loop_body(self, body: Sequence[Op]) -> None:
        self.stack.append(Entry())
        for op in body:
            self.add(op)

    def block(self, body: Sequence[Op], is_routine: bool = False) -> list[Op]:
        outer, self.code = self.code, []
        if is_routine and entries.uses_floats(body):
            self.begin_routine()
        for op in body:
            self.add(op)
        self.stack.clear()
        inner, self.code = self.code, outer
        return inner

    def add(self, op: Op) -> None:
        self.place = op.place
        operation = op.operation
        if entries.is_float_op(op):
            self.float_op(op)
        elif all(entry.width == 1 for entry in self.stack) and not op.body and operation is not ops.IF:
            self.stack.clear()
            self.code.append(op)
        elif moves := entries.shuffle(op):
            self.shuffle(*moves)
        elif operation is ops.COUNT_UP and op.operand == entries.BALANCED:
            self.take(1)
            outer, self.code = self.code, []
            self.loop_body(op.body)
            self.code = [*outer, Op(operation, None, op.place, self.code)]
        elif effect := entries.effect(op, self.processor.address_cells):
            if op.body or operation is ops.TEXT:
                self.before_call()
            self.take(effect[0])
            self.code += op.body or [op]
            self.stack += [Entry() for _ in range(effect[1])]
        else:
            self.stack.clear()
            operand = self.block(op.operand or ()) if operation is ops.IF else op.operand
            inner = self.block(op.body, is_routine=operation is ops.CONTROLLED)
            self.code.append(Op(operation, operand, op.place, inner))

    def emit(self, operation: Operation, operand: Any = None) -> None:
        self.code.append(Op(operation, operand, self.place))

    def top(self, count: int) -> list[Entry]:
        self.stack[:0] = [Entry() for _ in range(count - len(self.stack))]
        return self.stack[len(self.stack) - count :]

    def take(self, count: int) -> list[Entry]:
        taken = self.top(count)
        del self.stack[len(self.stack) - count :]
        return taken

    def cells_above(self, entry: Entry) -> int:
        return sum(other.width for other in self.stack[self.stack.index(entry) + 1 :])

    def swap_cells(self, lower: int, upper: int) -> None:
        self.code += entries.rearrange([lower, upper], [1, 0], self.place)

    def convert(self, entry: Entry, width: int, code: Sequence[Op]) -> None:
        """Run `code`, which works on top of the stack, on an entry that may lie deeper."""
        above = self.cells_above(entry)
        self.swap_cells(entry.width, above)
        self.code += code
        self.swap_cells(above, width)
        entry.width = width

    def locating_cells(self, access: Access) -> int:
        return entries.locating_cells(access, self.processor.address_cells)


def single_bits(number: float) -> int:
    return int.from_bytes(struct.pack("<f", number), "little")


class SoftFloats(FloatLowering):
    """A float is two cells that hold 16 bits each, and its operators are words of kernels/SWFPT.5th."""

    WORDS = {
        ops.FLOAT_ADD: "float-add",
        ops.FLOAT_SUB: "float-sub",
        ops.FLOAT_MUL: "float-mul",
        ops.FLOAT_DIV: "float-div",
        ops.FLOAT_MIN: "float-min",
        ops.FLOAT_MAX: "float-max",
        ops.FLOAT_PRINT: "float-print",
        ops.DOUBLE_TO_FLOAT: "double>float",
        ops.FLOAT_TO_DOUBLE: "float>double",
    }
    ORDERS = {ops.LT: 1, ops.EQ: 2, ops.LE: 3, ops.GT: 4, ops.GE: 6, ops.NE: 2}  # bits of what float-order leaves

    def float_op(self, op: Op) -> None:
        operation = op.operation
        if operation in (ops.TO_FLOAT, ops.TO_INTEGER):
            word, width = ("cell>float", 2) if operation is ops.TO_FLOAT else ("float>cell", 1)
            self.convert(self.top(op.operand + 1)[0], width, [Op(ops.RUNTIME, word, op.place)])
            return
        if operation is ops.FLOAT_LITERAL:
            for half in divmod(single_bits(op.operand), 1 << 16):
                self.emit(ops.LITERAL, half)
        elif operation is ops.FLOAT_COMPARE:
            self.emit(ops.RUNTIME, "float-order")
            self.emit(ops.LITERAL, self.ORDERS[op.operand])
            self.emit(ops.AND)
            self.emit(ops.LITERAL, 0)
            self.emit(ops.EQ if op.operand is ops.NE else ops.NE)
        elif operation in (ops.READ, ops.WRITE, ops.FILL):
            self.access(op)
        else:
            self.emit(ops.RUNTIME, self.WORDS.get(operation) or f"float-{op.operand}")
        takes, leaves = entries.effect(op, self.processor.address_cells) or (0, 0)
        self.take(takes)
        self.stack += [Entry(1 if operation in (ops.FLOAT_COMPARE, ops.FLOAT_TO_DOUBLE) else 2) for _ in range(leaves)]

    def access(self, op: Op) -> None:
        packed = self.processor.cell_bits == 32
        filling = op.operation is ops.FILL
        access = replace(op.operand[0] if filling else op.operand, width=Width.CELL if packed else Width.DOUBLE)
        if packed and op.operation is not ops.READ:
            self.convert(self.top(self.locating_cells(access) + 1)[0], 1, [Op(ops.PACK, None, op.place)])
        self.emit(op.operation, (access, op.operand[1]) if filling else access)
        if packed and op.operation is ops.READ:
            self.emit(ops.SPLIT)
