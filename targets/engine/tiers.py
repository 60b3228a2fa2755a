"""Chooses between the evaluator and translated code, and gathers the counts that the translator goes by."""

from __future__ import annotations

from typing import TYPE_CHECKING

from targets.engine.code import Instruction
from targets.engine.storage import PC_WORD

if TYPE_CHECKING:
    from targets.engine.machine import Machine
    from targets.engine.translator.regions import Regions

OUTSIDE = 0xFFFFFFFF  # as an origin: the host, or an instruction that only the evaluator can run
_LONGEST_REPLAY = 100
_OFTEN_DISTURBED = 8


class Tiers:
    def __init__(self, machine: Machine) -> None:
        # Translating an instruction costs about as much as evaluating it this many times,
        self.hot = 50
        # and loading wasmtime about as much as this many steps.
        self.steps_before_loading = 12_000
        self.regions: Regions | None = None
        self.origin: int | None = OUTSIDE  # from where the next instruction is reached, unless by running on
        self._machine = machine
        self._storage = machine.storage
        self._replay = 0  # steps left in which to reach what made translated code give up

    def advance(self, budget: int) -> None:
        """Runs translated code if there is any here, or else one instruction."""
        pc = self._storage.words[PC_WORD]
        if self._replay:
            self._replay -= 1
        else:
            if self.origin is not None:
                self._arrive(self._machine.code[pc], self.origin)
            if self.regions and pc in self.regions.entries:
                self.origin = self.regions.run(pc, budget)
                if self.origin != OUTSIDE:
                    return
                self._replay = _LONGEST_REPLAY
        self._machine.step()

    def note(self, instruction: Instruction) -> None:
        """Counts an instruction that has just been evaluated."""
        instruction.heat += 1
        self.steps_before_loading -= 1
        pc = self._storage.words[PC_WORD]
        if self._storage.disturbed:
            self.origin, self._replay = OUTSIDE, 0
            instruction.disturbances += 1
            if instruction.disturbances == _OFTEN_DISTURBED and self.regions:
                self.regions.forget(instruction.pc)  # to be translated with a checkpoint of its own
        elif self.regions and self.regions.needs_evaluator(instruction.pc):
            self.origin, self._replay = OUTSIDE, 0
        elif pc != instruction.next_pc:
            self.origin = instruction.pc
            instruction.targets[pc] = instruction.targets.get(pc, 0) + 1
        else:
            self.origin = None

    def _arrive(self, instruction: Instruction, origin: int) -> None:
        if self.regions and instruction.pc in self.regions.entries:
            if origin != instruction.pc:
                instruction.sources.add(origin)
            return
        instruction.sources.add(origin)
        instruction.arrivals += 1
        if instruction.arrivals >= self.hot and self.steps_before_loading <= 0:
            instruction.arrivals = 0
            self.load().translate_from(instruction)

    def forget(self, pc: int) -> None:
        if self.regions:
            self.regions.forget(pc)

    def forget_all(self) -> None:
        if self.regions:
            self.regions.forget_all()

    def load(self) -> Regions:
        if self.regions is None:
            from targets.engine.translator.regions import Regions

            self.regions = Regions(self._machine)
            self._machine.code.on_forget = self.regions.forget
        return self.regions
