"""Reads 8086 assembly text into statements. Every number is worked out here, so that the assembler sees only hex."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from targets.ir.ops import Definition

SEGMENTS = ("es", "cs", "ss", "ds")
SIZES = {"byte": 1, "word": 2, "dword": 4, "qword": 8, "tbyte": 10}
REGISTERS = dict.fromkeys(("ax", "cx", "dx", "bx", "sp", "bp", "si", "di", *SEGMENTS), 2)
REGISTERS |= dict.fromkeys(("al", "cl", "dl", "bl", "ah", "ch", "dh", "bh"), 1)
PREFIXES = {"lock": 0xF0, "repne": 0xF2, "repnz": 0xF2, "rep": 0xF3, "repe": 0xF3, "repz": 0xF3}
PREFIXES |= {name: 0x26 | number << 3 for number, name in enumerate(SEGMENTS)}
_LATER_REGISTERS = re.compile(r"[er]([abcd]x|[sb]p|[sd]i)|[fg]s|[cdt]r\d|x?mm\d")
_DEEPEST = 32  # brackets and signs in one expression

# A Fifth name may hold any sign, so it ends only at white space and at these.
_TOKEN = re.compile(r"\.\.[^\r\n]*|%[^\s,;\[\]]+|'[^'\r\n]*'|[$\w]+|[\r\n]|\S")
_NUMBERS = (
    (r"\$([0-9a-f]+)", 16),
    (r"0x([0-9a-f]+)", 16),
    (r"([0-9][0-9a-f]*)h", 16),
    ("([01]+)b", 2),
    ("([0-9]+)", 10),
)


class AssemblyError(Exception):
    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(cause)
        self.cause = cause
        self.offset = offset  # in the text


class Token(NamedTuple):
    text: str
    offset: int

    @property
    def key(self) -> str:
        return self.text.lower()

    def error(self, cause: str) -> AssemblyError:
        return AssemblyError(cause, self.offset)


class Value(NamedTuple):
    """A number, plus the address of a word or a label, plus registers."""

    number: int = 0
    word: Definition | str | None = None
    label: Token | None = None
    registers: tuple[str, ...] = ()
    size: int = 0  # of the variable that it names

    @property
    def is_relocated(self) -> bool:
        return self.word is not None or self.label is not None


# The value of `%name`, given the name and where it stands; None if there is no such name.
Lookup = Callable[[str, int], Value | None]


@dataclass
class Operand:
    start: Token
    register: str = ""
    value: Value = Value()
    in_memory: bool = False
    size: int = 0
    segment: str = ""  # of a place in memory
    far: bool = False
    far_segment: int | None = None  # as in `jmp $f000:0`
    string: bytes | None = None

    @property
    def sort(self) -> str:
        """Its letter in `assembly_forms`."""
        if self.register:
            return "r" if self.register in REGISTERS else "f"
        return "m" if self.in_memory else "n"


@dataclass
class Statement:
    labels: list[Token] = field(default_factory=list)
    prefixes: list[str] = field(default_factory=list)
    mnemonic: Token | None = None
    operands: list[Operand] = field(default_factory=list)


class Parser:
    def __init__(self, text: str, lookup: Lookup) -> None:
        found = (Token(match[0], match.start()) for match in _TOKEN.finditer(text) if not match[0].startswith(".."))
        self._tokens = [Token("", len(text)), *reversed(list(found))]
        self._lookup = lookup

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[max(len(self._tokens) - 1 - ahead, 0)]

    def _next(self) -> Token:
        return self._tokens.pop() if len(self._tokens) > 1 else self._tokens[0]

    def _take(self, *keys: str) -> str:
        return self._next().key if self._peek().key in keys else ""

    def _at_end(self, ahead: int = 0) -> bool:
        return self._peek(ahead).text in ("", ";", "\r", "\n")

    def _expected(self, what: str) -> AssemblyError:
        found = "the end of the instruction" if self._at_end() else f"'{self._peek().text}'"
        return self._peek().error(f"expected {what}, but found {found}")

    def statements(self, check: Callable[[Token], None]) -> Iterator[Statement]:
        """{label ":"} {prefix} [mnemonic [operand {"," operand}]]. `check` sees a mnemonic ahead of its operands."""
        while self._peek().text:
            statement = Statement()
            while self._peek().text.isidentifier() and self._peek(1).text == ":" and self._peek().key not in SEGMENTS:
                statement.labels.append(self._next())
                self._next()
            while prefix := self._take(*PREFIXES):
                statement.prefixes.append(prefix)
                self._take(":")
            if not self._at_end():
                statement.mnemonic = self._next()
                check(statement.mnemonic)
            while not self._at_end() and (not statement.operands or self._take(",")):
                statement.operands.append(self._operand())
            if not self._at_end():
                raise self._expected("',' or the end of the instruction")
            self._next()
            yield statement

    def _operand(self) -> Operand:
        """register | string | ["far"] [size ["ptr"]] [segment ":"] ("[" sum "]" | [sum ":"] sum)"""
        operand = Operand(self._peek())
        if self._take("st"):
            operand.register = f"st({self._factor().number if self._peek().text == '(' else 0})"
        elif operand.start.key in REGISTERS and self._peek(1).text != ":":
            operand.register, operand.size = self._next().key, REGISTERS[operand.start.key]
        elif operand.start.text.startswith("'") and len(operand.start.text) > 3:
            operand.string = _encode(self._next())
        else:
            operand.far = self._take("far", "near", "short") == "far"
            operand.size = SIZES.get(self._take(*SIZES), 0)
            self._take("ptr", "offset")
            operand.segment = self._segment()
            self._place_or_number(operand)
        return operand

    def _segment(self) -> str:
        if self._peek(1).text != ":" or self._peek().key not in SEGMENTS:
            return ""
        segment = self._next().key
        self._next()
        return segment

    def _place_or_number(self, operand: Operand) -> None:
        if self._take("["):
            operand.in_memory = True
            operand.segment = self._segment() or operand.segment
            operand.value = self._sum()
            if not self._take("]"):
                raise self._expected("']'")
            return
        operand.value = self._sum()
        if self._take(":"):
            operand.far_segment, operand.value = _plain(operand.value, operand.start), self._sum()
        if operand.value.registers or operand.segment:
            raise operand.start.error("a place in memory is written in [ ]")

    def _sum(self, depth: int = 0) -> Value:
        total = self._product(depth)
        while sign := self._take("+", "-"):
            start = self._peek()
            term = self._product(depth)
            if sign == "-":
                term = Value(-_plain(term, start))
            if total.is_relocated and term.is_relocated:
                raise start.error("two addresses of code cannot be added")
            total = Value(
                total.number + term.number,
                total.word or term.word,
                total.label or term.label,
                total.registers + term.registers,
                total.size or term.size,
            )
        return total

    def _product(self, depth: int) -> Value:
        start = self._peek()
        value = self._factor(depth)
        while sign := self._take("*", "/"):
            at = self._peek()
            left, right = _plain(value, start), _plain(self._factor(depth), at)
            if sign == "/" and right == 0:
                raise at.error("division by zero")
            value = Value(left * right if sign == "*" else int(left / right))
            if abs(value.number) >> 32:
                raise start.error("this number is too large")
        return value

    def _factor(self, depth: int = 0) -> Value:
        token = self._peek()
        if depth > _DEEPEST:
            raise token.error("this expression is nested too deeply")
        if self._take("-"):
            return Value(-_plain(self._factor(depth + 1), token))
        if self._take("("):
            value = self._sum(depth + 1)
            if not self._take(")"):
                raise self._expected("')'")
            return value
        if token.text[:1] == "%" and token.text[1:]:
            return self._fifth_name(self._next())
        if token.text[:1] == "'" and len(token.text) == 3:
            return Value(_encode(self._next())[0])
        if token.text.isidentifier():
            if _LATER_REGISTERS.fullmatch(self._next().key):
                raise token.error(f"the 8086 has no register {token.text}")
            return Value(registers=(token.key,)) if token.key in REGISTERS else Value(label=token)
        for pattern, base in _NUMBERS:
            if len(token.text) <= 20 and (match := re.fullmatch(pattern, token.key)):
                self._next()
                return Value(int(match[1], base))
        raise self._expected("an operand")

    def _fifth_name(self, token: Token) -> Value:
        """The longest name that Fifth knows: `%a+2` is that word if there is one, else `%a` plus 2."""
        name = token.text[1:]
        for end in (len(name), *(sign.start() for sign in reversed([*re.finditer(r"(?<=.)[-+*/)]", name)]))):
            if (value := self._lookup(name[:end], token.offset + 1)) is not None:
                rest = _TOKEN.finditer(name, end)
                self._tokens += reversed([Token(match[0], token.offset + 1 + match.start()) for match in rest])
                return value
        raise token.error(f"unknown word '{name}'")


def _plain(value: Value, token: Token) -> int:
    if value.is_relocated or value.registers:
        raise token.error("only a plain number can stand here: registers and addresses of code can only be added")
    return value.number


def _encode(token: Token) -> bytes:
    try:
        return token.text[1:-1].encode("cp437")
    except UnicodeEncodeError as error:
        raise token.error(f"code page 437 has no {error.object[error.start]!r}") from None
