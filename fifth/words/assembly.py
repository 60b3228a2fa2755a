"""Inline assembly."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import integer_of
from fifth.errors import CompileError
from fifth.names.variables import Variable, bytes_of
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.source import Place
from fifth.text.splitter import Kind, key_of
from targets.ir import ops

if TYPE_CHECKING:
    from targets.i8086.assembly_text import Value

words = Topic("Machine code")


def _look_up(compiler: Compiler, string: Token, name: str, offset: int) -> Value | None:
    from targets.i8086.assembly_text import Value

    start = string.start + 1 + offset
    word = Token(string.source, start, start + len(name), Kind.NAME, key_of(name))
    meaning = compiler.find(word.key)
    if meaning is None:
        return None
    number = meaning.address(compiler, word, compiler.scope)
    if number.code is not None and number.mode == compiler.scope.number and not number.is_kernel_variable:
        if not compiler.in_kernel:
            compiler.mode.expose(number.code)
        return Value(int(number.value), number.code)
    size = bytes_of(meaning.layout.width, 16) if isinstance(meaning, Variable) else 0
    return Value(integer_of(compiler, number, word), size=size)


@words.code(
    "ASM",
    'ASM" instructions "',
    "Places 8086 instructions in the code. They may change AX, BX, CX, DX, SI and DI; the top cell is at [BP].",
    needs="code-segment",
)
def inline_assembly(compiler: Compiler, word: Token) -> None:
    from targets.i8086.assembly import assemble
    from targets.i8086.assembly_text import AssemblyError

    string = compiler.reader.peek()
    compiler.reader.string()
    try:
        code = assemble(string.text[1:-1], partial(_look_up, compiler, string))
    except AssemblyError as error:
        start = string.start + 1 + error.offset
        raise CompileError(error.cause, Place(string.source, start, start + 1)) from None
    compiler.emit(ops.MACHINE_CODE, code, word)
