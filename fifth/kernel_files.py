"""Finds what a kernel file defines and where, without compiling it.

In a kernel file a declaration starts its line, and ends with the first line that does not end in a comma.
"""

import os
import re
from enum import Enum
from functools import cache
from typing import NamedTuple

import kernels
from fifth.text.source import Source
from fifth.text.splitter import key_of

FOLDER = os.path.dirname(kernels.__file__)

# Every branch starts with a fixed character, which lets the search skip quickly. The groups are those of `Sort`.
_LANDMARK = re.compile(
    r""" \.\.[^\n]* | "[^"]*" | '(?<![\w]').'?
    | >:\s*([^\s.]+|\.[^\s.]+)
    | \n[ \t]*((?i:\.?var|\.?array|barray|const|port|class|scpkt|queue)[ .](?:[^\n]*,[ \t]*(?:\.\.[^\n]*)?\n)*[^\n]*)
    | c(?<!\Sc)c(?!\S)[ \t]*%?([^\s.]*) | C(?<!\SC)C(?!\S)[ \t]*%?([^\s.]*)
    | c(?<!\Sc)(e)(?!\S) | C(?<!\SC)(E)(?!\S)
    """,
    re.VERBOSE,
)
_COMMENT = re.compile(r"\.\.[^\n]*")


class Sort(Enum):
    DEFINITION = 1
    DECLARATION = 2
    IF = 3
    END_IF = 4


_SORTS = (None, Sort.DEFINITION, Sort.DECLARATION, Sort.IF, Sort.IF, Sort.END_IF, Sort.END_IF)


class Landmark(NamedTuple):
    """A `>: name`, a declaration, a CC with its value, or a CE."""

    sort: Sort
    start: int
    end: int
    keys: tuple[str, ...]


@cache
def scan(file: str) -> tuple[Source, list[Landmark]]:
    path = os.path.join(FOLDER, file)
    with open(path, encoding="utf-8") as stream:
        text = stream.read()
    landmarks = []
    for match in _LANDMARK.finditer("\n" + text):
        if group := match.lastindex:
            sort = _SORTS[group]
            assert sort is not None
            declared = sort is Sort.DECLARATION
            start, end = match.span(group if declared else 0)
            keys = _declared_keys(match[group]) if declared else (key_of(match[group]),)
            landmarks.append(Landmark(sort, start - 1, end - 1, keys))
    return Source(text, f"kernels/{file}", path, is_kernel=True), landmarks


def _declared_keys(declaration: str) -> tuple[str, ...]:
    """The last word of each item. Components are filed under their class."""
    text = _COMMENT.sub("", declaration)
    items = [words for item in text.split(",") if (words := item.split())]
    if text.startswith("."):
        return (key_of(items[-1][-2]),)
    if "array" in items[0][0].lower():  # the comma may be the one between rows and their length
        items = [words for words in [items[0][1:], *items[1:]] if len(words) > 1]
    return tuple(key_of(words[-1]) for words in items)
