"""Decides what to translate, and keeps the translations.

A region is what has run of one routine and of the small ones that it calls. It is translated once interpreting it
has cost a fair part of what translating will. All regions that are due go into one module, which is cheaper to
compile than many and lies closer together.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from targets.engine.builder import Register
from targets.engine.code import Instruction
from targets.engine.translator.graph import Graph
from targets.engine.translator.plan import Plan
from targets.engine.translator.records import ARRIVALS, ENTRY, HEAT, LAST_TARGET, LIMIT, PAST, PROGRAM, SLOT, Records
from targets.engine.translator.region import RegionWriter
from targets.engine.translator.runtime import Runtime
from targets.engine.translator.summary import Summary, summary_of

if TYPE_CHECKING:
    from targets.engine.machine import Machine

# These are parts of the heat that `Tiers.hot` gives.
_DUE = 1 / 4  # the mean heat of a region that is worth translating
_WARM = 1 / 2  # an entry that is looked at when something else has become hot
_OFTEN_CALLED = 1 / 8  # a callee that joins its caller
_LUKEWARM = 1 / 400  # a path that joins its routine
_LARGEST_REGION = 400  # instructions
_SMALL_CALLEE = 60  # a region of this size is translated again with its caller
_LARGEST_MODULE = 400  # before its last region; keeps the pause, and so the answer to Ctrl-C, near 0.1 s


@dataclass(eq=False, slots=True)
class Region:
    instructions: dict[int, Instruction] = field(default_factory=dict)
    entries: set[int] = field(default_factory=set)  # where other code is known to come in
    exits: set[int] = field(default_factory=set)  # where it goes on in other code
    assumed: dict[Register, int] = field(default_factory=dict)


class Regions:
    def __init__(self, machine: Machine, records: Records, runtime: Runtime) -> None:
        self.holding: dict[int, Region] = {}
        self.routines: set[int] = set()  # the addresses that are called
        self.translated = 0  # instructions, over all time
        self._machine, self._records, self._runtime = machine, records, runtime
        self._varying: dict[int, set[Register]] = {}  # steady registers that proved not to be, by address
        self._next_try: dict[int, int] = {}  # the heat at which to look again at what was not due

    def consider(self, hot: int) -> None:
        """An instruction has reached its limit of heat."""
        records, limit = self._records, self._machine.tiers.hot
        region = self._grow(hot)
        for pc in (hot, *region.instructions):
            records[pc, LIMIT] = records[pc, HEAT] + limit
        if self._is_due(region):
            self._translate(region, sorted(records.above(ARRIVALS, limit * _WARM)))

    def translate_alone(self, pc: int) -> None:
        self._translate(self._grow(pc), [])

    def _translate(self, first: Region, other_seeds: list[int]) -> None:
        fresh: list[Region] = []
        try:
            self._adopt(first, fresh)
            for seed in other_seeds:
                if sum(len(region.instructions) for region in fresh) > _LARGEST_MODULE:
                    break
                if seed in self.holding or self._records[seed, HEAT] < self._next_try.get(seed, 0):
                    continue
                if self._is_due(region := self._grow(seed)):
                    self._adopt(region, fresh)
                else:
                    self._next_try |= {pc: 2 * self._records[pc, HEAT] for pc in region.instructions}
            self._install([region for region in fresh if region.instructions])
        except BaseException:
            for region in fresh:
                self._drop(region)
            raise

    def forget(self, pc: int) -> None:
        if pc in self.holding:
            self._drop(self.holding[pc])

    def forget_all(self) -> None:
        for pc in list(self.holding):
            self.forget(pc)

    def stop_assuming(self, pc: int) -> None:
        """The region here may have found a steady register changed."""
        region = self.holding.get(pc, Region())
        if changed := {register for register, number in region.assumed.items() if self._machine[register] != number}:
            for each in region.instructions:
                self._varying.setdefault(each, set()).update(changed)
            self._drop(region)

    def _summary(self, instruction: Instruction) -> Summary:
        return summary_of(instruction.shape, self._machine.storage.word_of)

    def _heat(self, pc: int) -> int:
        return self._records[pc, HEAT] + self._records[pc, PAST]

    def _is_due(self, region: Region) -> bool:
        spent = sum(self._records[pc, HEAT] for pc in region.instructions)
        return spent > self._machine.tiers.hot * _DUE * len(region.instructions)

    def _is_worth_taking_in(self, callee: int) -> bool:
        if callee in self.holding:
            return len(self.holding[callee].instructions) <= _SMALL_CALLEE
        return self._heat(callee) >= self._machine.tiers.hot * _OFTEN_CALLED

    def _grow(self, seed: int) -> Region:
        """What a new region from here would hold. It takes in whole the older ones that it meets."""
        region, lukewarm = Region(), self._machine.tiers.hot * _LUKEWARM
        queue, callees = deque([seed]), deque[int]()
        inner = set[int]()  # arrivals that came from the regions taken in, and now need no entry
        while queue or callees:
            is_callee = not queue
            pc = (queue or callees).popleft()
            old, room = self.holding.get(pc), _LARGEST_REGION - len(region.instructions)
            if (
                pc in region.instructions
                or not self._records[pc, PROGRAM]
                or room < len(old.instructions if old else [pc])
            ):
                continue
            if pc in self.routines and pc != seed and not is_callee:
                callees.append(pc)
                continue
            if is_callee and (room < _LARGEST_REGION // 2 or not self._is_worth_taking_in(pc)):
                continue
            if old:
                met = list(old.instructions.values())
                region.entries |= old.entries
                inner |= old.exits
            elif (pc == seed or self._heat(pc) >= lukewarm) and self._summary(self._machine.code[pc]).translatable:
                met = [self._machine.code[pc]]
            else:
                continue
            for instruction in met:
                region.instructions[instruction.pc], summary = instruction, self._summary(instruction)
                queue += summary.following(instruction.next_pc)
                callees += [ending.target for ending in summary.endings if ending.links and ending.target is not None]
        region.entries |= {pc for pc in region.instructions if self._records[pc, ARRIVALS] >= lukewarm}
        region.entries = region.entries - inner | self.routines & region.instructions.keys()
        return region

    def _adopt(self, region: Region, fresh: list[Region]) -> None:
        fresh.append(region)
        for pc in region.instructions:
            self.forget(pc)
            self.holding[pc] = region

    def _install(self, regions: list[Region]) -> None:
        if not regions:
            return
        records = self._records
        for region in regions:
            for instruction in region.instructions.values():
                region.exits.update(self._summary(instruction).following(instruction.next_pc))
            region.exits -= region.instructions.keys()
            for target in region.exits:
                if self.holding.get(target) in regions:
                    self.holding[target].entries.add(target)
        writers = [self._writer(region) for region in regions]
        first_slot = self._runtime.install([writer.write() for writer in writers])
        for slot, (region, writer) in enumerate(zip(regions, writers, strict=True), first_slot):
            self.translated += len(region.instructions)
            for pc in writer.plan.entries:
                records[pc, ENTRY], records[pc, SLOT] = writer.numbers[pc], slot
            for pc in region.instructions:
                records[pc, PAST], records[pc, HEAT] = min(self._heat(pc), 1 << 30), 0
                records[pc, LIMIT], records[pc, ARRIVALS] = self._machine.tiers.hot, 0

    def _writer(self, region: Region) -> RegionWriter:
        machine, records = self._machine, self._records
        heat = {pc: self._heat(pc) for pc in region.instructions}
        last_target = {pc: records[pc, LAST_TARGET] for pc in region.instructions}
        plan = Plan(Graph(region.instructions, heat, last_target, machine.storage.word_of), region.entries)
        varying = set[Register]().union(*(self._varying.get(pc, ()) for pc in region.instructions))
        region.assumed = {
            register: machine[register]
            for register, word in machine.storage.word_of.items()
            if register.steady and register not in varying and plan.only_reads(word)
        }
        main = max(plan.entries, key=lambda pc: (pc in self.routines, heat[pc], pc))
        return RegionWriter(plan, main, machine.storage, records, region.assumed, bool(machine.probes.profile))

    def _drop(self, region: Region) -> None:
        for pc in region.instructions:
            if self.holding.get(pc) is region:
                self._records[pc, SLOT] = 0
                del self.holding[pc]
        region.instructions = {}
