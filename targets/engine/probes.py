"""Breakpoints and profiles. Neither changes guest code, or costs anything while unused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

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
        self.profile: Profile | None = None
        self._machine = machine

    def breakpoint(self, pc: int, probe: Probe) -> Remove:
        """Calls `probe` before the instruction at `pc`, which does not run if the result is true."""
        self.breakpoints.setdefault(pc, []).append(probe)
        self._machine.tiers.forget(pc)

        def remove() -> None:
            self.breakpoints[pc].remove(probe)
            if not self.breakpoints[pc]:
                del self.breakpoints[pc]

        return remove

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

    def holds_back(self, pc: int) -> bool:
        """Calls the probes that stand before this instruction, and says whether it must not run now."""
        stops = [probe() for probe in list(self.breakpoints[pc])]
        if any(stops):
            self._machine.stop()
        return any(stops) or self._machine.pc != pc
