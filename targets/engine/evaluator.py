"""Runs one instruction's micro-operations in Python. It serves short programs, single steps and all device access."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from targets.engine.arithmetic import FUNCTIONS
from targets.engine.builder import Path, Register
from targets.engine.storage import PC_WORD
from targets.engine.values import FLOAT, Value

if TYPE_CHECKING:
    from targets.engine.machine import Machine

_Step = tuple[int, Callable[[Any, Any], Any], int, int]  # cells[first] = function(cells[third], cells[fourth])
_MACHINE, _NEXT_PC = range(2)  # the first cells


class Program:
    """A path, flattened into steps over numbered cells."""

    __slots__ = ("after", "cells", "cycles", "float_writes", "known", "parts", "reads", "steps", "word_of", "writes")

    def __init__(self, word_of: dict[Register, int], path: Path, outer: Program | None = None) -> None:
        self.word_of = word_of
        self.cells: list[Any] = outer.cells if outer else [None, None]
        self.reads: list[tuple[int, int]] = outer.reads if outer else []  # cells, and the words that fill them
        self.known: dict[Value, int] = dict(outer.known) if outer else {}
        self.steps: list[_Step] = []
        self.parts: list[tuple[list[_Step], int, Program]] = []  # steps, then a condition and its branch
        for step in path.steps:
            if step.op == "branch":
                condition = self._cell(step.args[0])
                self.parts.append((self.steps, condition, Program(word_of, step.detail, self)))
                self.steps = []
            else:
                self._cell(step)
        writes = [(word_of[register], self._cell(value), register.bits) for register, value in path.writes.items()]
        self.float_writes = [(word // 2, cell) for word, cell, bits in writes if bits == FLOAT]
        self.writes = [(word, cell) for word, cell, bits in writes if bits != FLOAT]
        self.writes.append((PC_WORD, _NEXT_PC if path.target is None else self._cell(path.target)))
        self.cycles = self._cell(path.cycles)
        self.after = path.after
        self.known = {}

    def run(self, machine: Machine, next_pc: int, cells: list[Any] | None = None) -> None:
        storage = machine.storage
        if cells is None:
            cells, words = self.cells.copy(), storage.words
            cells[_MACHINE], cells[_NEXT_PC] = machine, next_pc
            for cell, word in self.reads:
                cells[cell] = words[word]
        for steps, condition, branch in self.parts:
            for result, function, a, b in steps:
                cells[result] = function(cells[a], cells[b])
            if cells[condition]:
                branch.run(machine, next_pc, cells)
                return
        for result, function, a, b in self.steps:
            cells[result] = function(cells[a], cells[b])
        words = storage.words  # a call may have moved them
        for word, cell in self.writes:
            words[word] = cells[cell]
        for index, cell in self.float_writes:
            storage.floats[index] = cells[cell]
        machine.cycles += cells[self.cycles]
        if self.after:
            machine.call_host(self.after, ())

    def _new(self, content: Any) -> int:
        self.cells.append(content)
        return len(self.cells) - 1

    def _step(self, function: Callable[[Any, Any], Any], a: int, b: int) -> int:
        result = self._new(None)
        self.steps.append((result, function, a, b))
        return result

    def _gather(self, args: list[int]) -> int:
        """A cell with a tuple of these, as a step has only two operands."""
        cell, paired = (self._step(_pair, args[0], args[1]), 2) if len(args) > 1 else (self._new(()), 0)
        for arg in args[paired:]:
            cell = self._step(_append, cell, arg)
        return cell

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
            return self._step(_float_register, _MACHINE, self._new(self.word_of[detail] // 2))
        if op == "register":
            self.reads.append((self._new(None), self.word_of[detail]))
            return self.reads[-1][0]
        args = [self._cell(arg) for arg in value.args]
        if op in FUNCTIONS:
            return self._step(FUNCTIONS[op], args[0], args[1])
        if op == "select":
            return self._step(_select, self._gather(args[:2]), args[2])
        if op == "load":
            return self._step(
                lambda machine, place: machine.storage.load(*detail, *place), _MACHINE, self._gather(args)
            )
        if op == "store":
            return self._step(lambda machine, rest: machine.storage.store(*detail, *rest), _MACHINE, self._gather(args))
        result = self._step(lambda machine, operands: machine.call_host(detail, operands), _MACHINE, self._gather(args))
        return result if value.bits == FLOAT else self._step(_masked, result, self._new((1 << value.bits) - 1))


def _pair(a: Any, b: Any) -> tuple[Any, ...]:
    return a, b


def _append(earlier: tuple[Any, ...], last: Any) -> tuple[Any, ...]:
    return (*earlier, last)


def _select(choices: tuple[Any, Any], condition: int) -> Any:
    return choices[not condition]


def _masked(number: int | None, mask: int) -> int:
    return (number or 0) & mask


def _float_register(machine: Machine, index: int) -> float:
    return machine.storage.floats[index]
