"""The errors that a user sees."""

import unicodedata

from fifth.text.source import Place

_CONTEXT = 100  # characters of a long line that are shown on either side of the caret


class FifthError(Exception):
    """Something is wrong with a program. `str(error)` is the full report: place, cause, the line and a caret."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        # The words that led to `place` (a call, an INCLUDE, a compiler function), innermost first.
        self.trail: list[tuple[str, Place]] = []

    def __str__(self) -> str:
        if self.place is None:
            return printable(f"error: {self.cause}")
        lines = [f"{self.place}: error: {self.cause}", *excerpt(self.place)]
        lines += (f"{place}: note: {note}" for note, place in self.trail)
        return "\n".join(map(printable, lines))


class CompileError(FifthError):
    """The text could not be compiled."""


class RunError(FifthError):
    """Compiled code failed while it ran."""


class Quit(Exception):
    """QUIT ran."""


def cause_of(error: OSError) -> str:
    """Without Python's error number."""
    return f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)


def printable(text: str) -> str:
    """The text without the control codes that a terminal would act on."""
    return "".join("\ufffd" if unicodedata.category(c) in ("Cc", "Cs") and c not in "\t\n" else c for c in text)


def excerpt(place: Place) -> tuple[str, str]:
    _, start, end = place.source.line_at(place.start)
    start, end = max(start, place.start - _CONTEXT), min(end, place.start + _CONTEXT)
    text = place.source.text
    return text[start:end], "".join(map(_blank, text[start : place.start])) + "^"


def _blank(character: str) -> str:
    """White space as wide as the character."""
    if character == "\t":
        return character
    if unicodedata.combining(character):
        return ""
    return "  " if unicodedata.east_asian_width(character) in "WF" else " "
