"""Texts, and places in them."""

import os
import re
from bisect import bisect_right

_LINE_END = re.compile(r"\r\n?|\n")


class Source:
    """A text with the name that errors give it. `path` is its file, if it has one."""

    __slots__ = ("__weakref__", "_line_starts", "is_kernel", "name", "path", "text")

    def __init__(self, text: str, name: str = "<text>", path: str | None = None, is_kernel: bool = False) -> None:
        self.is_kernel = is_kernel
        self.text = text
        self.name = name
        self.path = path
        self._line_starts: list[int] = []

    @property
    def folder(self) -> str | None:
        return None if self.path is None else os.path.dirname(self.path)

    def line_at(self, offset: int) -> tuple[int, int, int]:
        """The number (from 1), start and end of the line that holds `offset`."""
        if not self._line_starts:
            self._line_starts = [0, *(match.end() for match in _LINE_END.finditer(self.text))]
        number = bisect_right(self._line_starts, offset)
        end = _LINE_END.search(self.text, offset)
        return number, self._line_starts[number - 1], end.start() if end else len(self.text)


class Place:
    """A stretch of a source. Lines and columns count from 1, offsets from 0."""

    __slots__ = ("end", "source", "start")

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source = source
        self.start = start
        self.end = end

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def file(self) -> str:
        return self.source.name

    @property
    def line(self) -> int:
        return self.source.line_at(self.start)[0]

    @property
    def column(self) -> int:
        return self.start - self.source.line_at(self.start)[1] + 1

    def __repr__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"
