"""Decides what to translate, and keeps the translations.

A region is what has run of one routine and of the small ones that it calls. When an instruction gets hot, all that is warm is translated with it as one
module, which is cheaper to compile than many and lies closer together.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from targets.engine.builder import Register
from targets.engine.code import Instruction
from targets.engine.translator.graph import Graph
from targets.engine.translator.plan import Plan
from targets.engine.translator.records import ARRIVALS, ENTRY, HEAT, LAST_TARGET, PAST, PROGRAM, SLOT, Records
from targets.engine.translator.region import RegionWriter
from targets.engine.translator.runtime import Runtime
from targets.engine.translator.summary import summary_of
from targets.engine.translator.wasm import FIRST_REGION

if TYPE_CHECKING:
    from targets.engine.machine import Machine

# As parts of what is hot: the heat at which a routine joins a module, a callee its caller, and a path its routine.
_WARM, _OFTEN_CALLED, _LUKEWARM = 1 / 2, 1 / 8, 1 / 400
_LARGEST_REGION = 400  # instructions
_SMALL_CALLEE = 60  # a region of this size is translated again with its caller
_LARGEST_MODULE = 600  # keeps the pause for translating, and with it the answer to Ctrl-C, near a tenth of a second


@dataclass(eq=False, slots=True)
class Region:
    instructions: dict[int, Instruction] = field(default_factory=dict)
    entries: dict[int, None] = field(default_factory=dict)
    assumed: dict[Register, int] = field(default_factory=dict)


class Regions:
    def __init__(self, machine: Machine, records: Records, runtime: Runtime) -> None:
        self.holding: dict[int, Region] = {}
        self.routines: set[int] = set()  # the addresses that are called
        self.translated = 0  # instructions, over all time
        self._machine, self._records, self._runtime = machine, records, runtime
        self._varying: dict[int, set[Register]] = {}  # steady registers that proved not to be, by address

    def translate(self, hot: int) -> None:
        records, warm = self._records, self._machine.tiers.hot * _WARM
        lukewarm = max(1, self._machine.tiers.hot * _LUKEWARM)
        seeds = [pc for pc, count in records.column(ARRIVALS) if count >= warm and self._field(pc, HEAT) >= warm]
        fresh: dict[Region, None] = {}
        try:
            for seed in (hot, *sorted(pc for pc in seeds if pc not in self.holding)):
                if seed == hot or seed not in self.holding:
                    fresh[self._grow(seed, lukewarm)] = None
                if sum(len(region.instructions) for region in fresh) > _LARGEST_MODULE:
                    break
            self._install([region for region in fresh if region.instructions], lukewarm)
        except BaseException:
            for region in fresh:
                self._drop(region)
            raise
        records.words[records.word_of[hot] + HEAT] = 0

    def forget(self, pc: int) -> None:
        if pc in self.holding:
            self._drop(self.holding[pc])

    def forget_all(self) -> None:
        for pc in list(self.holding):
            self.forget(pc)

    def stop_assuming(self, pc: int) -> None:
        """The region here has found a steady register changed."""
        if region := self.holding.get(pc):
            changed = {register for register, number in region.assumed.items() if self._machine[register] != number}
            for each in region.instructions if changed else ():
                self._varying.setdefault(each, set()).update(changed)
            if changed:
                self._drop(region)

    def _field(self, pc: int, number: int) -> int:
        word = self._records.word_of.get(pc)
        return self._records.words[word + number] if word else 0

    def _heat(self, pc: int) -> int:
        return self._field(pc, HEAT) + self._field(pc, PAST)

    def _is_worth_taking_in(self, callee: int) -> bool:
        if callee in self.holding:
            return len(self.holding[callee].instructions) <= _SMALL_CALLEE
        return self._heat(callee) >= self._machine.tiers.hot * _OFTEN_CALLED

    def _grow(self, seed: int, lukewarm: float) -> Region:
        """A new region of all that the seed leads to in its routine. It swallows the older ones that it meets."""
        region, code, word_of = Region(), self._machine.code, self._machine.storage.word_of
        queue, callees = [seed], []
        while queue or callees:
            is_callee = not queue
            pc = (queue or callees).pop(0)
            old, room = self.holding.get(pc), _LARGEST_REGION - len(region.instructions)
            if old is region or not self._field(pc, PROGRAM):
                continue
            if pc in self.routines and pc != seed and not is_callee:
                callees.append(pc)
                continue
            if is_callee and (room < _LARGEST_REGION // 2 or not self._is_worth_taking_in(pc)):
                continue
            if old and len(old.instructions) <= room:
                met = list(old.instructions.values())
                region.entries |= old.entries
                self._drop(old)
            elif not old and room > 0 and (pc == seed or self._heat(pc) >= lukewarm):
                met = [code[pc]] if summary_of(code[pc].shape, word_of).translatable else []
            else:
                continue
            for instruction in met:
                region.instructions[instruction.pc], self.holding[instruction.pc] = instruction, region
                summary = summary_of(instruction.shape, word_of)
                queue += summary.following(instruction.next_pc)
                callees += [ending.target for ending in summary.endings if ending.links and ending.target is not None]
        if region.instructions:
            region.entries[seed] = None
        return region

    def _install(self, regions: list[Region], lukewarm: float) -> None:
        machine, records = self._machine, self._records
        for region in regions:
            for pc, instruction in region.instructions.items():
                if self._field(pc, ARRIVALS) >= lukewarm or pc in self.routines:
                    region.entries[pc] = None
                for target in summary_of(instruction.shape, machine.storage.word_of).following(instruction.next_pc):
                    if (other := self.holding.get(target)) is not region and other in regions:
                        self.holding[target].entries[target] = None
        writers = [self._writer(region) for region in regions]
        first_slot = self._runtime.next_slot
        if regions:
            self._runtime.install([writer.write(number) for number, writer in enumerate(writers, FIRST_REGION)])
        for slot, (region, writer) in enumerate(zip(regions, writers, strict=True), first_slot):
            self.translated += len(region.instructions)
            region.entries |= dict.fromkeys(sorted(writer.plan.entries))
            for pc in region.entries:
                word = records.word_of[pc]
                records.words[word + ENTRY], records.words[word + SLOT] = writer.numbers[pc], slot
            for pc in region.instructions:
                word = records.word_of[pc]
                records.words[word + PAST] += records.words[word + HEAT]
                records.words[word + HEAT] = 0

    def _writer(self, region: Region) -> RegionWriter:
        machine = self._machine
        heat = {pc: self._heat(pc) for pc in region.instructions}
        main = max(region.entries, key=lambda pc: (pc in self.routines, self._field(pc, ARRIVALS)))
        last = {pc: self._field(pc, LAST_TARGET) for pc in region.instructions}
        plan = Plan(Graph(region.instructions, heat, last, machine.storage.word_of), region.entries)
        varying = set[Register]().union(*(self._varying.get(pc, ()) for pc in region.instructions))
        region.assumed = {
            register: machine[register]
            for register, word in machine.storage.word_of.items()
            if register.steady and register not in varying and plan.only_reads(word)
        }
        return RegionWriter(plan, main, machine.storage, self._records, region.assumed, bool(machine.probes.profile))

    def _drop(self, region: Region) -> None:
        for pc in region.entries:
            self._records.words[self._records.word_of[pc] + SLOT] = 0
        for pc in region.instructions:
            if self.holding.get(pc) is region:
                del self.holding[pc]
        region.instructions, region.entries = {}, {}
