"""Keeps the copies that each mode needs, within the room that it has."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from fifth.debugger import boards
from fifth.debugger.copies import Copies
from fifth.debugger.interest import Interest
from fifth.kernel_cells import kernel_cell
from targets.faults import BuildError
from targets.ir.ops import Definition

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session


class Workshop:
    def __init__(self, session: Session, interest: Interest, on_probe: Callable[[Mode], None]) -> None:
        self.copies: dict[Mode, Copies] = {}
        self._session = session
        self._interest = interest
        self._on_probe = on_probe

    def copy_of_text(self, mode: Mode, text: Definition) -> Definition:
        copies = self._copies_of(mode)
        with copies.all_or_nothing(copies.copied):
            return copies.copy_of(text)

    def arrange(self, opened: Collection[Definition], texts: Collection[Definition], afresh: bool) -> Iterator[Copies]:
        """Copy the words of interest and the `opened` ones, and lead calls to them; `afresh`, to no others."""
        interest = self._interest
        for mode in list(self._session.modes.values()):

            def is_wanted(word: Definition, mode: Mode = mode) -> bool:
                return word in opened or interest.is_in(mode, word)

            busy = bool(interest.is_any or opened) and boards.has_background(mode)
            diverted = [word for word in interest.called_unseen(mode, busy) if is_wanted(word)]
            if diverted or mode in self.copies:
                copies = self._copies_of(mode)
                self._with_room(copies, texts, partial(copies.lead, diverted, is_wanted, busy, afresh))
                yield copies

    def tidy(self, is_idle: bool) -> None:
        """Between runs. Copies are kept for the next run as long as the user may want them."""
        is_idle &= not self._interest.is_any
        for mode, copies in list(self.copies.items()):
            if self._session.modes.get(mode.number) is not mode:
                del self.copies[mode]
                continue
            copies.forget_lost()
            if (copies.sparse or (is_idle and copies.may_release)) and not boards.has_background(mode):
                copies.release()
                mode.download()
        self._forget_plans(named_too=False)

    def words_forgotten(self) -> None:
        """Copies may have gone with them."""
        for mode, copies in self.copies.items():
            before = sum(bool(word.name) for word in copies.copied)
            copies.lead_back()
            with suppress(OSError):  # a board that does not answer starts anew in any case
                if sum(bool(word.name) for word in copies.copied) < before and kernel_cell(mode, "live-process-count"):
                    mode.image.forget_failed_run()
                    self._say("the processes have ended with the debugger's copies of words")
            mode.download()
        self._forget_plans(named_too=True)

    def inlined_in_background(self) -> set[str]:
        """The names of the inlined words, in the modes where something runs between commands."""
        busy = filter(boards.has_background, self._session.modes.values())
        routines = (routine for mode in busy for routine in mode.image.user_routines.values())
        return {site.definition.name for routine in routines for _, site in routine.sites if site.caller}

    def _copies_of(self, mode: Mode) -> Copies:
        if mode not in self.copies:
            self.copies[mode] = Copies(mode, partial(self._interest.plan_of, mode))
        boards.connect(mode, self._on_probe)  # each time, since KFL gives a mode another target
        return self.copies[mode]

    def _with_room(self, copies: Copies, texts: Collection[Definition], work: Callable[[], None]) -> None:
        """If whole copies do not fit, try sparse ones."""
        with suppress(BuildError), copies.all_or_nothing(texts):
            work()
            return
        was_sparse = bool(copies.sparse)
        copies.is_needed = partial(self._interest.is_at, copies.mode)
        try:
            with copies.all_or_nothing(texts):
                work()
        except BuildError as error:
            if "space is full" in error.cause:
                error.cause += "; the debugger needs room for copies of the words that it looks into"
            raise
        finally:
            copies.is_needed = None
        if not was_sparse:
            self._say(f"{copies.mode.title} is short of code space, so steps and traces may pass over words")

    def _forget_plans(self, named_too: bool) -> None:
        self._interest.forget({word for copies in self.copies.values() for word in copies.copied}, named_too)

    def _say(self, note: str) -> None:
        self._session.console.write_error(f"note: {note}\n")
