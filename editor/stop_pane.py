"""Draws where the debugger stands, and finds the breakpoints to mark in a text."""

import textwrap

from editor.cells import Row
from editor.compiler import Stop
from editor.text import Position, Text
from editor.text_pane import Highlight, TextPane
from editor.workbench import Workbench

_DEFINITION_REACH = 300  # lines searched for the name of a definition, so that a key costs the same in any text


def breakpoints_near(bench: Workbench, text: Text, height: int) -> list[Highlight]:
    first = max(0, text.cursor.line - height)
    part = Text(text.lines[first : text.cursor.line + height + _DEFINITION_REACH])

    def position(offset: int) -> Position:
        line, column = part.position_at(offset)
        return Position(first + line, column)

    spans = bench.compiler.breakpoints(part.lines)
    return [(position(start), position(end), "class:breakpoint") for start, end in spans]


class StopPane:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._pane = TextPane(bench.syntax)

    def draw(self, stop: Stop, width: int, most_rows: int) -> tuple[list[Row], tuple[int, int]]:
        """The rows, and the row and column of the word."""
        text = Text.of(stop.text.rstrip())
        start, end = map(text.position_at, stop.word)
        text = text.moved(start)
        height = max(1, min(most_rows, len(text.lines)))
        marked = [(start, end, "class:stop"), *breakpoints_near(self._bench, text, height)]
        return self._pane.draw(text, width, height, marked)

    def details(self, stop: Stop, width: int) -> list[Row]:
        named = "  ".join(f"{name} = {value}" for name, value in stop.locals.items())
        rows: list[Row] = []
        for label, line in (("Calls: ", " < ".join(stop.calls)), ("Locals: ", named)):
            parts = textwrap.wrap(line, max(8, width - len(label)), max_lines=2, placeholder=" …")
            rows += [[("class:title", " " * len(label) if n else label), ("", part)] for n, part in enumerate(parts)]
        return rows
