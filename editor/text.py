"""One text with its cursor. Texts never change, so undo, the journal and the drawing thread can share them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

Mark = Literal["block start", "block end", "last definition"]


class Position(NamedTuple):
    line: int
    column: int


START = Position(0, 0)


def _is_inside_letter(line: str, column: int) -> bool:
    """Between a letter and an accent that is drawn on it."""
    return 0 < column < len(line) and unicodedata.category(line[column]) in ("Mn", "Me")


@dataclass(frozen=True)
class Text:
    lines: tuple[str, ...] = ("",)
    cursor: Position = START
    anchor: Position | None = None  # the other end of the selection
    marks: Mapping[Mark, int] = field(default_factory=dict)  # line numbers that follow their lines
    file: str | None = None  # set while this text is the whole of a loaded file

    @staticmethod
    def of(string: str, file: str | None = None) -> "Text":
        return Text(tuple(string.split("\n")), file=file)

    @property
    def string(self) -> str:
        return "\n".join(self.lines)

    @property
    def blank(self) -> bool:
        return not any(line.strip() for line in self.lines)

    @property
    def line(self) -> str:
        return self.lines[self.cursor.line]

    @property
    def end(self) -> Position:
        return Position(len(self.lines) - 1, len(self.lines[-1]))

    @property
    def selection(self) -> tuple[Position, Position] | None:
        if self.anchor is None or self.anchor == self.cursor:
            return None
        return min(self.anchor, self.cursor), max(self.anchor, self.cursor)

    @property
    def block(self) -> range | None:
        first, last = self.marks.get("block start"), self.marks.get("block end")
        return None if first is None or last is None else range(min(first, last), max(first, last) + 1)

    def between(self, start: Position, end: Position) -> str:
        lines = list(self.lines[start.line : end.line + 1])
        lines[-1] = lines[-1][: end.column]
        lines[0] = lines[0][start.column :]
        return "\n".join(lines)

    def position_at(self, offset: int) -> Position:
        before = self.string[:offset]
        return Position(before.count("\n"), len(before) - before.rfind("\n") - 1)

    def offset_of(self, position: Position) -> int:
        return sum(map(len, self.lines[: position.line])) + position.line + position.column

    def before(self) -> Position:
        line, column = self.cursor
        if column:
            while _is_inside_letter(self.line, column - 1):
                column -= 1
            return Position(line, column - 1)
        return Position(line - 1, len(self.lines[line - 1])) if line else START

    def after(self) -> Position:
        line, column = self.cursor
        if column < len(self.line):
            while _is_inside_letter(self.line, column + 1):
                column += 1
            return Position(line, column + 1)
        return min(Position(line + 1, 0), self.end)

    def word_before(self) -> Position:
        line, column = self.cursor
        if not column:
            return self.before()
        starts = [word.start() for word in re.finditer(r"\S+", self.line[:column])]
        return Position(line, starts[-1] if starts else 0)

    def word_after(self) -> Position:
        word = re.compile(r"\S+\s*|\s+").match(self.line, self.cursor.column)
        return Position(self.cursor.line, word.end()) if word else self.after()

    def moved(self, to: Position, selecting: bool = False) -> "Text":
        line = max(0, min(to.line, len(self.lines) - 1))
        cursor = Position(line, max(0, min(to.column, len(self.lines[line]))))
        return replace(self, cursor=cursor, anchor=(self.anchor or self.cursor) if selecting else None)

    def marked(self, mark: Mark, line: int) -> "Text":
        return replace(self, marks={**self.marks, mark: line})

    def without_block(self) -> "Text":
        return replace(self, marks={mark: line for mark, line in self.marks.items() if not mark.startswith("block")})

    def replaced(self, start: Position, end: Position, string: str) -> "Text":
        """With `string` in place of the range, and the cursor after it."""
        new = (self.lines[start.line][: start.column] + string).split("\n")
        cursor = Position(start.line + len(new) - 1, len(new[-1]))
        new[-1] += self.lines[end.line][end.column :]
        growth = cursor.line - end.line
        marks = {
            mark: line + growth if Position(line, 0) >= end else min(line, start.line)
            for mark, line in self.marks.items()
        }
        lines = (*self.lines[: start.line], *new, *self.lines[end.line + 1 :])
        return replace(self, lines=lines, cursor=cursor, anchor=None, marks=marks)

    def typed(self, string: str) -> "Text":
        return self.replaced(*(self.selection or (self.cursor, self.cursor)), string)

    def deleted_to(self, position: Position) -> "Text":
        """Without the selection, or else without what lies between the cursor and `position`."""
        return self.replaced(*(self.selection or (min(self.cursor, position), max(self.cursor, position))), "")

    def without_lines(self, lines: range) -> "Text":
        if lines.stop < len(self.lines):
            return self.replaced(Position(lines.start, 0), Position(lines.stop, 0), "")
        start = self.moved(Position(lines.start, 0)).before()
        return self.replaced(start, self.end, "").moved(Position(start.line, 0))

    def appended(self, string: str) -> "Text":
        """With `string` on lines of its own at the end. The cursor stays."""
        longer = self.replaced(self.end, self.end, ("\n" if self.lines[-1] else "") + string)
        return replace(longer, cursor=self.cursor, marks=self.marks)
