"""Decides what to translate, keeps the translations, and runs them.

A hot address starts a small region of code that has run. Regions between which control passes often are merged
once that pays. All decisions go by counts, never by the clock, so that a run on virtual time repeats exactly.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from targets.engine.arithmetic import signed
from targets.engine.builder import Register
from targets.engine.code import Instruction
from targets.engine.storage import BUDGET_WORD, CROSSINGS_WORD, ORIGIN_WORD, PC_WORD
from targets.engine.translator.plan import Plan
from targets.engine.translator.region import RegionWriter
from targets.engine.translator.runtime import EVALUATE, MOST_REGIONS, WRONG_GUESS, Runtime
from targets.engine.translator.summary import Summary, summarise

if TYPE_CHECKING:
    from targets.engine.machine import Machine

_WARM = 3  # runs that earn an instruction a place in a neighbour's region
_LARGEST_NEW, _LARGEST_MERGED = 250, 900  # instructions
_CROSSINGS_A_REVIEW = 50_000
_CROSSINGS_AN_INSTRUCTION = 6_000  # what translating an instruction again is taken to be worth
_LONGEST_RUN = 1 << 30


@dataclass(eq=False, slots=True)
class Region:
    slot: int
    instructions: dict[int, Instruction]
    entries: dict[int, int]  # for each address, its place in the directory
    assumed: dict[Register, int]


class Regions:
    def __init__(self, machine: Machine) -> None:
        self.entries: dict[int, Region] = {}
        self.translated = 0  # instructions, over all time
        self._machine, self._code, self._storage = machine, machine.code, machine.storage
        self._holding: dict[int, list[Region]] = {}
        self._free_slots = list(range(MOST_REGIONS - 1, 0, -1))
        self._varying: dict[int, set[Register]] = {}  # steady registers that proved not to be, by address
        self._traffic: Counter[tuple[int, int]] = Counter()  # crossings, by origin and target
        self._runtime = Runtime(machine.storage)

    def run(self, pc: int, budget: int) -> int:
        """Runs translated code from an entry. Returns the address that it was left from, or EVALUATE."""
        words, budget = self._storage.words, min(budget, _LONGEST_RUN)
        self._runtime.publish(pc, self.entries[pc].entries[pc])  # another address may have taken its line
        words[BUDGET_WORD] = budget
        if self._runtime.dispatch():
            raise RuntimeError("translated code has trapped")
        self._machine.cycles += budget - signed(words[BUDGET_WORD])
        if words[ORIGIN_WORD] == WRONG_GUESS:
            self._stop_assuming(self.entries[words[PC_WORD]])
            return words[PC_WORD]
        if words[CROSSINGS_WORD] > _CROSSINGS_A_REVIEW:
            words[CROSSINGS_WORD] = 0
            self._review()
        return words[ORIGIN_WORD]

    def translate_from(self, seed: Instruction) -> None:
        if self.needs_evaluator(seed.pc):
            return
        chosen = {seed.pc: seed}
        queue = [seed]
        for instruction in queue:
            fixed = [ending.target for ending in self._summary(instruction).endings if ending.target is not None]
            for pc in (*fixed, *instruction.targets):
                other = self._code.get(pc)
                if other is None or pc in chosen or pc in self.entries or other.heat < _WARM:
                    continue
                if not self.needs_evaluator(pc) and len(chosen) < _LARGEST_NEW:
                    chosen[pc] = other
                    queue.append(other)
        self._translate(chosen, [seed.pc])

    def forget(self, pc: int) -> None:
        """Drops the regions that hold the instruction."""
        for region in list(self._holding.get(pc, ())):
            self._drop(region)

    def forget_all(self) -> None:
        """Drops every region, and hands what they have counted to the profile."""
        for pc in list(self._holding):
            self.forget(pc)
        if profile := self._machine.probes.profile:
            self._runtime.empty_counters(profile)

    def _summary(self, instruction: Instruction) -> Summary:
        if instruction.summary is None:
            instruction.summary = summarise(instruction, self._storage.word_of)
        return instruction.summary

    def needs_evaluator(self, pc: int) -> bool:
        if pc in self._machine.probes.breakpoints:
            return True
        return pc in self._code and not self._summary(self._code[pc]).translatable

    def _translate(self, instructions: dict[int, Instruction], seeds: Iterable[int]) -> None:
        if not self._free_slots:
            return
        plan = Plan(instructions, seeds, self._summary)
        written = 0
        for summary in plan.summaries.values():
            written |= summary.written
        varying = set[Register]().union(*(self._varying.get(pc, ()) for pc in instructions))
        assumed = {
            register: self._machine[register]
            for register, word in self._storage.word_of.items()
            if register.steady and not written >> word & 1 and register not in varying and plan.reads(word)
        }
        counter_of = self._runtime.counter_of if self._machine.probes.profile else None
        writer = RegionWriter(plan, self._storage, assumed, self.needs_evaluator, counter_of)
        slot = self._free_slots.pop()
        self._runtime.install(writer.write(), writer.function.locals, slot)
        region = Region(slot, instructions, {pc: writer.numbers[pc] << 16 | slot for pc in plan.entries}, assumed)
        self.translated += len(instructions)
        for pc, instruction in instructions.items():
            instruction.arrivals = 0
            self._holding.setdefault(pc, []).append(region)
        for pc, place in region.entries.items():
            self.entries[pc] = region
            self._runtime.publish(pc, place)

    def _drop(self, region: Region) -> None:
        for pc in region.entries:
            if self.entries.get(pc) is region:
                self._runtime.withdraw(pc)
                del self.entries[pc]
        for pc in region.instructions:
            self._holding[pc] = [other for other in self._holding.get(pc, ()) if other is not region]
        self._free_slots.append(region.slot)

    def _stop_assuming(self, region: Region) -> None:
        changed = {register for register, number in region.assumed.items() if self._machine[register] != number}
        for pc in region.instructions:
            self._varying.setdefault(pc, set()).update(changed)
        self._drop(region)

    def _review(self) -> None:
        """Merges the regions at the busiest crossing, and their neighbours, if that would have paid by now."""
        for pc in self.entries:
            count, origin = self._runtime.take_traffic(pc)
            if count > 1 and origin != EVALUATE and origin != pc and origin in self._code:
                self._traffic[origin, pc] += count
                targets = self._code[origin].targets
                targets[pc] = targets.get(pc, 0) + count
                self._code[pc].sources.add(origin)
                self._code[pc].heat += count
        links = [
            (self._holding[origin][-1], self.entries[pc], count, (origin, pc))
            for (origin, pc), count in self._traffic.most_common(200)
            if self._holding.get(origin) and pc in self.entries
        ]
        group: dict[Region, None] = {}
        instructions: dict[int, Instruction] = {}
        grown = True
        while grown:
            grown = False
            for source, target, count, _ in links:
                added = [region for region in (source, target) if region not in group]
                size = sum(len(region.instructions) for region in set(added))
                fits = len(instructions) + size <= _LARGEST_MERGED and count * 4 >= size * _CROSSINGS_AN_INSTRUCTION
                if fits and (len(added) == 1 or not group):
                    for region in added:
                        group[region] = None
                        instructions |= region.instructions
                    grown = True
        inside = [(count, key) for source, target, count, key in links if source in group and target in group]
        if not group or sum(count for count, _ in inside) < len(instructions) * _CROSSINGS_AN_INSTRUCTION:
            return
        for _, key in inside:
            del self._traffic[key]
        for region in group:
            self._drop(region)
        self._translate(instructions, [inside[0][1][1]])
