"""Turns an instruction's micro-operations into the interpreter's steps."""

import struct
from array import array

from targets.engine.builder import Path, Register
from targets.engine.shapes import Shape
from targets.engine.translator.interpreter import STEP_BYTES, operations
from targets.engine.translator.records import Records
from targets.engine.values import FLOAT, Value

_Known = dict[Value, int]  # the address of each value that has been computed on the way here


class StepWriter:
    def __init__(self, records: Records, word_of: dict[Register, int]) -> None:
        self._records = records
        self._word_of = word_of
        self._number = operations(records.cpu)
        self._programs: dict[bytes | tuple[int, bytes], int] = {}  # not by shape, which would keep each one alive
        self._constants: dict[int | bytes, int] = {}
        self._steps: list[int] = []
        self._free_cell = 0

    def program(self, pc: int, shape: Shape) -> int:
        """The address of the steps for the instruction of this shape at `pc`."""
        key = (pc, shape.fetched) if shape.placed else shape.fetched
        address = self._programs.get(key)
        if address is None:
            self._steps = [self._number["stop if requested"], 0, 0, 0] if shape.interruptible else []
            self._free_cell = self._records.cells
            self._path(shape.path, {})
            address = self._programs[key] = self._records.place(array("I", self._steps))
        return address

    def _path(self, path: Path, known: _Known) -> None:
        steps, number = self._steps, self._number
        for step in path.steps:
            if step.op == "call":
                break
            if step.op == "branch":
                condition, first = self._cell(step.args[0], known), len(steps)
                steps += (number["skip unless"], 0, condition, 0)
                self._path(step.detail, dict(known))
                steps[first + 1] = (len(steps) - first) * STEP_BYTES // 4
            else:
                base, offset, *stored = (self._cell(arg, known) for arg in step.args)
                known[step] = stored[0] if stored else self._new_cell()
                steps += (number[step.op, *step.detail], known[step], base, offset)
        else:
            if not path.after:
                self._end(path, known)
                return
        steps += (number["stop"], 0, 0, 0)

    def _end(self, path: Path, known: _Known) -> None:
        """Writes the registers last, and in turn, so what would read one after its turn goes by way of a cell."""
        overwritten: set[int] = set()
        writes: list[int] = []

        def lasting(value: Value) -> int:
            cell = self._cell(value, known)
            if cell not in overwritten:
                return cell
            copy = self._new_cell()
            self._steps += self._move(copy, cell, value)
            return copy

        for register, value in path.writes.items():
            to = 4 * self._word_of[register]
            if value.args and value not in known and value.op != "select":
                writes += (self._operation(value), to, lasting(value.args[0]), lasting(value.args[1]))
            else:
                writes += self._move(to, lasting(value), value)
            overwritten.add(to)
        target = 0 if path.target is None else lasting(path.target)
        cycles = lasting(path.cycles)
        ending = "end" if path.target is None else "leave" if path.links or path.target.op != "constant" else "jump"
        self._steps += (*writes, self._number[ending], 0, target, cycles)

    def _move(self, to: int, source: int, value: Value) -> tuple[int, ...]:
        return self._number["move", 8 if value.bits == FLOAT else 4], to, source, 0

    def _operation(self, value: Value) -> int:
        return self._number[(value.op, value.args[1].detail) if value.op == "extend" else value.op]

    def _new_cell(self) -> int:
        self._free_cell += 8
        return self._free_cell

    def _constant(self, number: int | float) -> int:
        key = struct.pack("<d", number) if isinstance(number, float) else number  # 0.0 and -0.0 are equal
        if key not in self._constants:
            self._constants[key] = self._records.place(array("I", key if isinstance(key, bytes) else [key, 0]))
        return self._constants[key]

    def _cell(self, value: Value, known: _Known) -> int:
        op, args = value.op, value.args
        if op == "constant":
            return self._constant(value.detail)
        if op == "register":
            return 4 * self._word_of[value.detail]
        cell = known.get(value)
        if cell is None:
            a, b = self._cell(args[0], known), self._cell(args[1], known)
            cell = known[value] = self._new_cell()
            if op == "select":
                condition = self._cell(args[2], known)
                self._steps += self._move(cell, b, value)
                self._steps += (self._number["move if", 8 if value.bits == FLOAT else 4], cell, a, condition)
            else:
                self._steps += (self._operation(value), cell, a, b)
        return cell
