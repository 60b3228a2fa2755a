"""Which probes and words the user's breakpoints, watches and orders concern."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from fifth.debugger import boards
from fifth.debugger.breakpoints import Breakpoints
from fifth.debugger.probes import Plan, Probe, make_plan
from fifth.debugger.writes import Writes
from fifth.names.entries import Word
from targets.ir.ops import MACHINE_CODE, Definition, Op

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session


class Interest:
    """A word is of interest if one of its probes is, or a word that it calls. All others run as they were compiled."""

    def __init__(self, session: Session, breakpoints: Breakpoints, writes: Writes) -> None:
        self._session = session
        self._breakpoints = breakpoints
        self._writes = writes
        self._plans: dict[Definition, Plan] = {}
        self._homes: WeakKeyDictionary[Definition, Mode] = WeakKeyDictionary()  # of words that other modes call
        self._texts: list[Definition] = []
        self._stops: dict[Definition, set[Probe]] = {}
        self._verdicts: dict[Definition, bool] = {}
        self._by_address = False  # some word that is called by address is of interest
        self._settings: object = None

    def plan_of(self, mode: Mode, definition: Definition) -> Plan:
        if definition not in self._plans:
            remote_callee = partial(self._remote_callee, mode)
            plan = self._plans[definition] = make_plan(definition, mode.processor.address_cells, remote_callee)
            for word in plan.addressed:
                mode.image.address_of(word)
        return self._plans[definition]

    def reconsider(self, texts: Sequence[tuple[Mode, Definition]]) -> None:
        """The texts that run, or the user's wishes, may have changed."""
        self._texts = [text for _, text in texts]
        for mode, text in texts:
            self.plan_of(mode, text)
        addressed = [(mode, word) for mode in self._session.modes.values() for word in self.called_unseen(mode, False)]
        settings = (self._breakpoints.all, self._writes.showing, tuple(self._writes.watches), addressed)
        if settings != self._settings:
            self._settings, self._stops, self._verdicts, self._by_address = settings, {}, {}, False
            if any(self.is_in(mode, word) for mode, word in addressed):
                self._verdicts, self._by_address = {}, True

    @property
    def is_any(self) -> bool:
        return bool(self._breakpoints.all or self._writes.watches or self._writes.showing)

    def called_unseen(self, mode: Mode, has_background: bool) -> list[Definition]:
        """The words that code other than copies may call: by address, or from a process that was started before."""
        if not mode.kernel.has("debug-call"):
            return []
        words = list(mode.image.addressed)
        if has_background:
            words += [entry.definition for entry in self._session.dictionary.entries if isinstance(entry, Word)]
        placed = (word for word in dict.fromkeys(words) if ("code", word) in mode.image.user_routines)
        # Bytes that were placed by hand may be a table, which a jump would spoil.
        return [word for word in placed if word.body and word.body[0].operation is not MACHINE_CODE]

    def is_in(self, mode: Mode, definition: Definition) -> bool:
        if definition not in self._verdicts:
            self._verdicts[definition] = False  # for a word that calls itself
            for probe in self.plan_of(mode, definition).probes:
                callee = probe.callee
                if (
                    self.is_at(mode, probe)
                    or (self._by_address and (probe.by_address or definition in self._texts))
                    or (callee is not None and self.is_in(self._homes.get(callee, mode), callee))
                ):
                    self._verdicts[definition] = True
                    break
        return self._verdicts[definition]

    def is_at(self, mode: Mode, probe: Probe) -> bool:
        return probe.order is not None or self._writes.wants(mode, probe) or self.has_breakpoint(mode, probe)

    def has_breakpoint(self, mode: Mode, probe: Probe) -> bool:
        definition = probe.definition
        if not self._breakpoints.all:
            return False
        if definition not in self._stops:
            plan = self.plan_of(mode, definition)
            called = (probe.callee for probe in plan.probes if probe.callee not in (None, definition))
            parts = [word for word in (*plan.addressed, *called) if word and not word.name]
            inner = [self.plan_of(self._homes.get(part, mode), part) for part in parts]
            is_whole = bool(definition.name) or definition in self._texts
            self._stops[definition] = self._breakpoints.probes_in(definition, plan, inner, is_whole)
        return probe in self._stops[definition]

    def forget(self, copied: Collection[Definition], named_too: bool) -> None:
        """Drop the plans of texts that have run. Those of copies stay, since boards know their probes."""
        self._plans = {
            word: plan for word, plan in self._plans.items() if word in copied or (word.name and not named_too)
        }
        self._settings = None

    def _remote_callee(self, mode: Mode, op: Op) -> Definition | None:
        found = boards.remote_callee(mode, op)
        if found is None:
            return None
        home, word = found
        self._homes[word] = home
        home.image.address_of(word)
        return word
