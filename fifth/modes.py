"""A mode: a processor that text is compiled for, with its own names, code and data."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakSet

from fifth import hooks, table
from fifth.errors import CompileError
from fifth.kernel import Kernel
from fifth.kernel_cells import kernel_cell
from fifth.names.dictionary import Entry, Key, Name
from fifth.names.meaning import Mark, Meaning
from fifth.run_errors import explain_fault
from fifth.text.source import Place
from targets import image
from targets.faults import RunFault
from targets.ir.ops import Definition, Space
from targets.target import Target

if TYPE_CHECKING:
    from fifth.compiling.numbers import Number
    from fifth.session import Session


SETUP_WORDS = ("target", "defmd", "kfl")


class Setup(NamedTuple):
    """A declaration by one of SETUP_WORDS. A saved system keeps its text."""

    entries_before: int
    mode: int  # the current one
    text: Place


@dataclass(frozen=True, slots=True)
class ModeMark:
    scope: Mode
    code: image.Mark
    data_pointer: int

    def restore(self) -> None:
        self.scope.image.forget_words(self.code)
        self.scope.image.data_pointer = self.data_pointer


class Mode:
    """Enter it in `session.modes`. The session closes its target."""

    def __init__(self, session: Session, number: int, board: str, kernel: Kernel, target: Target) -> None:
        self.session = session
        self.number = number
        self.board = board
        self.kernel = kernel
        self.target = target
        self.image = kernel.image
        self.processor = kernel.processor
        self.soft_floats = False
        self.stopped_locals: dict[str, Meaning] = {}  # of the object that the debugger has stopped in
        self.exposed: WeakSet[Definition] = WeakSet()  # the words whose addresses programs may hold
        self._text: Definition | None = None  # the pending text that is running
        self._spared: tuple[image.Mark, image.Mark] | None = None  # the code before and after texts that were spared
        self._dictionary = session.dictionary
        self._unsent: deque[tuple[Space, int, bytes]] = deque()

    @property
    def title(self) -> str:
        return f"mode {self.number}" if self.number < 2 else f"mode {self.number} ({self.board})"

    def find(self, key: str) -> Meaning | None:
        return self.stopped_locals.get(key) or self._dictionary.find(key, self.number) or table.BY_KEY.get(key)

    def find_entry(self, key: Key) -> Entry | None:
        return self._dictionary.find(key, self.number)

    def entries(self) -> list[Entry]:
        """The user's entries that this mode sees, oldest first."""
        return [entry for entry in self._dictionary.visible if self.find_entry(entry.name.key) is entry]

    def names(self) -> Iterable[str]:
        return [*(str(entry.name) for entry in self.entries()), *table.builtin_names(self)]

    def add(self, entry: Entry, before: Mark | None = None) -> None:
        entry.before = before
        self._dictionary.add(entry)

    def mark(self) -> ModeMark:
        return ModeMark(self, self.image.mark(), self.image.data_pointer)

    def allocate(self, name: Name, size: int) -> int:
        image, space = self.image, self.image.memory.data
        alignment = self.processor.alignment if size >= self.processor.alignment else 1
        address = (image.data_pointer + alignment - 1) & -alignment
        moved_out = address > space.stop  # by DMEM
        end = self.processor.address_limit if moved_out else image.system_data_start
        if address + size > end:
            free = max(end - address, 0)
            cause = f"the data space of {self.title} is full: '{name}' needs {size} bytes, and {free} are free"
            raise CompileError(cause, name.place)
        image.data_pointer = address + size
        return address

    def is_rom(self, space: Space, address: int) -> bool:
        """True only where that is certain, which it never is for a real board."""
        return False

    def address_of(self, code: Definition | str) -> int:
        return self.kernel.address_of(code)

    def expose(self, code: Definition | str) -> None:
        found = self.image.resolve(code)
        if isinstance(found, Definition):
            self.exposed.add(found)

    def space_of(self, address: Number) -> Space:
        """The memory that an address in the text of MEM, LDF or SDF means."""
        return Space.CODE if address.code else Space.DATA

    def download(self) -> None:
        """Bring the target's memory up to date with the image."""
        self._unsent += self.image.take_changes()
        while self._unsent:
            self.target.write(*self._unsent[0])
            self._unsent.popleft()

    def run(self, definition: Definition) -> None:
        """Run a text once. Its code space is used again."""
        if self.session.debugger is None:
            self._run(definition)
            return
        with self.session.debugger.following(self, definition) as text:
            self._run(text)

    def _run(self, definition: Definition) -> None:
        outer, self._text = self._text, definition
        try:
            self.call(self.image.place_temporary(definition))
        finally:
            self._text = outer
            if outer is None:
                self._release_spared_texts()
            for hook in hooks.after_run:
                hook(self)

    def spare_running_text(self, addresses: Iterable[int]) -> None:
        """Before code is placed during a run: keep it off the last temporary text, if that is running.

        It is if it is this mode's pending text, or if one of these return addresses lies in it.
        """
        body = self.image.last_text()
        callers = (self.image.routine_at(address - 1) for address in addresses)
        texts = [self._text, *(routine.definition for routine in callers if routine)]
        if any(text is not None and text.body is body for text in texts):
            before = self._spared[0] if self._spared and self._spared[1] == self.image.mark() else self.image.mark()
            self.image.keep_last_run()
            self._spared = before, self.image.mark()

    def _release_spared_texts(self) -> None:
        spared, self._spared = self._spared, None
        if spared and spared[1] == self.image.mark():
            with suppress(OSError):  # a link that has just failed is reported by the run
                if not kernel_cell(self, "live-process-count"):  # a process may still be in such a text
                    self.image.rollback(spared[0])

    def call(self, entry: int) -> None:
        """Run the code at a memory-convention entry, and wait for its end."""
        session = self.session
        session.runs_under_way += 1
        try:
            for mode in session.modes.values():
                if mode is self or mode.number < 2:
                    mode.download()
            self.target.run(entry)
        except BaseException as error:
            explained = explain_fault(self, error) if isinstance(error, RunFault) else error
            if session.runs_under_way == 1:
                self.recover(error)
            raise explained from None
        finally:
            session.runs_under_way -= 1

    def recover(self, error: BaseException) -> None:
        """Put the kernels in order after a run that was cut off."""
        involved = {self.number, error.mode if isinstance(error, RunFault) else None, 0, 1}
        for mode in self.session.modes.values():
            if mode.number in involved:
                mode.image.forget_failed_run()
            if mode.number < 2:
                mode.download()
        if isinstance(error, KeyboardInterrupt) and "break-routine" in self.image.system_variables:
            self.call(self.image.address_of("run-break-routine"))

    def stack(self) -> list[int]:
        """The data stack, top last, signed if the mode's cells are."""
        sign = self.processor.signed << self.processor.cell_bits - 1
        return [(cell ^ sign) - sign for cell in self.target.stack()]
