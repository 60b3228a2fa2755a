"""Reading what a declaration or `>:` names."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fifth import table
from fifth.compiling.numbers import read_integer
from fifth.errors import CompileError
from fifth.names.classes import Class
from fifth.names.dictionary import Name
from fifth.text.reader import Token
from fifth.text.splitter import Kind

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler

_PUNCTUATION = frozenset({"(", ")", ")q", "[", "]", "|", ",", "%", ">>", ">:", "²", "”"})


def _can_be_name(word: Token | None) -> bool:
    return word is not None and word.kind is Kind.NAME and word.key not in _PUNCTUATION


def is_reserved(key: str) -> bool:
    return key in _PUNCTUATION or (key in table.BY_KEY and table.BY_KEY[key].reserved)


def read_name_word(compiler: Compiler) -> Token:
    reader = compiler.reader
    word = reader.peek()
    if word.kind in (Kind.END, Kind.STRING, Kind.OPEN_STRING):
        raise reader.expected("a name")
    word.check_length()
    if word.kind is not Kind.NAME:
        raise CompileError(f"{word.quoted} is a number, and cannot be a name", word)
    if word.key in _PUNCTUATION:
        raise CompileError(f"{word.quoted} is reserved, and cannot be a name", word)
    return reader.next()


def class_named(compiler: Compiler, word: Token) -> Class | None:
    meaning = compiler.scope.find(word.key)
    return meaning.as_class() if meaning else None


def read_new_name(compiler: Compiler) -> Name:
    """name | class member"""
    word = read_name_word(compiler)
    following = compiler.reader.on_line()
    if following and _can_be_name(following) and following.key != ";" and (owner := class_named(compiler, word)):
        member = read_name_word(compiler)
        return Name(member.text, member, owner)
    if is_reserved(word.key):
        raise CompileError(f"{word.quoted} is reserved, and cannot be redefined", word)
    if following and following.start == word.end and following.key.startswith("."):
        raise CompileError(f"{word.quoted} is no class, so {following.quoted} cannot be its member", word)
    return Name(word.text, word)


def read_class_in_brackets(compiler: Compiler) -> Class | None:
    """[ "(" class ")" ]"""
    reader = compiler.reader
    if not reader.take("("):
        return None
    found = class_named(compiler, reader.peek())
    if found is None:
        raise reader.expected("the name of a class")
    reader.next()
    reader.expect(")")
    return found


def read_leading_integer(compiler: Compiler, what: str, allowed: range | None = None) -> int | None:
    """The number that may stand before a new name. A constant with no name after it is itself being redefined."""
    reader = compiler.reader
    word = reader.on_line()
    if word is None or word.is_string:
        return None
    if word.kind is Kind.NAME and word.key != "%":
        meaning = compiler.scope.find(word.key)
        if meaning is None or meaning.number() is None:
            return None
        before = reader.position
        reader.next()
        following = reader.on_line()
        reader.seek(before)
        if not following or following.key == ";" or not (_can_be_name(following) or following.key == "("):
            return None
    return read_integer(compiler, what, allowed)


@contextmanager
def all_or_none(compiler: Compiler) -> Iterator[None]:
    """If one of the declarations inside fails, none is made."""
    before = compiler.scope.mark()
    known = 0 if compiler.in_kernel else len(compiler.session.dictionary.entries)
    try:
        yield
    except BaseException:
        if before is not None:
            compiler.session.dictionary.forget(known)
            before.restore()
        raise


def declare_each(compiler: Compiler, declare: Callable[[], None]) -> None:
    """item { "," item }"""
    with all_or_none(compiler):
        declare()
        while compiler.reader.take(","):
            declare()
