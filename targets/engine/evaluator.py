"""Runs one instruction's micro-operations in Python. It serves cold code, single steps and all device access."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import getitem
from typing import TYPE_CHECKING, Any

from targets.engine.arithmetic import FUNCTIONS
from targets.engine.builder import Path
from targets.engine.storage import PC_WORD
from targets.engine.values import FLOAT, Value

if TYPE_CHECKING:
    from targets.engine.machine import Machine

_Step = tuple[int, Callable[[Any, Any], Any], int, int]  # cells[first] = function(cells[third], cells[fourth])
_WORDS = 0  # the cell that holds the register file


class Program:
    """A path, flattened into steps over numbered cells."""

    __slots__ = ("after", "cells", "cycles", "known", "machine", "parts", "steps", "writes")

    def __init__(self, machine: Machine, path: Path, next_pc: int, outer: Program | None = None) -> None:
        self.machine = machine
        self.cells: list[Any] = outer.cells if outer else [None]
        self.known: dict[Value, int] = dict(outer.known) if outer else {}
        self.steps: list[_Step] = []
        self.parts: list[tuple[list[_Step], int, Program]] = []  # steps, then a condition and its branch
        for step in path.steps:
            if step.op == "branch":
                condition = self._cell(step.args[0])
                self.parts.append((self.steps, condition, Program(machine, step.detail, next_pc, self)))
                self.steps = []
            else:
                self._cell(step)
        word_of = machine.storage.word_of
        writes = [(register, self._cell(value)) for register, value in path.writes.items()]
        self.writes = [(word_of[register], cell) for register, cell in writes if register.bits != FLOAT]
        self.writes.append((PC_WORD, self._new(next_pc) if path.target is None else self._cell(path.target)))
        self.cycles = self._cell(path.cycles)
        self.after = path.after
        for register, cell in writes:
            if register.bits == FLOAT:
                self._step(self._set_float, self._new(word_of[register] // 2), cell)

    def run(self) -> None:
        cells, machine = self.cells, self.machine
        cells[_WORDS] = machine.storage.words
        for steps, condition, branch in self.parts:
            for result, function, a, b in steps:
                cells[result] = function(cells[a], cells[b])
            if cells[condition]:
                branch.run()
                return
        for result, function, a, b in self.steps:
            cells[result] = function(cells[a], cells[b])
        words = machine.storage.words
        for word, cell in self.writes:
            words[word] = cells[cell]
        machine.cycles += cells[self.cycles]
        if self.after:
            machine.call_host(self.after, ())

    def _set_float(self, index: int, number: float) -> None:
        self.machine.storage.floats[index] = number

    def _new(self, content: Any) -> int:
        self.cells.append(content)
        return len(self.cells) - 1

    def _step(self, function: Callable[[Any, Any], Any], a: int, b: int) -> int:
        result = self._new(None)
        self.steps.append((result, function, a, b))
        return result

    def _cell(self, value: Value) -> int:
        cell = self.known.get(value)
        if cell is None:
            cell = self.known[value] = self._compute(value)
        return cell

    def _compute(self, value: Value) -> int:
        op, detail = value.op, value.detail
        if op == "constant":
            return self._new(detail)
        if op == "register" and value.bits == FLOAT:
            storage = self.machine.storage
            return self._step(lambda index, _: storage.floats[index], self._new(storage.word_of[detail] // 2), 0)
        if op == "register":
            return self._step(getitem, _WORDS, self._new(self.machine.storage.word_of[detail]))
        args = [self._cell(arg) for arg in value.args]
        if op in FUNCTIONS:
            return self._step(FUNCTIONS[op], args[0], args[1])
        cells, machine = self.cells, self.machine
        if op == "select":
            return self._step(lambda a, b: a if cells[args[2]] else b, args[0], args[1])
        if op == "load":
            return self._step(partial(machine.storage.load, *detail), args[0], args[1])
        if op == "store":
            memory, size = detail
            return self._step(lambda a, b: machine.storage.store(memory, size, a, b, cells[args[2]]), args[0], args[1])
        result = self._step(lambda _a, _b: machine.call_host(detail, [cells[arg] for arg in args]), 0, 0)
        if value.bits == FLOAT:
            return result
        return self._step(lambda number, mask: (number or 0) & mask, result, self._new((1 << value.bits) - 1))
