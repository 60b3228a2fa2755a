"""Decides which probes are heard, and acts when a program reaches one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from itertools import takewhile
from typing import TYPE_CHECKING, Any, Protocol

from fifth.debugger import boards
from fifth.debugger.breakpoints import Breakpoint, Breakpoints
from fifth.debugger.copies import Copies
from fifth.debugger.editor_face import EditorFace
from fifth.debugger.interest import Interest
from fifth.debugger.probes import Moment, Probe
from fifth.debugger.prompt import Prompt
from fifth.debugger.stopped_text import stopped_scope
from fifth.debugger.stops import Calls, Frame, Stop, is_in_interrupt, read_calls
from fifth.debugger.workshop import Workshop
from fifth.debugger.writes import Watch, Writes
from fifth.errors import FifthError, RunError
from fifth.kernel_cells import read_cells
from fifth.names.classes import Class
from fifth.text.splitter import key_of
from targets.faults import BuildError
from targets.ir.ops import Definition, Space

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session


class Move(Enum):
    STEP = "step"
    NEXT = "next"
    FINISH = "finish"
    CONT = "cont"


class Face(Protocol):
    """Where the user is: at the editor, or at a prompt."""

    def wait_at(self, stop: Stop) -> None:
        """Run the user's texts until one of them has chosen a move."""

    def trace(self, frame: Frame) -> bool:
        """Show a word that is about to run. True if the user wants to stop there."""


def debugger_of(session: Session) -> Debugger:
    if session.debugger is None:
        session.debugger = Debugger(session)
    return session.debugger


