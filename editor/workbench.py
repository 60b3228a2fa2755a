"""The state of an editing session, shared by the commands and the view, and the waiting for keys."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from editor.compiler import Compiler, Failure, Leave, PixelScreen, Status, Stop, TextScreen
from editor.journal import Contents, Journal
from editor.keyboard import HANG_UP, Key, Keyboard
from editor.output import OutputLog
from editor.stack import TextStack
from editor.submission import Submission
from editor.syntax import Syntax
from editor.text import Text

_SLOW_RUN_SECONDS = 0.15  # a shorter run changes nothing on the screen but its results


class HungUp(Leave):
    """The terminal has gone, or the process was told to end."""


class Message(NamedTuple):
    text: str = ""
    style: str = ""


class Prompt(NamedTuple):
    label: str
    answer: Text


@dataclass(frozen=True)
class Menu:
    """A list shown in place of the output."""

    title: str
    entries: Sequence[str]
    chosen: int | None = None
    columns: bool = False


class Workbench:
    def __init__(self, compiler: Compiler, keyboard: Keyboard, output: OutputLog, journal: Journal) -> None:
        self.compiler = compiler
        self.keyboard = keyboard
        self.output = output
        self.journal = journal
        self.stack = TextStack()
        self.syntax = Syntax(compiler.split)
        self.redraw: Callable[[], None] = lambda: None

        self.file: str | None = None  # where the source is saved
        self.source_was_saved_there = False
        self.on_disk: dict[str, tuple[str, ...]] = {}  # the lines of each file, as last loaded or saved
        self.search_phrase = ""
        self.clipboard = ""
        self.commands: list[str] = []
        self.wanted_column: int | None = None  # kept while the cursor passes through shorter lines

        self.submission: Submission | None = None
        self.run_started = 0.0
        self.answer: Callable[[bool], None] | None = None  # takes F1 and F2 while a program waits for a text
        self.has_processes = False
        self.is_called_for = False
        self.status = Status()
        self.is_stopped = False  # the debugger holds a program
        self.last_stop: Stop | None = None
        self.picture: TextScreen | PixelScreen | None = None
        self.picture_is_new = False

        self.message = Message()
        self.prompt: Prompt | None = None
        self.menu: Menu | None = None
        self.full_pane: Literal["output", "picture"] | None = None
        self.shows_help = True
        self.output_scroll = 0  # rows above the end
        self.text_rows = self.output_rows = 10  # as last drawn

        self._folder = os.getcwd()
        self._next_turn: float | None = None
        self._reported_problem: str | None = None

    @property
    def run_is_slow(self) -> bool:
        return self.keyboard.busy and time.monotonic() - self.run_started > _SLOW_RUN_SECONDS

    @property
    def stop_in_view(self) -> Stop | None:
        """It stays while the program takes a short step, so that the screen does not flicker."""
        return self.status.stop or (self.last_stop if self.keyboard.busy and not self.run_is_slow else None)

    def say(self, text: str) -> None:
        self.message = Message(text)

    def complain(self, text: str) -> None:
        self.message = Message(text, "class:error")

    def report(self, failure: Failure) -> None:
        self.complain(f"error: {failure.message}")
        self.output.write_line(failure.detail or f"error: {failure.message}", "class:error")

    def scroll_output(self, rows: int) -> None:
        self.output_scroll = max(0, self.output_scroll + rows)
        self.picture_is_new = False

    def look_at_program(self) -> None:
        picture = self.compiler.screen()
        if picture != self.picture:
            self.picture, self.picture_is_new = picture, picture is not None

    def after_run(self) -> None:
        self.status = self.compiler.status()
        self.last_stop = self.status.stop
        self._next_turn = time.monotonic()
        self.look_at_program()

    def is_unsaved(self, text: Text) -> bool:
        """Whether the text holds a line that is in no file."""
        if text.blank or any(text.lines is lines for lines in self.on_disk.values()):
            return False
        written = tuple(filter(str.strip, text.lines))
        return all(written != tuple(filter(str.strip, lines)) for lines in self.on_disk.values())

    def write_journal(self) -> None:
        texts = self.stack.all_texts
        self.journal.record(Contents(texts, self.file, self._folder) if any(map(self.is_unsaved, texts)) else None)
        if self.journal.problem and self.journal.problem != self._reported_problem:
            self._reported_problem = self.journal.problem
            # Not on the message line, where it would hide why a save has failed, and go at the next key.
            self.output.write_line(self.journal.problem, "class:error")

    def next_key(self) -> Key:
        """Show the present state and wait for a key. Background processes run meanwhile."""
        if not self.keyboard.waiting:
            self.write_journal()
            self.redraw()
        while True:
            wait = None if self._next_turn is None else max(0.0, self._next_turn - time.monotonic())
            key = self.keyboard.take(wait)
            if key == HANG_UP:
                raise HungUp
            if key:
                return key
            self._run_processes()

    def _run_processes(self) -> None:
        # While a program is stopped or waits for a text, its processes wait with it.
        result = None if self.submission or self.is_stopped else self.compiler.idle()
        if self.last_stop and not self.is_stopped:
            self.after_run()
            self.redraw()
        if isinstance(result, Failure):
            self.report(result)
            self.after_run()
            self.redraw()
            return
        self._next_turn = None if result is None else time.monotonic() + result
        activity = result is not None, self.compiler.is_called_for()
        if not self.is_stopped and (self.has_processes, self.is_called_for) != activity:
            self.has_processes, self.is_called_for = activity
            self.redraw()
