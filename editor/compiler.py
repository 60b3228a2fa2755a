"""All that the editor knows of the compiler."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple, Protocol

Colour = tuple[int, int, int]
Span = tuple[int, int]
DebugCommand = Literal["step", "next", "finish", "cont", "again", "trace", "show", "watch"]
TokenKind = Literal["word", "builtin", "number", "string", "comment"]


class Token(NamedTuple):
    start: int
    end: int
    kind: TokenKind


class Piece(Enum):
    """What a finished part of a text was. The first two belong in the source."""

    DEFINITION = auto()
    DECLARATION = auto()
    COMMAND = auto()


@dataclass(frozen=True)
class Failure:
    message: str
    offset: int | None = None  # of the word to blame, in the text that was run
    detail: str = ""  # further lines, when the cause lies in another text


@dataclass(frozen=True)
class Stop:
    """Where the debugger stands in a program."""

    title: str
    text: str  # that the word was compiled from
    word: Span
    locals: Mapping[str, str]
    calls: Sequence[str]  # innermost first
    source_frame: tuple[str, str] = ("", "")  # lines to put around what is defined here, to switch the mode and back


@dataclass(frozen=True)
class Status:
    mode: str = ""
    stack: Sequence[str] | None = ()  # None if the target does not answer
    switches: Sequence[str] = ()  # those of the debugger that are on
    stop: Stop | None = None


@dataclass(frozen=True)
class TextScreen:
    """Rows of characters, each with a PC colour attribute."""

    rows: Sequence[str]
    attributes: Sequence[bytes]
    cursor: tuple[int, int]  # row, column


@dataclass(frozen=True)
class PixelScreen:
    width: int
    height: int
    pixels: bytes  # one palette index each
    palette: Sequence[Colour]


class Leave(BaseException):
    """The session is over. It passes through running programs."""


class FileProblem(Exception):
    """The message names the file and says why."""


class Compiler(Protocol):
    """`split`, `breakpoints`, `screen` and `point` are also called from the thread that draws."""

    def split(self, line: str, quote: str) -> tuple[Sequence[Token], str]:
        """The words of a line, and the quote that is open at its end. `quote` is the one open at its start, or ""."""

    def run(self, text: str, finished: Callable[[int, Piece], None]) -> Failure | None:
        """Compile and run, reporting where each piece ends. Ctrl-C raises KeyboardInterrupt, and QUIT `Leave`."""

    def idle(self) -> float | Failure | None:
        """Give background processes a short turn. Returns the seconds until their next, or None if there are none."""

    def is_called_for(self) -> bool:
        """Whether a process waits at I! for the user."""

    def stop_processes(self) -> None: ...

    def status(self) -> Status: ...

    def words(self, prefix: str) -> Mapping[str, str]:
        """The names of the current mode that begin so, in lower case, each with a one-line hint."""

    def breakpoints(self, lines: tuple[str, ...]) -> Sequence[Span]:
        """The words of these lines that have a breakpoint, as offsets."""

    def toggle_breakpoint(self, text: str, offset: int) -> str:
        """Returns what to tell the user."""

    def keep_breakpoints(self, text: str) -> None:
        """Of the breakpoints that are in no definition, keep only those in this text."""

    def debug(self, command: DebugCommand, name: str = "") -> str:
        """Choose a move, or toggle a switch or a watch, and say so. Without a stop, "step" is for the next run."""

    def screen(self) -> TextScreen | PixelScreen | None:
        """What the program has drawn, or None while its output is a plain stream."""

    def point(self, x: float, y: float, buttons: int) -> None:
        """Move the program's mouse, in fractions of its screen."""

    def load(self, name: str) -> tuple[str, str]:
        """Find and read a text file: its path and its text. Raises FileProblem."""

    def save(self, path: str, text: str) -> None:
        """Write a text file in the form that it had. Raises FileProblem."""

    def print_out(self, text: str) -> str:
        """Add to the printer file and return its name. Raises FileProblem."""
