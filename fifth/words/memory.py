"""MEM."""

from __future__ import annotations

from functools import partial

from fifth.compiling import numbers
from fifth.compiling.compiler import Compiler
from fifth.errors import CompileError
from fifth.table import Topic
from fifth.text.reader import Token
from targets.i8086.pc.host import DATA_SEGMENT

words = Topic("Modes and links")


@words.command(
    "MEM",
    "MEM address [count];  MEM address, byte, …",
    "Shows this mode's memory, 16 bytes a row, or changes it. On a terminal, keys page and change bytes.",
)
def view_memory(compiler: Compiler, word: Token) -> None:
    from fifth.inspecting.memory_view import ROW, MemoryView

    reader, session = compiler.reader, compiler.session
    place = reader.peek()
    number = numbers.read_number(compiler)
    if number is None:
        raise reader.expected("an address")
    address = numbers.integer_of(compiler, number, place)
    mode = session.mode if number.mode is None else session.mode_numbered(number.mode)
    mode.download()
    limit = mode.processor.address_limit
    if (number.form is numbers.Form.LONG or address >= limit and number.mode is not None) and mode.number < 2:
        segment, address = divmod(address, limit)
        if number.form is not numbers.Form.LONG:  # a variable outside the data segment
            segment = segment + DATA_SEGMENT & 0xFFFF
        board = session.pc.board
        view = MemoryView(
            session.console,
            lambda at, count: b"".join(board.read(16 * segment + at + n & 0xFFFFF, 1) for n in range(count)),
            lambda at, data: board.write(16 * segment + at & 0xFFFFF, data),
            limit,
            f"{segment:04X}.",
        )
    else:
        space = mode.space_of(number)
        view = MemoryView(session.console, partial(mode.target.read, space), partial(mode.target.write, space), limit)
    new = bytearray()
    while reader.on_line() and reader.take(","):
        new.append(numbers.read_integer(compiler, "a byte", range(256)))
    if not 0 <= address <= limit - max(len(new), 1):
        raise CompileError(f"this is not in the memory of {mode.title}", place)
    for offset, byte in enumerate(new):
        view.write(address + offset, bytes([byte]))
    if new:
        return
    count = numbers.optional_integer(compiler)
    if count is None and session.console.interactive:
        view.browse(address)
    else:
        view.show(address, ROW if count is None else count)
