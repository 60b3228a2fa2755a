"""The scroll-back of the output pane, and the rule that keeps control codes off the terminal."""

import re
import threading
from collections import deque
from typing import NamedTuple

MAX_OUTPUT_LINES = 10_000
_LONGEST_LINE = 4000  # a longer one is broken, so that endless output without a line end stays cheap
TAB_WIDTH = 8

_MOTION = re.compile("([\r\b\t])")
_UNSEEN = [*range(0x80, 0xA0), *range(0x2028, 0x202F), *range(0x2066, 0x206A), *range(0xD800, 0xE000)]
_STAND_INS = {code: 0x2400 + code for code in range(0x20)} | {0x7F: 0x2421, 0xA0: 0x20} | dict.fromkeys(_UNSEEN, 0xFFFD)


def printable(text: str) -> str:
    """The same number of characters, with a visible stand-in for each control code."""
    return text if text.isprintable() else text.translate(_STAND_INS)


class Line(NamedTuple):
    text: str
    style: str


class OutputLog:
    """Written by the running program and read by the thread that draws."""

    def __init__(self) -> None:
        self.changes = 0
        self.most_rows = 15  # that the pane can grow to, as last drawn
        self.recent_lines = 0  # since the last command began
        self.diversion: list[str] | None = None  # collects a program's output instead, for the printer
        self._lines: deque[Line] = deque(maxlen=MAX_OUTPUT_LINES)
        self._open = Line("", "")
        self._column = 0
        self._lock = threading.Lock()

    def write(self, text: str, style: str = "") -> None:
        with self._lock:
            if style != self._open.style and self._open.text:
                self._end_line()
            first, *others = text.replace("\a", "").split("\n")
            self._put(first, style)
            for line in others[-MAX_OUTPUT_LINES - 1 :]:
                self._end_line()
                self._put(line, style)
            self.changes += 1
            self.recent_lines += len(others)

    def write_line(self, text: str, style: str) -> None:
        self.finish_line()
        self.write(text + "\n", style)

    def finish_line(self) -> None:
        if self._open.text:
            self.write("\n", self._open.style)

    def lines(self) -> tuple[list[Line], int]:
        """All lines, of which the last is unfinished, and the column in it where output goes on."""
        with self._lock:
            return [*self._lines, self._open], self._column

    def _put(self, text: str, style: str) -> None:
        line, column = self._open.text, self._column
        for part in _MOTION.split(text):
            if part == "\r":
                column = 0
            elif part == "\b":
                column = max(0, column - 1)
            elif part == "\t":
                column += TAB_WIDTH - column % TAB_WIDTH
                line = line.ljust(column)
            else:
                line = line[:column] + part + line[column + len(part) :]
                column += len(part)
        whole = max(0, column - 1) // _LONGEST_LINE * _LONGEST_LINE
        self._lines.extend(Line(line[at : at + _LONGEST_LINE], style) for at in range(0, whole, _LONGEST_LINE))
        self._open, self._column = Line(line[whole:], style), column - whole

    def _end_line(self) -> None:
        self._lines.append(self._open)
        self._open, self._column = Line("", ""), 0
