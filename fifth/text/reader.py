"""Hands the words of a source to the compiler, one at a time."""

import unicodedata

from fifth import limits
from fifth.errors import CompileError
from fifth.text.source import Place, Source
from fifth.text.splitter import FILE_NAME, WORD, Kind, key_of

_KINDS = (Kind.END, *Kind)
_NAME = Kind.NAME


class Token(Place):
    """A word where it stands. Names have their `key_of`; all other words have the empty key."""

    __slots__ = ("key", "kind")

    def __init__(self, source: Source, start: int, end: int, kind: Kind, key: str) -> None:
        self.source = source
        self.start = start
        self.end = end
        self.kind = kind
        self.key = key

    @property
    def is_string(self) -> bool:
        return self.kind in (Kind.STRING, Kind.OPEN_STRING)

    @property
    def quoted(self) -> str:
        """The word as a message names it."""
        if self.kind is Kind.END:
            return "the end of the text"
        if self.is_string:
            return "a string"
        return f"'{self.text[: limits.NAME_LENGTH]}'"

    @property
    def string(self) -> str:
        """What is between the quotes of a string."""
        if self.kind is Kind.OPEN_STRING:
            raise CompileError("this string has no closing quote", self)
        return self.text[1:-1].replace("\r\n", "\n").replace("\r", "\n")

    def check_length(self) -> None:
        if self.end - self.start > limits.NAME_LENGTH < len(unicodedata.normalize("NFC", self.text)):
            raise CompileError(f"this word is too long: the limit is {limits.NAME_LENGTH} characters", self)


class Reader:
    def __init__(self, source: Source, start: int = 0, end: int | None = None) -> None:
        self.source = source
        self.position = start  # the end of the last word that was taken
        self._text = source.text
        self.end = len(source.text) if end is None else end
        self._ahead: Token | None = None

    def next(self) -> Token:
        word = self._ahead
        if word is None:
            word = self._scan()
        else:
            self._ahead = None
        if word.end > word.start:
            self.position = word.end
        return word

    def peek(self) -> Token:
        if self._ahead is None:
            self._ahead = self._scan()
        return self._ahead

    def _scan(self) -> Token:
        match = WORD.match(self._text, self.position, self.end)
        assert match and match.lastindex
        group = match.lastindex
        kind = _KINDS[group]
        start, end = match.span(group)
        return Token(self.source, start, end, kind, key_of(match[group]) if kind is _NAME else "")

    def seek(self, position: int) -> None:
        self.position = position
        self._ahead = None

    def on_line(self) -> Token | None:
        """The next word if it is on the line of the last one. It stays unread."""
        word = self.peek()
        gap = self._text[self.position : word.start]
        return None if word.kind is Kind.END or "\n" in gap or "\r" in gap else word

    def take(self, key: str) -> bool:
        """Read the next word if it is `key`."""
        if self.peek().key != key:
            return False
        self.next()
        return True

    def expect(self, key: str) -> None:
        if not self.take(key):
            raise self.expected(f"'{key}'")

    def expected(self, what: str) -> CompileError:
        """The error for a next word that is not `what`."""
        word = self.peek()
        place = Place(self.source, self.position, self.position) if word.kind is Kind.END else word
        return CompileError(f"expected {what}, but found {word.quoted}", place)

    def string(self) -> str:
        if not self.peek().is_string:
            raise self.expected("a string")
        return self.next().string

    def file_name(self) -> tuple[str, Place]:
        """A name on this line, bare or in quotes. Folders come back separated by `/`."""
        match = FILE_NAME.match(self._text, self.position, self.end)
        if match is None:
            raise CompileError("a file name must follow on this line", Place(self.source, self.position, self.position))
        self.seek(match.end())
        name, place = match[1], Place(self.source, *match.span(1))
        if name[0] in '"“':
            if len(name) < 2 or name[-1] not in '"”':
                raise CompileError("this file name has no closing quote", place)
            name = name[1:-1]
        if not name or "\0" in name:
            raise CompileError("this is no file name", place)
        return name.replace("\\", "/"), place
