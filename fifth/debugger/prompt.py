"""The debugger without the editor: commands are lines of standard input, and all it says goes to standard error."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth.consoles import read_line
from fifth.debugger.stops import Frame, Stop, stack_and_locals
from fifth.errors import FifthError, RunError, excerpt, printable
from fifth.text.source import Source
from targets.console import Console

if TYPE_CHECKING:
    from fifth.debugger.debugger import Debugger

_PROMPT = "stopped> "
_CELLS_SHOWN = 12


class Prompt:
    def __init__(self, debugger: Debugger) -> None:
        self._debugger = debugger
        self._console = debugger.session.console

    def wait_at(self, stop: Stop) -> None:
        place = stop.frame.probe.place
        stack, named = stack_and_locals(stop.frame)
        lines = [f"{place}: {stop.title}", *excerpt(place), f"stack: {_top(stack) or 'empty'}"]
        if named:
            lines.append("locals: " + "  ".join(f"{name} = {value}" for name, value in named.items()))
        if stop.calls.depth > 1:
            lines.append("calls: " + " < ".join(stop.chain()))
        self._say("\n".join(lines))
        while self._debugger.move is None:
            self._say(_PROMPT, end="")
            try:
                line = _read_line(self._console)
            except EOFError:
                raise RunError("end of input at a stop: a line with CONT goes on from here", place) from None
            if not self._console.interactive:
                self._console.write_error(printable(line) + "\n")
            try:
                self._debugger.session.read(Source(line, "<stop>"))
            except FifthError as error:
                self._debugger.text_failed(error)
                self._say(str(error))

    def trace(self, frame: Frame) -> bool:
        place = frame.probe.place
        is_written = place.source.text[max(0, place.start - 8) : place.start].rstrip().endswith((">>", "»"))
        word = ">> " * is_written + " ".join(place.text[:40].split())
        where = f"{place}: {frame.title}:"
        self._say(f"{where:<32} {word:<12} ( {_top(stack_and_locals(frame)[0])} )".replace("(  )", "( )"))
        return False

    def _say(self, text: str, end: str = "\n") -> None:
        if end_line := getattr(self._console, "end_line", None):
            end_line()
        self._console.write_error(printable(text) + end)


def _top(stack: list[str]) -> str:
    return "… " * (len(stack) > _CELLS_SHOWN) + " ".join(stack[-_CELLS_SHOWN:])


def _read_line(console: Console) -> str:
    if edit_line := getattr(console, "read_line", None):
        return str(edit_line())
    line = read_line(console)
    if line is None:
        raise EOFError
    return line
