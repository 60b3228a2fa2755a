"""Runs WebAssembly, and gives it what it stops for: new instructions, translation, or a step of the evaluator."""

from __future__ import annotations

from typing import TYPE_CHECKING

from targets.engine.arithmetic import signed
from targets.engine.storage import BUDGET_WORD, PC_WORD, STOP_WORD
from targets.engine.translator.interpreter import EVALUATE, WRONG_GUESS
from targets.engine.translator.records import ARRIVALS, HEAT, LIMIT, NEXT_PC, PAST, PROGRAM, Records
from targets.engine.translator.regions import Regions
from targets.engine.translator.runtime import Runtime
from targets.engine.translator.steps import StepWriter

if TYPE_CHECKING:
    from targets.engine.machine import Machine

_LONGEST_RUN = 1 << 30
_READ_AHEAD = 32  # instructions
_INTRODUCTIONS_A_TURN = 64
_OFTEN_DISTURBED = 8


class Driver:
    def __init__(self, machine: Machine) -> None:
        self.worn_out = False  # wasmtime frees nothing, so a very long session goes on with a new driver
        self._machine, self._storage = machine, machine.storage
        self._introductions = 0
        self._records = Records(machine.cpu, machine.storage.size)
        self._runtime = Runtime(machine.storage, self._records)
        self._steps = StepWriter(self._records, machine.storage.word_of)
        self.regions = Regions(machine, self._records, self._runtime)

    def advance(self, budget: int) -> None:
        machine, words = self._machine, self._storage.words
        words[BUDGET_WORD] = budget = min(budget, _LONGEST_RUN)
        if self._runtime.run():
            raise RuntimeError("WebAssembly has trapped")
        left = signed(words[BUDGET_WORD])
        machine.cycles += budget - left
        reason, pc = words[STOP_WORD], words[PC_WORD]
        if not reason or left <= 0:
            return
        if reason == EVALUATE:
            instruction = machine.code[pc]
            instruction.disturbances += 1
            if instruction.disturbances == _OFTEN_DISTURBED:
                self.regions.forget(pc)  # to be translated with a checkpoint of its own
            machine.step()
        elif reason == WRONG_GUESS:
            self.regions.stop_assuming(pc)
        elif pc in machine.probes.breakpoints:
            machine.step()
        else:
            self._prepare(pc)

    def run_alone(self, translated: bool) -> bool:
        """For testing a lifter: runs one instruction, translated or interpreted. False if it had to be evaluated."""
        machine, pc, cycles = self._machine, self._machine.pc, self._machine.cycles
        self._introduce(pc, 1)
        if translated:
            self.regions.translate_alone(pc)
        instruction, as_asked = machine.code[pc], translated == (pc in self.regions.holding)
        while machine.cycles == cycles and not instruction.disturbances:
            self.advance(1)
        for address in instruction.addresses:
            machine.code.forget(address)
        return as_asked and not instruction.disturbances

    def forget(self, pc: int) -> None:
        records = self._records
        if word := records.word_of.get(pc):
            self.regions.forget(pc)
            for field in (PROGRAM, HEAT, PAST, ARRIVALS):
                records.words[word + field] = 0

    def forget_all(self) -> None:
        self.regions.forget_all()
        self._records.empty_counters(self._machine.probes.profile)

    def _prepare(self, pc: int) -> None:
        records = self._records
        if not records.is_indexed(pc) or not records[pc, PROGRAM]:
            self._introduce(pc, _READ_AHEAD)
            self._introductions += 1
            if self._introductions % _INTRODUCTIONS_A_TURN == 0:
                self._machine.stop()
        elif records[pc, HEAT] >= records[pc, LIMIT]:
            self.regions.consider(pc)
            self._machine.stop()  # that took long, and the user may be waiting
        self.worn_out = records.nearly_full or self._runtime.nearly_full

    def _introduce(self, pc: int, most: int) -> None:
        """Gives the interpreter this instruction, and those that must follow it."""
        machine, records = self._machine, self._records
        for _ in range(most):
            instruction, word = machine.code[pc], records.find(pc)
            records.words[word + NEXT_PC] = pc = instruction.next_pc
            records.words[word + LIMIT] = records.words[word + HEAT] + machine.tiers.hot
            records.words[word + PROGRAM] = self._steps.program(instruction.pc, instruction.shape)
            path = instruction.shape.path
            if path.links and path.target is not None and path.target.op == "constant":
                self.regions.routines.add(path.target.detail)
            if path.target is not None or path.after or pc in machine.probes.breakpoints or records[pc, PROGRAM]:
                return
            if any(step.op == "branch" and step.detail.target is not None for step in path.steps):
                return
