"""A session as the editor sees it: the implementation of `editor.compiler.Compiler`."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from editor.compiler import (
    DebugCommand,
    Failure,
    FileProblem,
    Leave,
    Piece,
    PixelScreen,
    Span,
    Status,
    TextScreen,
    Token,
    TokenKind,
)
from editor.editor import Editor, PaneConsole
from fifth import table
from fifth.compiling.steps import StepKind
from fifth.editing.text_files import TextFiles
from fifth.errors import FifthError, Quit
from fifth.inspecting.effects import effect_text
from fifth.kernel_cells import kernel_cell
from fifth.names.entries import Word
from fifth.session import Session
from fifth.text import splitter
from fifth.text.splitter import Kind
from targets.console import Console
from targets.faults import RunFault
from targets.screen import Frame, TextFrame

_PIECES = {StepKind.DEFINITION: Piece.DEFINITION, StepKind.DECLARATION: Piece.DECLARATION}
_TOKEN_KINDS: dict[Kind, TokenKind] = {
    Kind.NAME: "word",
    Kind.FILE_NAME: "string",
    Kind.STRING: "string",
    Kind.OPEN_STRING: "string",
    Kind.COMMENT: "comment",
}
# What a PC's screen shows for the codes that are control codes elsewhere.
_GLYPHS = dict(enumerate(" ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼")) | {0x7F: "⌂"}


def connect(make_session: Callable[[Console], Session], state_folder: Path) -> tuple[Editor, Session]:
    console = PaneConsole()
    session = make_session(console)
    session.editor = editor = Editor(SessionCompiler(session), console, state_folder)
    return editor, session


class SessionCompiler:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._files = TextFiles(session)
        self._status = self._read_status()

    def split(self, line: str, quote: str) -> tuple[Sequence[Token], str]:
        tokens, text, still_open = [], quote + line, ""
        for kind, start, end in splitter.split(text):
            built_in = kind is Kind.NAME and splitter.key_of(text[start:end]) in table.BY_KEY
            name = "builtin" if built_in else _TOKEN_KINDS.get(kind, "number")
            tokens.append(Token(max(0, start - len(quote)), end - len(quote), name))
            still_open = text[start] if kind is Kind.OPEN_STRING else ""
        return tokens, still_open

    def run(self, text: str, finished: Callable[[int, Piece], None]) -> Failure | None:
        session = self._session
        try:
            session.run(text, on_step=lambda step: finished(step.end, _PIECES.get(step.kind, Piece.COMMAND)))
        except Quit:
            raise Leave from None  # at a stop
        except Exception as error:
            if session.debugger is not None and isinstance(error, FifthError):
                session.debugger.text_failed(error)
            return _failure(error, text)
        finally:
            if session.debugger is not None:
                session.debugger.steps_next_run = False  # the text may have had nothing to run
            self._status = self._read_status()
        if session.has_quit:
            raise Leave
        return None

    def idle(self) -> float | Failure | None:
        try:
            return self._session.idle()
        except KeyboardInterrupt as interrupt:  # at a stop in a process
            self._session.modes[1].recover(interrupt)
            return None
        except Exception as error:
            self._status = self._read_status()
            return _failure(error, None)

    def is_called_for(self) -> bool:
        return bool(kernel_cell(self._session.modes[1], "live-attention"))

    def stop_processes(self) -> None:
        pc = self._session.pc
        pc.interrupt()
        try:
            pc.run_until(lambda: False)
        except KeyboardInterrupt as interrupt:
            self._session.modes[1].recover(interrupt)
        self._status = self._read_status()

    def status(self) -> Status:
        debugger = self._session.debugger
        if debugger is not None and self._status_stop is not debugger.stop:
            self._status = self._read_status()
        return self._status

    def breakpoints(self, lines: tuple[str, ...]) -> Sequence[Span]:
        debugger = self._session.debugger
        return () if debugger is None else debugger.breakpoints.spans(lines)

    def toggle_breakpoint(self, text: str, offset: int) -> str:
        from fifth.debugger import keys

        return keys.toggle_breakpoint(self._session, text, offset)

    def keep_breakpoints(self, text: str) -> None:
        if self._session.debugger is not None:
            self._session.debugger.breakpoints.keep_nameless(text)

    def debug(self, command: DebugCommand, name: str = "") -> str:
        from fifth.debugger import keys

        message = keys.carry_out(self._session, command, name)
        self._status = self._read_status()
        return message

    def words(self, prefix: str) -> Mapping[str, str]:
        mode = self._session.mode
        rows = {name.casefold(): row for row in table.builtins() for name in (row.name, *row.spellings)}
        hints = {
            name: f"{row.usage}   {row.help}"
            for name, row in rows.items()
            if name.startswith(prefix) and row.available(mode)
        }
        for entry in mode.entries():
            if (name := str(entry.name).casefold()).startswith(prefix):
                hints[name] = entry.noun
                if isinstance(entry, Word) and entry.mode is not None:
                    hints[name] = effect_text(self._session.mode_numbered(entry.mode).image, entry.definition)
        return hints

    def screen(self) -> TextScreen | PixelScreen | None:
        frame = self._session.pc.board.video.frame()
        return None if frame is None else _screen(frame)

    def point(self, x: float, y: float, buttons: int) -> None:
        self._session.pc.board.mouse.point(x, y, buttons)

    def load(self, name: str) -> tuple[str, str]:
        return self._files.load(name)

    def save(self, path: str, text: str) -> None:
        self._files.save(path, text)

    def print_out(self, text: str) -> str:
        path = self._session.settings.printer
        try:
            with open(path, "a", encoding="utf-8", errors="replace") as printer:
                printer.write(text)
        except OSError as error:
            self._session.console.write(text)
            raise FileProblem(f"cannot print to {path}: {error.strerror}") from None
        return path

    def _read_status(self) -> Status:
        mode, debugger = self._session.mode, self._session.debugger
        self._status_stop = debugger and debugger.stop
        try:
            if debugger is not None:
                from fifth.debugger.editor_face import status_of

                return status_of(debugger)
            stack = [str(cell) for cell in mode.stack()]
        except (OSError, RunFault, FifthError):
            stack = None
        return Status(mode.title.removeprefix("mode "), stack)


def _failure(error: Exception, text: str | None) -> Failure:
    if not isinstance(error, FifthError):
        if os.environ.get("FIFTH_TRACEBACK"):
            raise error
        # The user's text is worth more than a clean exit.
        return Failure(str(error) if isinstance(error, OSError) else f"internal error: {error!r}")
    place = error.place
    if place is None or place.source.text is text:
        return Failure(error.cause, place.start if place else None)
    offset = next((use.start for _, use in error.trail if use.source.text is text), None)
    return Failure(f"{place}: {error.cause}" if place.source.path else error.cause, offset, str(error))


@lru_cache(1)
def _screen(frame: Frame) -> TextScreen | PixelScreen:
    if not isinstance(frame, TextFrame):
        return PixelScreen(frame.width, frame.height, frame.pixels, frame.palette)
    size = 2 * frame.columns
    rows = [frame.cells[start : start + size] for start in range(0, size * frame.rows, size)]
    characters = [row[::2].decode("cp437").translate(_GLYPHS) for row in rows]
    return TextScreen(characters, [row[1::2] for row in rows], frame.cursor[::-1])