class Debugger:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.breakpoints = Breakpoints(lambda key: isinstance(session.mode.find_entry(key), Class))
        self.writes = Writes()
        self.tracing = False
        self.stop: Stop | None = None
        self.move: Move | None = None  # what the user has chosen at this stop
        self.last_move = Move.STEP
        self.steps_next_run = False
        self._stepped: object = None  # the compiler of a source whose last text was left by a step
        self._interest = Interest(session, self.breakpoints, self.writes)
        self._workshop = Workshop(session, self._interest, self._reached)
        self._copies = self._workshop.copies
        self._going = Move.CONT
        self._left: Calls | None = None  # where that move began
        self._opened: set[Definition] = set()  # words that a step or the trace has gone into
        self._too_large: set[Definition] = set()  # those that it could not, for lack of room
        self._texts: list[tuple[Mode, Definition]] = []  # that are running

    @property
    def face(self) -> Face:
        return Prompt(self) if self.session.editor is None else EditorFace(self, self.session.editor)

    def obey(self, verb: str, subject: Any = None, place: Definition | None = None) -> None:
        """Carry out a word of the debugger, other than a stop or a move. `place` is the definition it stands in."""
        points, writes = self.breakpoints, self.writes
        if verb in ("trace", "untrace"):
            self.tracing = verb == "trace"
        elif verb in ("show", "unshow"):
            writes.showing = verb == "show"
        elif verb == "break":
            points.all |= {Breakpoint(subject)}
        elif verb == "unbreak":
            points.all = frozenset(point for point in points.all if subject not in (None, point.name))
        else:
            subject = subject and Watch(*subject).within(place)
            others = [watch for watch in writes.watches if subject not in (None, watch)]
            writes.watches = [*others, subject] if verb == "watch" else others

    @contextmanager
    def following(self, mode: Mode, text: Definition) -> Iterator[Definition]:
        """Around the run of a text. Gives what to run in its place."""
        session = self.session
        is_outermost = not session.runs_under_way
        if is_outermost:
            steps = self.steps_next_run or any(compiler is self._stepped for compiler in session.compilers[:1])
            self._going, self._opened, self._stepped = Move.STEP if steps else Move.CONT, set(), None
            self.steps_next_run, self._too_large = False, set()
            self._workshop.tidy(is_idle=not self.tracing)
        self._texts.append((mode, text))
        try:
            self._interest.reconsider(self._texts)
            follows = self.stop is None and (self.tracing or self._going is Move.STEP)
            if follows or self._interest.is_in(mode, text):
                text = self._workshop.copy_of_text(mode, text)
                for copies in self._copies.values() if is_outermost else ():
                    copies.send_again()
                    if not boards.has_background(copies.mode):
                        copies.clear_calls()
            self._arrange(afresh=is_outermost)
            yield text
        finally:
            self._texts.pop()
            if self._is_stop_lost():
                self.move = Move.CONT
            if is_outermost and self._going is not Move.CONT:
                # The steps go on in the next text of the same source, but not in background processes.
                self._stepped = session.compilers[0] if session.compilers and self._going is not Move.FINISH else None
                self._going = Move.CONT
                for copies in self._copies.values():
                    self._listen(copies)
            if is_outermost:
                self._workshop.tidy(is_idle=not self.tracing)

    def changed(self) -> None:
        """Let processes and compiler functions know of what was asked for between runs."""
        if not self.session.runs_under_way:
            self._going = Move.CONT
            self._workshop.tidy(is_idle=not self.tracing)
            self._interest.reconsider(self._texts)
            self._arrange(afresh=True)

    def unreachable_note(self) -> str:
        """A warning, if code that is running may hold an inlined word with a breakpoint."""
        wanted = {point.name for point in self.breakpoints.all}
        names = ", ".join(sorted(name for name in self._workshop.inlined_in_background() if key_of(name) in wanted))
        return names and f"a process that runs already may have {names} inlined; start it again to stop there"

    def entry_instead(self, mode: Mode, word: Definition) -> int | None:
        """For a remote call: the entry of the object's copy, if the object is too short to hold a jump to it."""
        return self._copies[mode].undiverted.get(word) if mode in self._copies else None

    def text_failed(self, error: FifthError) -> None:
        """At a stop. The stopped program has not called that text, so it is left out of the report."""
        if self.stop is not None:
            stopped = {frame.probe.place for frame in self.stop.calls.frames}
            error.trail = list(takewhile(lambda step: step[1] not in stopped, error.trail))

    def words_forgotten(self) -> None:
        self.writes.watches = [watch for watch in self.writes.watches if watch.exists_in(self.session)]
        self._workshop.words_forgotten()

    def _arrange(self, afresh: bool = False) -> None:
        for copies in self._workshop.arrange(self._opened, [text for _, text in self._texts], afresh):
            self._listen(copies)

    def _listen(self, copies: Copies) -> None:
        mode, going, left = copies.mode, self._going, self._left
        everywhere = self.tracing or going is Move.STEP
        watched = set() if going is Move.CONT or left is None else {frame.probe.definition for frame in left.frames}

        def is_wanted(probe: Probe) -> bool:
            if self.stop is not None:
                return probe.order is not None
            if probe.moment is Moment.WORD and (everywhere or probe.definition in watched):
                return True
            return self._interest.is_at(mode, probe)

        copies.listen(is_wanted)
        if mode.number < 2 and copies.probes:
            # A timer's routine would take every step, unless the steps began in it.
            heard = not everywhere or (going is Move.STEP and is_in_interrupt(mode))
            mode.image.overwrite(copies.variable("debug-in-interrupts").access.offset, bytes([heard]), Space.DATA)
        mode.download()

    def _reached(self, mode: Mode) -> None:
        copies = self._copies[mode]
        byte, bit, process = read_cells(mode, copies.variable("debug-hit").access.offset, 3)
        probe = copies.probe_at(byte, bit)
        if probe is None:
            return
        frame = Frame(mode, probe, process)
        verb, subject = probe.order or ("", None)
        was_tracing = self.tracing
        reason = None if self.stop else self._reason_to_stop(frame, verb)
        self.session.runs_under_way += 1  # also in a background process, a text that fails must not end the others
        try:
            if reason is not None:
                self._wait_at(frame, reason)
            if verb not in ("", "stop"):
                self.obey(verb, subject, probe.definition)
            callee = self._callee(frame) if self.stop is None and (self.tracing or self._going is Move.STEP) else None
            if reason is not None or verb or was_tracing != self.tracing or (callee and callee not in self._opened):
                self._go_on(callee)
        finally:
            self.session.runs_under_way -= 1

    def _reason_to_stop(self, frame: Frame, verb: str) -> str | None:
        if frame.probe.moment is not Moment.WORD:
            if not self.writes.wants(frame.mode, frame.probe):
                return None
            report, is_watched = self.writes.note(frame)
            if report and self.writes.showing:
                self.session.console.write(report + "\n")
            return f"watch {report}" if is_watched else None
        if verb == "stop" or self._interest.has_breakpoint(frame.mode, frame.probe):
            return "stop" if verb == "stop" else "breakpoint"
        if self._has_arrived(frame) or (self.tracing and verb != "untrace" and self.face.trace(frame)):
            return "step"
        return None

    def _has_arrived(self, frame: Frame) -> bool:
        if self._going in (Move.STEP, Move.CONT) or self._left is None:
            return self._going is Move.STEP
        calls = read_calls(frame, self._copies)
        return calls.thread == self._left.thread and calls.depth <= self._left.depth - (self._going is Move.FINISH)

    def _callee(self, frame: Frame) -> Definition | None:
        mode, probe = frame.mode, frame.probe
        if not probe.by_address:
            return probe.callee
        cells = mode.target.stack()[-mode.processor.address_cells :]
        address = sum(cell << mode.processor.cell_bits * n for n, cell in enumerate(reversed(cells)))
        routine = mode.image.routine_at(address)
        word = routine.definition if routine and routine.address == address else None
        return word if word in mode.image.addressed else None

    def _wait_at(self, frame: Frame, reason: str) -> None:
        self._spare_texts()
        stop = self.stop = Stop(frame, reason, read_calls(frame, self._copies), self.session.mode)
        self.move = None
        try:
            with stopped_scope(frame):
                self.face.wait_at(stop)
                if self._is_stop_lost():
                    cause = "the stopped program has ended too, because the failure has reset a board that it ran on"
                    raise RunError(cause, frame.probe.place)
            self._going = self.last_move = self.move or Move.CONT
            self._left = stop.calls
        finally:
            self.stop = self.move = None

    def _is_stop_lost(self) -> bool:
        return self.stop is not None and any(boards.is_cut_off(frame.mode) for frame in self.stop.calls.frames)

    def _go_on(self, callee: Definition | None) -> None:
        self._spare_texts()
        self._interest.reconsider(self._texts)
        self._arrange()
        if callee is not None and callee not in self._opened | self._too_large:
            self._opened.add(callee)
            try:
                self._arrange()
            except BuildError:
                self._opened.remove(callee)
                self._too_large.add(callee)
                self.session.console.write_error(f"note: no room for a copy of {callee.name}, so it runs unseen\n")
                self._arrange()

    def _spare_texts(self) -> None:
        for mode in self.session.modes.values():
            mode.spare_running_text(())
