"""LDF and SDF. The PC does the work, whichever mode the memory belongs to."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from fifth import hooks, limits
from fifth.compiling import numbers
from fifth.compiling.compiler import Compiler
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError
from fifth.names.variables import Variable
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.splitter import Kind
from fifth.words.files import read_file_name
from targets import console
from targets.i8086.pc import host
from targets.ir import ops
from targets.ir.ops import Definition, Op, Space

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session

words = Topic("Files and redirection")

_IN_CODE = 0x100  # added to a mode's number


class _Range(NamedTuple):
    mode: Mode
    space: Space
    address: int
    length: int


def _read_number(compiler: Compiler) -> numbers.Number | None:
    """A number that is not the start of the file's name, as the 2 in 2.DAT is."""
    reader = compiler.reader
    start = reader.position
    number = numbers.read_number(compiler) if reader.on_line() else None
    if number and reader.source.text[reader.position : reader.position + 1] in (" ", "\t") and reader.on_line():
        return number
    reader.seek(start)
    return None


def _mode_of_array(compiler: Compiler) -> Mode:
    """The current mode, unless the next word is unknown there and an array of just one other."""
    key, modes = compiler.reader.peek().key, compiler.session.modes.values()
    owners = [] if compiler.mode.find(key) else [mode for mode in modes if isinstance(mode.find(key), Variable)]
    return owners[0] if len(owners) == 1 else compiler.mode


def _read_range(compiler: Compiler, word: Token, saving: bool) -> _Range:
    """[mode] (variable | address [length])"""
    reader, mode = compiler.reader, compiler.mode
    number = _read_number(compiler)
    if number and number.form is numbers.Form.DECIMAL and number.value in range(limits.MODES):
        mode = compiler.session.mode_numbered(int(number.value))
        number = _read_number(compiler)
    elif number is None:
        mode = _mode_of_array(compiler)
    if number is None:
        name = reader.peek()
        variable = mode.find(name.key) if name.kind is Kind.NAME else None
        if variable and (owner := variable.as_class()):
            reader.next()
            variable = owner.member(mode, reader.peek().key)
        if not isinstance(variable, Variable) or variable.base or variable.access.space is Space.IO:
            raise reader.expected(f"an array of {mode.title}, or an address")
        reader.next()
        variable.used = True
        return _Range(mode, Space.DATA, variable.access.offset, variable.layout.size(mode.processor.cell_bits))
    address, given = numbers.integer_of(compiler, number, word), _read_number(compiler)
    length = numbers.integer_of(compiler, given, word) if given else 0
    room = mode.processor.address_limit - address
    if saving and not length:
        raise CompileError("SDF needs the number of bytes after the address", word)
    if address < 0 or not 0 <= length <= room:
        raise CompileError(f"these bytes are not all in the memory of {mode.title}", word)
    return _Range(mode, mode.space_of(number), address, length or room)


def _transfer(verb: str, compiler: Compiler, word: Token) -> None:
    mode, space, address, length = _read_range(compiler, word, verb == "save")
    name = console.encode(read_file_name(compiler, ".dat")) + b"\0"
    if mode.number < 2 and space is Space.DATA and max(address, length) < 0x10000:
        cells, kernel_word = [address, length], f"{verb}-data"
    else:
        cells = [mode.number + _IN_CODE * (space is Space.CODE), *divmod(address, 0x10000)]
        cells, kernel_word = [*cells, *divmod(min(length, 0xFFFFFFFF), 0x10000)], f"{verb}-mode-data"
    body = [*(Op(ops.LITERAL, cell, word) for cell in cells), Op(ops.BYTES_ADDRESS, name, word)]
    body.append(Op(ops.RUNTIME, kernel_word, word))
    if compiler.mode.number < 2:
        compiler.ops += body
    else:
        _hand_to_pc(compiler, word, Definition(word.text, body, ops.Signature(0, 0), word))


def _hand_to_pc(compiler: Compiler, word: Token, job: Definition) -> None:
    """As a remote call, or at once for a mode that can make none."""
    from fifth.network.objects import compile_remote_call
    from fifth.network.targets import ImageTarget

    if not isinstance(compiler.mode.target, ImageTarget):
        with suppress(CompileError):
            compile_remote_call(compiler, 1, job, word)
            return
    compiler.act_at_once(lambda *_: compiler.session.modes[1].run(job), word, StepKind.COMMAND)


def _copy(session: Session, to_mode: bool, caller: host.Mode) -> None:
    number, high, low, buffer, count = caller.pop(5)
    mode = session.mode_numbered(number % _IN_CODE)
    mode.download()
    space, address = Space.CODE if number & _IN_CODE else Space.DATA, high << 16 | low
    if to_mode:
        mode.target.write(space, address, caller.read(Space.DATA, buffer, count))
    else:
        caller.write(Space.DATA, buffer, mode.target.read(space, address, count))


def _offer_services(session: Session) -> None:
    session.pc.services[host.TO_MODE] = partial(_copy, session, True)
    session.pc.services[host.FROM_MODE] = partial(_copy, session, False)


hooks.session_started.append(_offer_services)

words.add(
    "LDF",
    "LDF [mode] array file;  LDF [mode] address [length] file",
    "Loads a file, by default ending in .dat, into memory. Without a length it loads the whole file.",
    partial(_transfer, "load"),
)
words.add(
    "SDF",
    "SDF [mode] array file;  SDF [mode] address length file",
    "Saves memory as a file, by default ending in .dat. If that fails, the old file stays.",
    partial(_transfer, "save"),
)
