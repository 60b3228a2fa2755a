"""Splits text into words. Any text can be split: what is wrong with a word is for the compiler to say."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum


class Kind(IntEnum):
    """The values are the numbers of the groups in `WORD`."""

    DECIMAL = 1
    FLOAT = 2
    HEX = 3
    LONG_HEX = 4
    CHARACTER = 5
    STRING = 6
    OPEN_STRING = 7  # it has no closing quote, and so runs to the end of the text
    NAME = 8
    END = 9
    COMMENT = 10
    FILE_NAME = 11


_SPACE = r"\s\ufeff\x1a"
_INNER = rf"""[^{_SPACE},%"“”\[\]|².$^)(:'#]"""
_WHOLE = rf"(?!{_INNER}|[(:'#])"
_GAP = rf"(?:[{_SPACE}]+|\.\.[^\r\n]*)*+"

# Matches at any position: white space and comments, then one word or the end.
WORD = re.compile(
    rf"""{_GAP}(?:
      (-?[0-9]++(?!\.[0-9]+(?:[eE][-+]?[0-9]+)?{_WHOLE}){_WHOLE})
    | (-?[0-9]++(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++)?{_WHOLE})
    | (\$[0-9a-fA-F]++(?!\.[0-9a-fA-F]{{1,4}}{_WHOLE}){_WHOLE})
    | (\$[0-9a-fA-F]++\.[0-9a-fA-F]{{1,4}}{_WHOLE})
    | ('(?:\r\n|.)[\u0300-\u036f]*'?)
    | ("[^"]*+"|“[^”]*+”)
    | (["“].*)
    | (>>|»|(?:[.$^]|{_INNER}){_INNER}*+[(:'\#]?|\)[qQ](?!{_INNER}|[:'\#])|.)
    | (\Z)
    )""",
    re.VERBOSE | re.DOTALL,
)
FILE_NAME = re.compile(rf"""[^\S\r\n]*("[^"\r\n]*"|“[^”\r\n]*”|[^{_SPACE}]+)""")
FILE_WORDS = frozenset({"include", "lt", "st", "build", "build1", "screenshot"})

_COMMENT = re.compile(r"\.\.[^\r\n]*")
SPELLINGS = {"»": ">>", "^2": "²", "≤": "<=", "≥": ">=", "≠": "<>"}


def key_of(word: str) -> str:
    """The form in which words are compared."""
    key = word.lower() if word.isascii() else unicodedata.normalize("NFC", word.casefold())
    return SPELLINGS.get(key, key)


def split(text: str) -> Iterator[tuple[Kind, int, int]]:
    """The kind, start and end of every word and comment."""
    position = 0
    while match := WORD.match(text, position):
        kind = Kind(match.lastindex or Kind.END)
        start, end = match.span(kind)
        if start - position > 1:
            for comment in _COMMENT.finditer(text, position, start):
                yield Kind.COMMENT, comment.start(), comment.end()
        if kind is Kind.END:
            return
        yield kind, start, end
        position = end
        if text[start:end].lower() in FILE_WORDS and (name := FILE_NAME.match(text, end)):
            yield Kind.FILE_NAME, name.start(1), name.end()
            position = name.end()
