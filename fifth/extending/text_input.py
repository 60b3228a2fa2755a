"""The text that RDPAR, TOKEN, WORT and EOL read in mode 0.

In a compiler function it is the text being compiled. Otherwise it is LINE, and then the rest of what EDIT gave.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fifth.compiling.compiler import Compiler
from fifth.extending.shared_cells import address_of, read_variable, write_variables
from fifth.text.reader import Reader
from fifth.text.source import Source
from targets.ir.ops import Space

if TYPE_CHECKING:
    from fifth.session import Session

LINE_SIZE = 255  # as kernels/line.5th has it
END_OF_TEXT = "\x1a"  # the line after the last
_LINE = re.compile(rf"[^\r\n]{{0,{LINE_SIZE}}}(?![^\r\n])|[^\r\n]{{1,{LINE_SIZE - 1}}}[ \t]|[^\r\n]{{{LINE_SIZE}}}")
_LINE_END = re.compile(r"\r\n?|\n|")


@dataclass
class EditedText:
    """For `Session.part`."""

    session: Session
    text: str = ""

    def get_line(self) -> bool:
        """Bring the line at TLIN into LINE, and move TLIN on. False after the last."""
        start = read_variable(self.session, "tlin")
        line = _line_at(self.text, start) if start < len(self.text) else END_OF_TEXT
        _fill_line(self.session, line, 0)
        write_variables(self.session, tlin=min(_after_line_end(self.text, start + len(line)), len(self.text)))
        return start < len(self.text)


class SourceWindow:
    """Keeps LINE, LEND and LPTR in step with the text being compiled, once some word has named them."""

    def __init__(self, compiler: Compiler) -> None:
        self._compiler = compiler
        self._session = compiler.session
        self._start = self._position = 0
        self._line: bytes | None = None
        self.replaced = False  # the function has put a line of its own there, as INP1 and LINE: do

    def show(self, start: int | None = None) -> None:
        if self.replaced or "line-length" not in self._session.modes[0].image.system_variables:
            return
        reader = self._compiler.reader
        text, position = reader.source.text, reader.position
        if start is None:
            earliest = max(position - LINE_SIZE // 2, 0)
            start = max(earliest - 1, *(text.rfind(end, earliest, position) for end in "\r\n")) + 1
        line = _line_at(text, start)[: reader.end - start] if start < reader.end else END_OF_TEXT
        self._start, self._position = start, position - start
        self._line = _fill_line(self._session, line, self._position)

    def follow(self) -> None:
        """Let the reader go where the function has moved LPTR."""
        if self._line is None or self.replaced:
            return
        line, position = _read_line(self._session)
        if line != self._line:
            self.replaced = True
        elif position > self._position:  # going back would have the function name itself again, for ever
            self._compiler.reader.seek(min(self._start + position, self._compiler.reader.end))

    def get_line(self) -> None:
        reader = self._compiler.reader
        text = reader.source.text
        rest = _line_at(text, reader.position)
        reader.seek(min(_after_line_end(text, reader.position + len(rest)), reader.end))
        self.replaced = False
        self.show(reader.position)

    def offset_in_line(self, offset: int) -> int:
        return max(offset - self._start, 0)


@contextmanager
def reading(
    session: Session, window: SourceWindow | None, compiler: Compiler | None, onward: bool
) -> Iterator[Compiler]:
    """A compiler whose reader stands where the program does. `onward` lets it leave a line that has no more words."""
    if window and compiler and not window.replaced:
        start = compiler.reader.peek().start
        yield compiler
        window.show()
        write_variables(session, wanf=window.offset_in_line(start))
        return
    edited = session.part(EditedText)
    while True:
        line, position = _read_line(session)
        reader = Reader(Source(line.decode("cp437"), "<input>"), position)
        if reader.on_line() or not (onward and edited.text and edited.get_line()):
            break
    start = reader.peek().start
    yield Compiler(reader, session.mode, session)
    write_variables(session, wanf=start, line_position=reader.position)


def _line_at(text: str, start: int) -> str:
    """A line that LINE cannot hold comes in pieces."""
    match = _LINE.match(text, start)
    assert match
    return match[0]


def _after_line_end(text: str, offset: int) -> int:
    match = _LINE_END.match(text, offset)
    assert match
    return match.end()


def _fill_line(session: Session, line: str, position: int) -> bytes:
    data = line.encode("cp437", "replace")
    session.pc.mode0.write(Space.DATA, address_of(session, "line-text"), data)
    write_variables(session, line_length=len(data), line_position=position)
    return data


def _read_line(session: Session) -> tuple[bytes, int]:
    length = min(read_variable(session, "line-length"), LINE_SIZE)
    line = session.pc.mode0.read(Space.DATA, address_of(session, "line-text"), length)
    return line, min(read_variable(session, "line-position"), length)
