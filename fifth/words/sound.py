"""Melodies for the speaker."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import read_integer
from fifth.errors import CompileError
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.splitter import Kind
from targets.i8086.pc.pit import TIMER_HZ
from targets.ir import ops

if TYPE_CHECKING:
    pass

words = Topic("Devices")

_SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 10, "h": 11}
_SEMITONES |= {f"{name}is": _SEMITONES[name] + 1 for name in "cdfga"} | {"des": 1, "es": 3, "ges": 6, "as": 8}
_CONCERT_A = 440  # Hz, written `a`
_REST = 1
_TICKS_A_UNIT = 2
_LENGTHS = range(1, 256)


def _read_note(compiler: Compiler) -> int:
    """The timer's divisor for the next note. A capital letter is the octave below, and each ' one above."""
    reader = compiler.reader
    if reader.peek().kind is not Kind.NAME:
        raise reader.expected("a note, such as c, Fis or a'")
    note = reader.next()
    name, end = note.key.rstrip("'"), note.end
    while note.source.text[end : end + 1] == "'":
        end += 1
    reader.seek(end)
    if name == "p":
        return _REST
    octave = note.source.text.count("'", note.start, end) - note.text[0].isupper()
    if name not in _SEMITONES or octave > 4:
        raise CompileError(f"{note.quoted} is no note: they are c cis d es e f fis g as a b h, and p for a rest", note)
    frequency: float = _CONCERT_A * 2 ** (octave + (_SEMITONES[name] - _SEMITONES["a"]) / 12)
    return round(TIMER_HZ / frequency)


@words.code(
    "TON",
    "TON note length, …",
    "Plays notes while the program goes on. Lengths are in ninths of a second.",
    needs="play-melody",
)
def melody(compiler: Compiler, word: Token) -> None:
    cells: list[int] = []
    while not cells or compiler.reader.take(","):
        cells += _read_note(compiler), _TICKS_A_UNIT * read_integer(compiler, "the length of the note", _LENGTHS)
    compiler.emit(ops.BYTES_ADDRESS, b"".join(cell.to_bytes(2, "little") for cell in (*cells, 0)), word)
    compiler.emit(ops.RUNTIME, "play-melody", word)
