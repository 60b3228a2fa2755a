"""Files, the printer, and other places for output to go."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from fifth import hooks
from fifth.compiling.compiler import Compiler
from fifth.errors import CompileError
from fifth.table import Topic
from fifth.text.reader import Token
from targets import console
from targets.i8086.pc.host import Mode
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.session import Session

words = Topic("Files and redirection")

LONGEST_FILE_NAME = 250  # bytes; kernels/pc/files.5th has room for these and another ending

words.wrap(
    ">>O:",
    "address >>O: …",
    "Hands each character that the controlled text prints to the word at this address.",
    "begin-output",
    "end-output",
)
words.wrap(
    ">>PRN:", ">>PRN: …", "Sends what the controlled text prints to the printer.", "begin-printing", "end-output"
)

_FILE = words.add_class("FILE", "FILE member", "The class of the words for files.", needs="open-file")
for member, usage, help, kernel_word in (
    ("OPEN", "FILE OPEN → handle -1 | error 0", "Opens the file named in WBUF.", "open-file"),
    ("CREATE", "FILE CREATE → handle -1 | error 0", "Makes or empties the file named in WBUF.", "create-file"),
    ("READ", "address count handle FILE READ → n", "Reads bytes, and tells how many there were.", "read-file"),
    ("WRITE", "address count handle FILE WRITE → n", "Writes bytes, and tells how many went in.", "write-file"),
    ("POS", "d handle FILE POS", "Moves to a place in the file.", "set-file-position"),
    ("LEN", "handle FILE LEN → d", "Moves to the end of the file, and gives its length.", "file-length"),
    ("CLOSE", "handle FILE CLOSE", "Closes the file.", "close-file"),
    ("DELETE", "FILE DELETE", "Deletes the file named in WBUF.", "delete-file"),
):
    words.export(f"FILE {member}", usage, help, kernel_word)


@words.code(
    "FILE NAME",
    "FILE NAME",
    "Takes a file's name from the line into WBUF. A member of FILE may follow without the class.",
    needs="read-name",
)
def take_name(compiler: Compiler, word: Token) -> None:
    compiler.emit(ops.RUNTIME, "read-name", word)
    _FILE.follow_pointer(compiler, 0)


def read_file_name(compiler: Compiler, ending: str) -> str:
    """The name that follows, with `ending` if it has none."""
    name, place = compiler.reader.file_name()
    name += "" if os.path.splitext(name)[1] else ending
    if len(console.encode(name)) > LONGEST_FILE_NAME:
        raise CompileError(f"this file name is too long: the limit is {LONGEST_FILE_NAME} bytes", place)
    return name


def emit_file_name(compiler: Compiler, word: Token, ending: str) -> None:
    compiler.emit(ops.BYTES_ADDRESS, console.encode(read_file_name(compiler, ending)) + b"\0", word)


def pop_file_name(mode: Mode) -> str:
    name = mode.read(ops.Space.CODE, mode.pop(1)[0], LONGEST_FILE_NAME).partition(b"\0")[0]
    return console.Decoder().decode(name, final=True)


def _connect_printer(session: Session) -> None:
    session.pc.board.printer.path = Path(session.settings.printer)


hooks.session_started.append(_connect_printer)
