"""Interrupts, segments, serial ports, the speaker and random numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth import hooks
from fifth.com_ports import ComPorts
from fifth.compiler import Compiler
from fifth.errors import CompileError
from fifth.numbers import read_integer
from fifth.reader import Token
from fifth.splitter import Kind
from fifth.table import Handler, Topic
from targets.i8086.pc.pit import TIMER_HZ
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.session import Session

words = Topic("Devices")

_SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 10, "h": 11}
_SEMITONES |= {f"{name}is": _SEMITONES[name] + 1 for name in "cdfga"} | {"des": 1, "es": 3, "ges": 6, "as": 8}
_CONCERT_A = 440  # Hz, written `a`
_REST = 1
_TICKS_A_UNIT = 2
_LENGTHS = range(1, 256)
_TOP_BAUD = 115_200


def with_argument(argument: int, kernel_word: str) -> Handler:
    def handler(compiler: Compiler, word: Token) -> None:
        compiler.emit(ops.LITERAL, argument, word)
        compiler.emit(ops.RUNTIME, kernel_word, word)

    return handler


@words.code("IRQ#", "IRQ#n …", "Installs the controlled text as the routine of interrupt n.", needs="install-interrupt")
def interrupt(compiler: Compiler, word: Token) -> None:
    count = compiler.scope.kernel.find("interrupt-count")
    known = count.number() if count else None
    number = read_integer(compiler, "the number of an interrupt", range(int(known.value) if known else 256))

    def install(routine: ops.Definition) -> None:
        compiler.emit(ops.ADDRESS_OF, (routine, 0), word)
        with_argument(number, "install-interrupt")(compiler, word)

    compiler.control_apart(word, install)
    if not compiler.in_kernel:
        compiler.session.part(_modes_with_routines).add(compiler.mode.number)


def _modes_with_routines(session: Session) -> set[int]:
    return set()


def _forget_interrupts(session: Session) -> None:
    """Before new code overwrites a routine that NEW has taken back."""
    for number, mode in session.modes.items():
        if number not in session.part(_modes_with_routines) and "break-routine" not in mode.image.system_variables:
            continue
        if not (mode.kernel.has("forget-interrupts") and getattr(mode.target, "is_up", number < 2)):
            continue
        image, size = mode.image, mode.processor.address_cells * mode.processor.cell_bytes
        entry = image.address_of("forget-routines")
        mode.download()
        for name, address in (("%forgotten-start", image.code_pointer), ("%forgotten-end", image.kernel_code_start)):
            mode.target.write(ops.Space.DATA, mode.address_of(name), address.to_bytes(size, "little"))
        mode.call(entry)


hooks.words_forgotten.append(_forget_interrupts)


words.wrap(
    "MSEG:",
    "segment MSEG: …",
    "Makes MM and records reach this segment in the controlled text.",
    "select-segment",
    "restore-segment",
)
words.export("DSEG", "DSEG → segment", "Gives the segment of the variables.", "data-segment")
words.export("CSEG", "CSEG → segment", "Gives the segment of the code.", "code-segment")
words.export("RND", "RND → x", "Gives the next random number. The series is the same on every start.", "random")

for port, selector in ((0, ""), *((n, f".{n + 1}") for n in range(4))):
    words.add(
        f"SIO{selector}",
        f"SIO{selector} → byte;  byte >> SIO{selector}",
        f"Waits for a byte from COM{port + 1}, or sends one.",
        with_argument(port, "serial-in"),
        writer=with_argument(port, "serial-out"),
        needs="serial-in",
    )
    words.add(
        f"RCNT{selector}",
        f"RCNT{selector} → n",
        f"Counts the bytes from COM{port + 1} that wait to be read.",
        with_argument(port, "serial-count"),
        needs="serial-count",
    )
    words.add(
        f"BAUD{selector}",
        f"rate BAUD{selector}",
        f"Starts COM{port + 1} anew at this rate, from 2 to 57600; 1 stands for {_TOP_BAUD}.",
        with_argument(port, "set-baud"),
        needs="set-baud",
    )


def _com_ports(session: Session) -> ComPorts:
    return ComPorts(session.pc.board, session.pc.scheduler, session.settings, session.console)


def _connect_ports(session: Session) -> None:
    session.at_close.callback(session.part(_com_ports).close)


hooks.session_started.append(_connect_ports)
hooks.after_run.append(lambda mode: mode.session.part(_com_ports).carry())  # what was sent last must not wait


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
