"""A session: the dictionary and the modes, and text compiled and run on them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar

from fifth import hooks, limits, table
from fifth.compiling.compiler import Compiler, located
from fifth.compiling.steps import Step
from fifth.consoles import MemoryConsole, ProgramConsole
from fifth.errors import CompileError, FifthError, Quit
from fifth.modes import SETUP_WORDS, Mode, Setup
from fifth.names.dictionary import Dictionary
from fifth.pc_modes import host_mode
from fifth.run_errors import explain_fault
from fifth.settings import Settings
from fifth.text.reader import Reader, Token
from fifth.text.source import Place, Source
from targets.console import Console
from targets.engine import ctrl_c
from targets.faults import BuildError, RunFault
from targets.i8086.pc.host import HostPc
from targets.ir.ops import Definition

if TYPE_CHECKING:
    from fifth.debugger.debugger import Debugger
    from fifth.editing.port import EditorPort

Part = TypeVar("Part")


class Session:
    """Compiles and runs Fifth text. Words, variables and stacks last from one `run` to the next.

    Without a `console`, what a run prints is kept in `output` and `error_output`, and `keys` are the keyboard's input.
    """

    def __init__(self, console: Console | None = None, settings: Settings | None = None, keys: str = "") -> None:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), limits.PYTHON_FRAMES))
        table.builtins()
        self.console = console or MemoryConsole(keys)
        self.settings = settings or Settings()
        self.output = ""
        self.error_output = ""
        self.has_quit = False
        self.editor: EditorPort | None = None
        self.debugger: Debugger | None = None  # made when a text first names one of its words
        self.dictionary = Dictionary()
        self.algebraic = False
        self.compilers: list[Compiler] = []  # of the texts being read, outermost first
        self.runs_under_way = 0
        self.setups: list[Setup] = []
        self.last_defmd = -1
        self.start_command: tuple[int, Definition] | None = None  # of the saved system, with its mode
        self.start_is_due = False
        self.at_close = ExitStack()
        self._parts: dict[object, Any] = {}
        self.program_console = ProgramConsole(self.console)
        self.pc = HostPc(self.program_console, virtual_time=self.settings.virtual_time)
        self.pc.after_reset.append(self.program_console.collecting.clear)
        self.at_close.callback(self.pc.close)
        self.modes: dict[int, Mode] = {}
        self.mode = self.mode_numbered(1)
        try:
            for hook in hooks.session_started:
                hook(self)
        except BaseException:
            self.close()
            raise

    def run(self, text: str, name: str = "<text>", on_step: Callable[[Step], None] | None = None) -> str:
        """Compile and run the text, and return what it printed. An error is raised as a `FifthError`.

        `on_step` hears of each definition, declaration, command and run of the text as it is finished.
        """
        nested = bool(self.compilers or self.runs_under_way)
        try:
            if self.start_is_due:
                self.start()
            with ctrl_c.gate():  # put in place once, since a text may start thousands of runs
                self.read(Source(text, name), on_step)
        except Quit:
            if nested:
                raise
            self.has_quit = True
        except FifthError:
            if not nested:
                # Compiler functions may have left cells in mode 0.
                for mode in {self.mode, self.modes.get(0, self.mode)}:
                    with suppress(OSError, RunFault, FifthError):
                        mode.target.clear_stack()
            raise
        finally:
            if isinstance(self.console, MemoryConsole) and not nested:
                self.output, self.error_output = self.console.take()
        return self.output

    def load(self, name: str, start: bool = True) -> str:
        """Make this new session the system that BUILD saved, run its command, and return what that printed.

        Without `start`, the command waits for the next `run`.
        """
        from fifth.saving.loading import load_system

        load_system(self, name)
        self.start_is_due = True
        return self.run("") if start else ""

    def start(self) -> None:
        """Run the command of the saved system."""
        self.start_is_due = False
        if self.start_command is not None and self.start_command[1].body:
            number, command = self.start_command
            try:
                self.modes[number].run(command)
            except (BuildError, FifthError, OSError) as error:
                raise located(error, command.place) from None

    def mode_for_kfl(self) -> Mode:
        """The PC needs no link, so there KFL speaks of the mode that DEFMD made last."""
        return self.modes.get(self.last_defmd, self.mode) if self.mode.number < 2 else self.mode

    def note_declaration(self, word: Token, end: int, mode: int) -> None:
        if word.key in SETUP_WORDS:
            if word.key == "kfl":
                mode = self.mode_for_kfl().number
            self.setups.append(Setup(len(self.dictionary.entries), mode, Place(word.source, word.start, end)))

    def read(self, source: Source, on_step: Callable[[Step], None] | None = None) -> None:
        if len(self.compilers) > limits.INCLUDE_DEPTH:
            raise CompileError(f"files include each other too deeply: the limit is {limits.INCLUDE_DEPTH}")
        compiler = Compiler(Reader(source), self.mode, self, on_step)
        self.compilers.append(compiler)
        try:
            end = compiler.compile_text()
            if compiler.conditions:
                raise CompileError("this CC has no CE", compiler.conditions[-1])
            compiler.run_pending(end)
        except CompileError:
            self._take_back_code(compiler)
            raise
        finally:
            self.compilers.pop()

    def _take_back_code(self, compiler: Compiler) -> None:
        """A text that fails may already have put code into other modes, as `#n` does."""
        if self.runs_under_way or not compiler.pending or len(self.dictionary.entries) != compiler.names_before:
            return
        for mark in compiler.marks:
            if mark.scope.image.mark() != mark.code:
                mark.restore()
                for hook in hooks.words_forgotten:
                    hook(self)

    def stack(self) -> list[int]:
        """The current mode's data stack, top last."""
        return self.mode.stack()

    def idle(self) -> float | None:
        """Give the background processes a short turn. Returns the seconds until their next, or None without any."""
        try:
            return self.pc.advance()
        except RunFault as fault:
            self.modes[1].recover(fault)
            raise explain_fault(self.modes[1], fault) from None
        except OSError as error:  # a link
            self.modes[1].recover(error)
            raise FifthError(str(error)) from None

    def mode_numbered(self, number: int) -> Mode:
        if number not in self.modes:
            if number > 1:
                raise CompileError(f"mode {number} has no processor: give it one with TARGET {number} board")
            self.modes[number] = host_mode(self, number)
        return self.modes[number]

    def part(self, make: Callable[[Session], Part]) -> Part:
        """State that a module keeps for this session: `make(session)`, made on first use."""
        if make not in self._parts:
            self._parts[make] = make(self)
        part: Part = self._parts[make]
        return part

    def close(self) -> None:
        for number in [number for number in self.modes if number > 1]:
            self.at_close.callback(self.modes.pop(number).target.close)
        self.at_close.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
