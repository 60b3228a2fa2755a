"""The services that compile code and declare data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from fifth.compiling.declaring import read_leading_integer, read_new_name
from fifth.compiling.numbers import Number, compile_cells, compile_number
from fifth.errors import CompileError
from fifth.extending.entries import Structure
from fifth.extending.quotations import Quotations
from fifth.extending.shared_cells import read_variable, write_variables
from fifth.extending.uses import Use, current_use
from fifth.modes import Mode
from fifth.names.dictionary import Name
from fifth.names.entries import Word
from fifth.names.variables import Layout, Variable
from fifth.words.machine_code import place_bytes
from targets.i8086.pc import host
from targets.ir import ops
from targets.ir.ops import Access, Definition, Width

if TYPE_CHECKING:
    from fifth.session import Session

_WIDTHS = (Width.CELL, Width.BYTE, Width.DOUBLE, Width.FLOAT)  # as CP'SV numbers them


def _generating(session: Session) -> Use:
    use = current_use(session)
    use.count_piece()
    return use


def _place(size: int, session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    place_bytes(use.compiler, caller.pop(1)[0].to_bytes(2, "little")[:size], use.word)


def _is_address(use: Use, value: int) -> bool:
    """Whether it points into the structure in use or, being too large for a byte, into a variable of the mode."""
    mode = use.compiler.mode
    variables: list[Variable] = [use.structure] if use.structure else []
    if value >> 8 not in (0, 0xFF):
        own = (entry for entry in mode.session.dictionary.entries if entry.mode == mode.number and entry.holds_data)
        variables += [entry for entry in own if isinstance(entry, Variable)]
    bits = mode.processor.cell_bits
    return any(0 <= value - variable.access.offset < max(variable.layout.size(bits), 1) for variable in variables)


def _compile_literal(session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    compiler, (value,) = use.compiler, caller.pop(1)
    processor = compiler.scope.processor
    if processor.cell_bits > 16:
        compile_cells(compiler, read_variable(session, "zext") << 16 | value, 1, use.word)
        write_variables(session, zext=0)
    elif processor.address_cells > 1 and _is_address(use, value):
        compile_cells(compiler, value, processor.address_cells, use.word)
    else:
        compile_number(compiler, Number((value ^ 0x8000) - 0x8000), use.word)


def _compile_access(session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    address, width = caller.pop(2)
    structure = use.structure
    address = (read_variable(session, "aext") << 16 | address) % use.compiler.scope.processor.address_limit
    if structure and address < structure.access.offset <= address + 0x10000:
        carried = address + 0x10000  # adding an offset to the low half has wrapped
        address = carried if carried - structure.access.offset < structure.layout.shape[0] else address
    access = Access(_WIDTHS[width % len(_WIDTHS)], address, volatile=bool(structure and structure.access.volatile))
    use.asked_if_writing = True
    use.compiler.emit(ops.WRITE if use.writing else ops.READ, access, use.word)
    write_variables(session, zext=0)


def _word_at(mode: Mode, address: int, high: int) -> Definition | None:
    """The word whose address `%` gave. Mode 0 holds 16 bits of it, which is enough unless two words share them."""
    entries = {word: entry.address for word in mode.exposed if (entry := mode.image.placed_entry(word))}
    found = [word for word, entry in entries.items() if entry & 0xFFFF == address and high in (0, entry >> 16)]
    if len(found) > 1:
        raise CompileError(f"two words of {mode.title} have ${address:04X} as the low half of their address: set FEXT")
    return found[0] if found else None


def _compile_call(session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    compiler, (address,), high = use.compiler, caller.pop(1), read_variable(session, "fext")
    if word := _word_at(compiler.mode, address, high):
        compiler.emit(ops.CALL, word, use.word)
    else:
        compile_cells(compiler, high << 16 | address, compiler.scope.processor.address_cells, use.word)
        compiler.emit(ops.CALL_AT, None, use.word)


def _compile_object_call(session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    compiler, (address,), high = use.compiler, caller.pop(1), read_variable(session, "fext")
    words = {number: _word_at(mode, address, high) for number, mode in session.modes.items() if number}
    objects = {number: word for number, word in words.items() if word and word.signature}
    if not objects:
        raise CompileError(f"CP'OB needs the address of an object, but ${address:04X} is none")
    number = compiler.mode.number if compiler.mode.number in objects else min(objects)
    if number != compiler.mode.number and len(objects) > 1:
        raise CompileError(f"objects of several modes are at ${address:04X}: name the one that is meant, as in CP'name")
    Word(Name(objects[number].name), number, objects[number]).compile(compiler, use.word)


def _compile_quotation(session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    quotation = session.part(Quotations).by_number.get(caller.pop(1)[0])
    if quotation is None:
        raise CompileError("the word that held this M( ) or CP' has been forgotten")
    quotation.compile(use.compiler, use.word)
    use.window.show()


def _tell_if_reading(session: Session, caller: host.Mode) -> None:
    use = current_use(session)
    use.asked_if_writing = True
    caller.push(0 if use.writing else -1)


def _compile_argument(session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    compiler = use.compiler
    if compiler.reader.peek().key != "[":
        caller.push(0)
        return
    bracket, depth = compiler.reader.next(), len(compiler.frames)
    compiler.group(bracket, "]")
    end = compiler.compile_text(depth)
    if len(compiler.frames) > depth:
        raise CompileError(f"'[' has no ']' before {end.quoted}", bracket)
    use.window.show()
    caller.push(-1)


def _take_list(session: Session, caller: host.Mode) -> None:
    current_use(session).takes_list = True


def _reserve(keeps_length: bool, session: Session, caller: host.Mode) -> None:
    use = current_use(session)
    use.begin_declaration()
    use.size += caller.pop(1)[0]
    use.keeps_length |= keeps_length
    addresses = range(use.compiler.scope.processor.address_limit)
    if (fixed := read_leading_integer(use.compiler, "an address", addresses)) is not None:
        use.fixed_address = fixed
    use.window.show()


def _declare(session: Session, caller: host.Mode) -> None:
    use = _generating(session)
    use.begin_declaration()
    mode, fixed = use.compiler.mode, use.fixed_address
    routine = session.modes[0].image.routine_at(caller.pop(1)[0])
    if routine is None or routine.definition is None:
        raise CompileError("the word that held this DS has been forgotten")
    name = read_new_name(use.compiler)
    if fixed is not None and fixed + use.size > mode.processor.address_limit:
        raise CompileError(f"'{name}' would reach past the end of memory", name.place)
    before = mode.mark()
    access = Access(Width.BYTE, mode.allocate(name, use.size) if fixed is None else fixed, volatile=fixed is not None)
    lengths = (use.size, read_variable(session, "op")) if use.keeps_length else (0, 0)
    layout = Layout(Width.BYTE, (use.size,))
    mode.add(Structure(name, mode.number, layout, access, definition=routine.definition, lengths=lengths), before)
    use.size, use.keeps_length, use.fixed_address = 0, False, None
    use.window.show()


SERVICES: dict[str, Callable[[Session, host.Mode], None]] = {
    "byte": partial(_place, 1),
    "cell": partial(_place, 2),
    "literal": _compile_literal,
    "access": _compile_access,
    "call": _compile_call,
    "object-call": _compile_object_call,
    "quotation": _compile_quotation,
    "if-reading": _tell_if_reading,
    "argument": _compile_argument,
    "list": _take_list,
    "room": partial(_reserve, False),
    "room-with-length": partial(_reserve, True),
    "structure": _declare,
}
