"""Keeps the floats of a definition in the 8087's eight registers.

A float takes no cell while it is in a register. When the registers run out, and around calls, floats move to their
places on the data stack with all their 53 bits. So a word always finds the 8087 empty, and so does another process.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from dataclasses import replace

from targets.i8086 import x87
from targets.ir import entries, ops
from targets.ir.floats import Entry, FloatLowering
from targets.ir.ops import Op, Width
from targets.processor import Processor

_REGISTERS = 8
_ARITHMETIC = {ops.FLOAT_ADD: x87.ADD, ops.FLOAT_MUL: x87.MUL, ops.FLOAT_SUB: x87.SUB, ops.FLOAT_DIV: x87.DIV}
_ONE_INSTRUCTION = {"negate": "fchs", "abs": "fabs", "sqrt": "fsqrt"}
# For each relation: whether the first operand goes into ST, and the test that a NaN then fails.
_RELATIONS = {
    ops.GT: (True, x87.LESS | x87.EQUAL, 0, ops.EQ),
    ops.GE: (True, x87.LESS, 0, ops.EQ),
    ops.LT: (False, x87.LESS | x87.EQUAL, 0, ops.EQ),
    ops.LE: (False, x87.LESS, 0, ops.EQ),
    ops.EQ: (False, x87.ORDER, x87.EQUAL, ops.EQ),
    ops.NE: (False, x87.ORDER, x87.EQUAL, ops.NE),
}


class FloatUnit(FloatLowering):
    def __init__(self, processor: Processor) -> None:
        super().__init__(processor)
        self.registers: list[Entry] = []  # ST first

    def begin_routine(self) -> None:
        self.emit(ops.COPROCESSOR, x87.START)

    def float_op(self, op: Op) -> None:
        operation = op.operation
        if operation in _ARITHMETIC:
            self.arithmetic(_ARITHMETIC[operation])
        elif operation is ops.FLOAT_LITERAL:
            single = struct.unpack("<f", struct.pack("<f", op.operand))[0]
            self.push(0, x87.load_constant(op.operand if op.operand == math.pi else single))
        elif operation is ops.READ:
            self.push(self.locating_cells(op.operand), x87.read(op.operand))
        elif operation is ops.DOUBLE_TO_FLOAT:
            self.push(2, x87.from_cells(x87.INT32))
        elif operation is ops.TO_FLOAT:
            self.load_cell(self.top(op.operand + 1)[0])
        elif operation is ops.TO_INTEGER:
            self.round(self.top(op.operand + 1)[0], 1)
        elif operation is ops.FLOAT_TO_DOUBLE:
            self.round(self.top(1)[0], 2)
            self.stack[-1:] = [Entry(), Entry()]
        elif operation is ops.WRITE:
            count = self.locating_cells(op.operand) + 1
            self.raise_to_top(self.top(count)[0])
            self.put(x87.write(op.operand))
            self.registers.pop(0)
            self.take(count)
        elif operation is ops.FILL:
            access, length = op.operand
            count = self.locating_cells(access) + 1
            self.store(self.top(count)[0], x87.SINGLE)
            self.emit(ops.FILL, (replace(access, width=Width.DOUBLE), length))
            self.take(count)
        elif operation is ops.FLOAT_PRINT:
            self.before_call()
            self.take(1)
            self.emit(ops.RUNTIME, "print-wide-float")
        elif operation is ops.FLOAT_FUNCTION:
            self.function(op.operand)
        elif operation is ops.FLOAT_COMPARE:
            self.compare(op.operand)
        else:
            self.choose(larger=operation is ops.FLOAT_MAX)

    def push(self, cells: int, load: Op) -> None:
        self.make_room(1)
        self.take(cells)
        self.put(load)
        self.stack.append(Entry(0))
        self.registers.insert(0, self.stack[-1])

    def arithmetic(self, field: int) -> None:
        first, second = self.operands()
        if self.registers[:2] == [second, first] and self.code and (folded := x87.fold_load(self.code[-1], field)):
            self.code[-1] = folded
        else:
            if self.registers[0] is not first:
                self.raise_to_top(second)
                first, second = second, first
                field += field >= x87.SUB
            self.put(x87.combine_pop(field, self.registers.index(second)))
            first = second
        self.registers.pop(0)
        self.stack[-2:] = [first]

    def compare(self, relation: ops.Operation) -> None:
        first_on_top, *test = _RELATIONS[relation]
        self.arrange(self.operands()[:: 1 if first_on_top else -1])
        self.put(x87.plain("fcompp"), *x87.status_is(*test))  # type: ignore[arg-type]
        del self.registers[:2]
        self.stack[-2:] = [Entry()]

    def choose(self, larger: bool) -> None:
        first, second = self.operands()
        self.arrange([second, first])
        self.put(x87.plain("fcom", 1), *x87.status_is(x87.ORDER, x87.LESS if larger else 0))
        self.put(Op(ops.IF, [x87.plain("fstp", 1)], None, [x87.plain("fstp")]))
        self.registers.pop(0)
        self.stack.pop()

    def function(self, name: str) -> None:
        (entry,) = self.top(1)
        self.raise_to_top(entry)
        if name in _ONE_INSTRUCTION:
            self.put(x87.plain(_ONE_INSTRUCTION[name]))
            return
        from targets.i8086 import x87_functions

        self.make_room(x87_functions.EXTRA_REGISTERS, keep=[entry])
        self.raise_to_top(entry)
        self.emit(ops.CALL, x87_functions.FUNCTIONS[name])

    def round(self, entry: Entry, cells: int) -> None:
        """The widest integer is taken and cut down, so that a large number wraps as cells do."""
        self.raise_to_top(entry)
        self.registers.pop(0)
        cut = entries.rearrange([x87.INT64.cells - cells, cells], [1], self.place)
        self.convert(entry, cells, self.placed([x87.to_cells(x87.INT64), *cut]))

    def shuffle(self, takes: int, order: Sequence[int]) -> None:
        taken = self.top(takes)
        if any(order.count(index) > 1 and entry.width == 0 for index, entry in enumerate(taken)):
            self.make_room(1)
        for index, entry in enumerate(taken):
            if entry.width == 0 and index not in order:
                register = self.registers.index(entry)
                self.put(x87.plain("fstp", register))
                self.registers[register] = self.registers[0]
                self.registers.pop(0)
        super().shuffle(takes, order)
        for position, (index, entry) in enumerate(zip(order, self.top(len(order)), strict=True)):
            if entry.width == 0:
                register = self.registers.index(taken[index])
                if index in order[:position]:
                    self.put(x87.plain("fld", register))
                    self.registers.insert(0, entry)
                else:
                    self.registers[register] = taken[index] = entry

    def before_call(self) -> None:
        self.make_room(_REGISTERS)

    def loop_body(self, body: Sequence[Op]) -> None:
        """Each pass must leave the floats where it found them."""
        depths = [len(self.stack) - 1 - self.stack.index(entry) for entry in self.registers]
        super().loop_body(body)
        wanted = [self.stack[-1 - depth] for depth in depths]
        for entry in [entry for entry in self.registers if entry not in wanted]:
            self.store(entry, x87.DOUBLE)
        self.arrange(wanted)

    def operands(self) -> list[Entry]:
        pair = self.top(2)
        self.fetch(pair)
        return pair

    def fetch(self, floats: Sequence[Entry]) -> None:
        for entry in floats:
            if entry.width:
                self.load(entry, x87.DOUBLE, keep=floats)

    def arrange(self, floats: Sequence[Entry]) -> None:
        """Put these floats into ST, ST(1) and so on."""
        self.fetch(floats)
        for register, entry in reversed(list(enumerate(floats))):
            if self.registers[register] is not entry:
                self.raise_to_top(entry)
                self.exchange(register)

    def raise_to_top(self, entry: Entry) -> None:
        self.fetch([entry])
        self.exchange(self.registers.index(entry))

    def exchange(self, register: int) -> None:
        if register:
            self.put(x87.plain("fxch", register))
            self.registers[0], self.registers[register] = self.registers[register], self.registers[0]

    def make_room(self, count: int, keep: Sequence[Entry] = ()) -> None:
        for entry in self.stack:
            if entry.width == 0 and entry not in keep and len(self.registers) + count > _REGISTERS:
                self.store(entry, x87.DOUBLE)

    def load(self, entry: Entry, kind: x87.Format, keep: Sequence[Entry] = ()) -> None:
        self.make_room(1, keep)
        self.convert(entry, 0, self.placed([x87.from_cells(kind)]))
        self.registers.insert(0, entry)

    def load_cell(self, entry: Entry) -> None:
        if not self.processor.signed:
            self.convert(entry, 2, self.placed([Op(ops.LITERAL, 0), Op(ops.SWAP)]))
        self.load(entry, x87.INT16 if self.processor.signed else x87.INT32)

    def store(self, entry: Entry, kind: x87.Format) -> None:
        self.raise_to_top(entry)
        self.registers.pop(0)
        self.convert(entry, kind.cells, self.placed([x87.to_cells(kind)]))

    def placed(self, code: Sequence[Op]) -> list[Op]:
        return [Op(op.operation, op.operand, self.place, op.body) for op in code]

    def put(self, *code: Op) -> None:
        self.code += self.placed(code)
