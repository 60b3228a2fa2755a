"""What a debugger or profiler may ask of a machine. None of it changes guest code, or costs anything while unused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from targets.engine.builder import Memory

if TYPE_CHECKING:
    from targets.engine.machine import Machine

Probe = Callable[[], object]  # a true result ends the machine's `run`; a probe may also raise or set `pc`
Remove = Callable[[], None]


@dataclass
class Profile:
    """By program counter: the cycles that the instruction there took in all, and how often it ran."""

    cycles: Counter[int] = field(default_factory=Counter)
    runs: Counter[int] = field(default_factory=Counter)


class Probes:
    """Probes are called between instructions, and see the registers as they truly are there."""

    def __init__(self, machine: Machine) -> None:
        self.breakpoints: dict[int, list[Probe]] = {}
        self.steppers: list[Probe] = []
        self.profile: Profile | None = None
        self.written: dict[Callable[[list[int]], object], list[int]] = {}  # by the instruction under way
        self._machine = machine
        self._passing: int | None = None
        self._ignoring = False

    def breakpoint(self, pc: int, probe: Probe) -> Remove:
        """Calls `probe` before the instruction at `pc`, which does not run if the result is true."""
        self.breakpoints.setdefault(pc, []).append(probe)
        self._machine.tiers.forget(pc)

        def remove() -> None:
            self.breakpoints[pc].remove(probe)
            if not self.breakpoints[pc]:
                del self.breakpoints[pc]

        return remove

    def each_step(self, probe: Probe) -> Remove:
        """A breakpoint at every address. Meanwhile all runs in the evaluator, so prefer many breakpoints."""
        self.steppers.append(probe)
        return lambda: self.steppers.remove(probe)

    def resume(self) -> None:
        """Lets the instruction at which the machine stands run once without its breakpoints."""
        self._passing = self._machine.pc

    def watch(self, memory: Memory, addresses: range, probe: Callable[[list[int]], object]) -> Remove:
        """Calls `probe` with the addresses among these that an instruction has stored to, once it has ended."""

        def note(address: int, _byte: int) -> None:
            if not self._ignoring:
                self.written.setdefault(probe, []).append(address)

        return self._machine.guard(memory, addresses, note)

    @contextmanager
    def ignored(self) -> Iterator[None]:
        """No breakpoint, step or watch is heard inside. For running the user's text at a stop."""
        before, self._ignoring = self._ignoring, True
        try:
            yield
        finally:
            self._ignoring = before

    @contextmanager
    def counting(self) -> Iterator[Profile]:
        """Counts exactly, in translated code too. The profile is complete when the block ends."""
        outer, profile = self.profile, Profile()
        self._machine.tiers.forget_all()
        self.profile = profile
        try:
            yield profile
        finally:
            self._machine.tiers.forget_all()
            self.profile = outer
            if outer:
                outer.cycles.update(profile.cycles)
                outer.runs.update(profile.runs)

    @property
    def stepping(self) -> bool:
        return bool(self.steppers) and not self._ignoring

    def holds_back(self, pc: int) -> bool:
        """Calls the probes that stand before this instruction, and says whether it must not run now."""
        if self._ignoring:
            return False
        if pc == self._passing:
            self._passing = None
            return False
        stops = [probe() for probe in (*self.steppers, *self.breakpoints.get(pc, ()))]
        if any(stops):
            self._machine.stop()
        return any(stops) or self._machine.pc != pc

    def tell_watchers(self) -> None:
        written, self.written = self.written, {}
        for probe, addresses in written.items():
            if probe(addresses):
                self._machine.stop()
