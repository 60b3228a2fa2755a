"""Counts the cycles of a text on every simulated board, and tells them by word.

The text runs between two empty kernel words. Breakpoints on those start and stop the counting.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING

from fifth.modes import Mode
from fifth.text.source import Place
from targets.engine import Machine
from targets.engine.probes import Profile

if TYPE_CHECKING:
    from fifth.session import Session

MARKERS = ("begin-profile", "end-profile")
_TEXT, _SYSTEM = "(text)", "(system)"


class Profiler:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._watched: set[tuple[Machine, int]] = set()
        self._counting = ExitStack()
        self._depth = 0
        self._asked: set[Mode] = set()
        self._profiles: list[tuple[Machine, Profile]] = []

    def watch(self, mode: Mode) -> None:
        assert mode.target.simulation is not None
        board, base = mode.target.simulation
        for name, probe in zip(MARKERS, (lambda: self._begin(mode), self._end), strict=True):
            pc = base + mode.image.routine_of(name).address
            if (board.machine, pc) not in self._watched:
                self._watched.add((board.machine, pc))
                board.machine.probes.breakpoint(pc, probe)

    def _begin(self, asked: Mode) -> None:
        self._asked.add(asked)
        self._depth += 1
        if self._depth == 1:
            simulations = [mode.target.simulation for mode in self._session.modes.values()]
            for machine in {simulation.board.machine for simulation in simulations if simulation}:
                self._profiles.append((machine, self._counting.enter_context(machine.probes.counting())))

    def _end(self) -> None:
        self._depth = max(self._depth - 1, 0)
        if not self._depth:
            self._counting.close()

    def report(self) -> None:
        """The run has ended, perhaps by an error in the middle of the text."""
        self._depth = 0
        self._counting.close()
        profiles, asked = self._profiles, self._asked
        self._profiles, self._asked = [], set()
        for _, mode in sorted(self._session.modes.items()):
            if simulation := mode.target.simulation:
                table = _Table(mode)
                for machine, profile in profiles:
                    if machine is simulation.board.machine:
                        table.add(profile, simulation.code_base, machine.cpu.pc_mask)
                if mode in asked or table.has_user_words:
                    self._session.console.write(
                        "".join(f"\n{line}" for line in table.lines(simulation.board.clock)) + "\n"
                    )


class _Table:
    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.has_user_words = False
        # Two words may have one name, so each is known by its definition too.
        self.cycles: Counter[tuple[str, object]] = Counter()
        self.by_line: defaultdict[object, Counter[str]] = defaultdict(Counter)

    def add(self, profile: Profile, base: int, pc_mask: int) -> None:
        image = self.mode.image
        for pc, cycles in profile.cycles.items():
            routine = image.routine_at(pc - base) if pc & ~pc_mask == base else None
            site = image.site_at(pc - base) if routine else None
            if routine is None:
                self.cycles[_SYSTEM, None] += cycles
            elif site and not site.definition.kernel:
                self.has_user_words = True
                name = site.definition.name or routine.name
                key = site.definition if site.definition.name else None
                self.cycles[name or _TEXT, key] += cycles
                if isinstance(site.place, Place):
                    self.by_line[name or _TEXT, key][f"{site.place.file}:{site.place.line}"] += cycles
            elif routine.name not in MARKERS:
                self.cycles[f"({routine.name})", None] += cycles

    def lines(self, clock: int) -> Iterator[str]:
        total = self.cycles.total()
        rows = [("cycles", "share", "word", "busiest line")]
        for word, cycles in self.cycles.most_common():
            busiest = "".join(line for line, _ in self.by_line[word].most_common(1))
            rows.append((str(cycles), f"{cycles / (total or 1):.1%}", word[0], busiest))
        width, name_width = max(len(str(total)), len("cycles")), max(len(row[2]) for row in rows)
        for count, share, name, line in rows:
            yield f"{count:>{width}}  {share:>6}  {name:<{name_width}}  {line}".rstrip()
        yield f"{total:>{width}}  in all: {1000 * total / clock:.3f} ms in {self.mode.title}"
