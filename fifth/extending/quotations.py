"""The text of M( ) and CP', which is compiled each time that a compiler function comes to it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from weakref import WeakValueDictionary

from fifth import limits
from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import read_mode_number
from fifth.errors import CompileError
from fifth.extending.entries import CompilerFunction, Structure
from fifth.names.dictionary import Entry
from fifth.names.meaning import Meaning, Scope
from fifth.text.reader import Reader, Token
from fifth.text.source import Place
from fifth.text.splitter import Kind
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.session import Session


@dataclass(eq=False)
class Quotation:
    text: Place
    mode: int | None  # that its names were looked up in; None if it serves any
    algebraic: bool
    enclosed: bool  # it is that of M( ), whose closing bracket is its last word
    names: dict[str, Meaning] = field(default_factory=dict)  # what they meant where it was written

    def find(self, key: str, scope: Scope) -> Meaning | None:
        return (self.names.get(key) if self.mode in (None, scope.number) else None) or scope.find(key)

    def compile(self, compiler: Compiler, word: Token) -> None:
        outer = compiler.reader, compiler.algebraic, compiler.quoting
        reader = Reader(self.text.source, self.text.start, self.text.end)
        compiler.reader, compiler.algebraic, compiler.quoting = reader, self.algebraic, self
        try:
            if self.enclosed:
                compiler.group(word, ")")
                if _read_mode(compiler) != compiler.scope.number:
                    reader.seek(self.text.start)  # in another mode's text, #n is the control word
            compiler.compile_text()
        finally:
            compiler.reader, compiler.algebraic, compiler.quoting = outer


class Handle(ops.Op):
    """Pushes the number by which mode-0 code names a quotation, which lives as long as this does."""

    __slots__ = ("quotation",)

    def __init__(self, session: Session, quotation: Quotation, place: Place | None) -> None:
        super().__init__(ops.LITERAL, session.part(Quotations).enter(quotation), place)
        self.quotation = quotation


class Quotations:
    def __init__(self, session: Session) -> None:
        self.by_number: WeakValueDictionary[int, Quotation] = WeakValueDictionary()
        self._last = 0

    def enter(self, quotation: Quotation) -> int:
        if len(self.by_number) >= limits.MACRO_QUOTATIONS:
            raise CompileError(f"too many uses of M( ) and CP': the limit is {limits.MACRO_QUOTATIONS}")
        self._last = self._last % limits.MACRO_QUOTATIONS + 1
        while self._last in self.by_number:
            self._last = self._last % limits.MACRO_QUOTATIONS + 1
        self.by_number[self._last] = quotation
        return self._last


def quote_bracket(compiler: Compiler, opener: Token) -> None:
    """ "M(" ["#" mode] words ")" """
    reader = compiler.reader
    start = reader.position
    number = _read_mode(compiler)
    scope = compiler.served if number is None else compiler.session.mode_numbered(number)
    depth = 1
    while depth:
        word = reader.next()
        if word.kind in (Kind.END, Kind.OPEN_STRING):
            raise CompileError(f"{opener.quoted} has no ')' before the end of the text", opener)
        depth += word.key.endswith("(") - (word.key in (")", ")q"))
    quotation = _quote(compiler, opener, Place(reader.source, start, reader.position), scope, True)
    if scope and not any(isinstance(meaning, CompilerFunction | Structure) for meaning in quotation.names.values()):
        # A trial shows mistakes where they are made. It stands in a loop, as a use may.
        trial = Compiler(reader, scope, compiler.session)
        trial.scope = scope
        trial.control(opener, ops.REPEAT)
        quotation.compile(trial, opener)


def quote_word(compiler: Compiler, opener: Token) -> None:
    """ "CP'" [">>" | "%"] word, with its member, the operand of a "#", and any selector or "[]" that touches it"""
    reader, scope = compiler.reader, compiler.served
    if reader.peek().kind is Kind.END:
        raise reader.expected(f"a word after {opener.quoted}")
    first = word = reader.next()
    if word.key in (">>", "%"):
        word = reader.next()
    meaning = (scope or compiler.scope).find(word.key)
    if scope and word.key and meaning is None and first.key != ">>":
        raise CompileError(f"{scope.title} has no word {word.quoted}", word)
    if word.key.endswith("#") or (meaning and meaning.as_class()):
        reader.next()
    while (following := reader.peek()).start == reader.position and following.key[:1] in (".", "[", "]"):
        if following.key == "]" and word.key != "[":
            break
        word = reader.next()
    _quote(compiler, opener, Place(reader.source, first.start, reader.position), scope, False)


def _quote(compiler: Compiler, opener: Token, text: Place, scope: Scope | None, enclosed: bool) -> Quotation:
    quotation = Quotation(text, scope.number if scope else None, enclosed and compiler.algebraic, enclosed)
    for key in _keys(text):
        meaning = (scope or compiler.scope).find(key)
        if meaning and (scope or (isinstance(meaning, Entry) and meaning.mode is None)):
            quotation.names[key] = meaning
            if isinstance(meaning, Entry):
                meaning.used = True
    compiler.ops.append(Handle(compiler.session, quotation, opener))
    compiler.emit(ops.RUNTIME, "compile-quotation", opener)
    return quotation


def _keys(text: Place) -> Iterator[str]:
    reader = Reader(text.source, text.start, text.end)
    while (word := reader.next()).kind is not Kind.END:
        if word.key:
            yield word.key


def _read_mode(compiler: Compiler) -> int | None:
    return read_mode_number(compiler) if compiler.reader.take("#") else None
