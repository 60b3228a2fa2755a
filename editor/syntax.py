"""What the editor reads from a text's words: brackets, indentation, definitions and phrases."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from editor.compiler import Token
from editor.text import Position, Text

Splitter = Callable[[str, str], tuple[Sequence[Token], str]]

_BRACKET_REACH = 150  # lines searched for a partner, so that a key costs the same in any text
_CACHED_LINES = 50_000


class Word(NamedTuple):
    text: str  # in lower case
    start: Position
    end: Position
    kind: str

    @property
    def nesting(self) -> int:
        """1 if it opens a bracket, -1 if it closes one."""
        if self.kind not in ("word", "builtin"):
            return 0
        return 1 if self.text[-1] in "([" else -1 if self.text in (")", ")q", "]") else 0


class Syntax:
    def __init__(self, split: Splitter) -> None:
        self._split = lru_cache(_CACHED_LINES)(split)

    def tokens(self, lines: Sequence[str], first: int = 0, stop: int | None = None) -> Iterator[Sequence[Token]]:
        """The tokens of each line from `first` on."""
        quote = ""
        for line in lines[:first]:
            if '"' in line or "“" in line or "”" in line:
                quote = self._split(line, quote)[1]
        for line in lines[first:stop]:
            tokens, quote = self._split(line, quote)
            yield tokens

    def words(self, lines: Sequence[str], first: int = 0, stop: int | None = None) -> Iterator[Word]:
        """All but the comments."""
        first = max(first, 0)
        for number, tokens in enumerate(self.tokens(lines, first, stop), first):
            for start, end, kind in tokens:
                if kind != "comment" and end > start:
                    yield Word(
                        lines[number][start:end].casefold(), Position(number, start), Position(number, end), kind
                    )

    def word_at(self, text: Text) -> Word | None:
        """The word under the cursor, or else the one that ends there."""
        line = text.cursor.line
        touching = [word for word in self.words(text.lines, line, line + 1) if word.start <= text.cursor <= word.end]
        return touching[-1] if touching else None

    def is_in_string(self, text: Text) -> bool:
        """Whether a line break at the cursor would be part of a string."""
        line, column = text.cursor
        probe = (*text.lines[:line], text.line[:column], "x")
        return next(self.tokens(probe, line + 1))[0].kind == "string"

    def bracket_pair(self, text: Text) -> tuple[Word, Word] | None:
        bracket = self.word_at(text)
        if bracket is None or not bracket.nesting:
            return None
        line = text.cursor.line
        if bracket.nesting > 0:
            words = [w for w in self.words(text.lines, line, line + _BRACKET_REACH) if w.start > bracket.start]
        else:
            words = self._backwards(text, bracket.start)
        depth = bracket.nesting
        for word in words:
            depth += word.nesting
            if depth == 0:
                return bracket, word
            if word.text == ">:":
                break
        return None

    def indentation(self, text: Text) -> str:
        """For a line that starts at the cursor: under the first word inside the innermost open bracket."""
        depth = 0
        line = text.cursor.line
        following: Word | None = None
        for word in self._backwards(text, text.cursor):
            if word.text == ">:":
                break
            depth += word.nesting
            if depth > 0:
                inside = following.start if following and following.start.line == word.start.line else None
                column = inside.column if inside else word.start.column + 2
                return "".join(c if c == "\t" else " " for c in text.lines[word.start.line][:column]).ljust(column)
            if word.nesting > 0 and depth == 0 and following and word.start.line < line <= self._closed(text, word):
                line = word.start.line
            following = word
        margin = text.lines[line][: text.cursor.column if line == text.cursor.line else None]
        return margin[: len(margin) - len(margin.lstrip())]

    def definitions(self, lines: Sequence[str]) -> Iterator[Word]:
        """The name after each `>:`."""
        defining = False
        for word in self.words(lines):
            if defining:
                yield word
            defining = word.text == ">:"

    def find(self, lines: Sequence[str], phrase: str) -> list[tuple[Position, Position]]:
        """Where the phrase's words stand in a row on one line, whatever their case and spacing. Also inside strings."""
        wanted = [word.text for word in self.words([phrase])]
        if not wanted:
            return []
        places = []
        for number, tokens in enumerate(self.tokens(lines)):
            line = lines[number]
            if wanted[0].strip('"') not in line.casefold():
                continue
            spans = self._searchable(line, tokens, whole_strings=any('"' in word for word in wanted))
            found = [line[start:end].casefold() for start, end in spans]
            index = 0
            while index < len(found):
                if found[index : index + len(wanted)] == wanted:
                    places.append(
                        (Position(number, spans[index][0]), Position(number, spans[index + len(wanted) - 1][1]))
                    )
                    index += len(wanted) - 1
                index += 1
        return places

    def _searchable(self, line: str, tokens: Sequence[Token], whole_strings: bool) -> list[tuple[int, int]]:
        spans = []
        for start, end, kind in tokens:
            if kind == "string" and not whole_strings:
                inside = line[start:end].translate({ord(quote): " " for quote in '"“”'})
                spans += [(start + token.start, start + token.end) for token in self._split(inside, "")[0]]
            elif kind != "comment":
                spans.append((start, end))
        return spans

    def _backwards(self, text: Text, before: Position) -> list[Word]:
        words = self.words(text.lines, before.line - _BRACKET_REACH, before.line + 1)
        return [word for word in words if word.end <= before][::-1]

    def _closed(self, text: Text, opener: Word) -> int:
        pair = self.bracket_pair(text.moved(opener.start))
        return pair[1].start.line if pair else -1
