"""Draws the visible part of a text, and remembers how far it is scrolled."""

from collections.abc import Sequence
from itertools import groupby

from editor.cells import Row, column_at, fitted, screen_column, shown, width_of
from editor.compiler import Token
from editor.syntax import Syntax
from editor.text import Position, Text

Highlight = tuple[Position, Position, str]  # start, end, style

_BLOCK_MARK = "<<"
_MARGIN_MARKS = {"class:breakpoint": " ●", "class:stop": " ◄"}
_MARGIN = len(_BLOCK_MARK)


class TextPane:
    def __init__(self, syntax: Syntax) -> None:
        self._syntax = syntax
        self._lines: Sequence[str] = ("",)
        self._top = 0
        self._left = 0

    def draw(
        self, text: Text, width: int, height: int, highlights: Sequence[Highlight] = ()
    ) -> tuple[list[Row], tuple[int, int]]:
        """The rows, and the cursor's row and column."""
        room = max(1, width - _MARGIN)
        column = screen_column(text.line, text.cursor.column)
        self._scroll(text, column, room, height)
        marked = list(highlights)
        if text.selection:
            marked.append((*text.selection, "class:selection"))
        elif pair := self._syntax.bracket_pair(text):
            marked += [(word.start, word.end, "class:bracket") for word in pair]
        block = text.block or [line for mark, line in text.marks.items() if mark.startswith("block")]
        rows = []
        for number, tokens in enumerate(self._syntax.tokens(text.lines, self._top, self._top + height), self._top):
            row, cut = self._draw_line(text.lines[number], number, tokens, marked, room)
            margin = _BLOCK_MARK if number in block else " →" if cut else " ←" if self._left and row else ""
            margin = next((_MARGIN_MARKS[style] for start, _, style in highlights if start.line == number), margin)
            rows.append([*fitted(row, room), ("class:margin", margin)])
        return rows + [[]] * (height - len(rows)), (text.cursor.line - self._top, column - self._left)

    def position(self, row: int, column: int) -> Position:
        lines = self._lines
        number = min(self._top + row, len(lines) - 1)
        return Position(number, column_at(lines[number], column + self._left))

    def _scroll(self, text: Text, column: int, room: int, height: int) -> None:
        line = text.cursor.line
        if not self._top - 1 <= line <= self._top + height:
            self._top = line - height // 3
        self._top = max(0, line - height + 1, min(self._top, line, len(text.lines) - height))
        if column < room:
            self._left = 0
        elif not self._left <= column < self._left + room:
            self._left = column - room * 2 // 3
        self._lines = text.lines

    def _draw_line(
        self, line: str, number: int, tokens: Sequence[Token], marked: Sequence[Highlight], room: int
    ) -> tuple[Row, bool]:
        reach = self._left + 2 * room  # combining marks take no room
        cells = shown(line[:reach])
        styles = [""] * len(cells)
        defining = False
        for start, end, kind in tokens:
            if start >= reach:
                break
            style = "class:defined" if defining else "" if kind == "word" else f"class:{kind}"
            styles[start:end] = [style] * len(styles[start:end])
            defining = line[start:end] == ">:"
        for first, last, style in marked:
            if first.line <= number <= last.line:
                span = slice(first.column if first.line == number else 0, last.column if last.line == number else None)
                styles[span] = [f"{other} {style}" for other in styles[span]]
        skipped = count = 0
        while skipped < self._left and count < len(cells):
            skipped += width_of(cells[count])
            count += 1
        runs = groupby(zip(styles[count:], cells[count:], strict=True), key=lambda pair: pair[0])
        row = [(style, "".join(cell for _, cell in run)) for style, run in runs]
        if skipped > self._left:
            row.insert(0, ("", " " * (skipped - self._left)))
        return row, sum(width_of(part) for _, part in row) > room
