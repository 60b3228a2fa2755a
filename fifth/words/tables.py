"""Tables of constants in the code."""

from functools import partial

from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import read_integer
from fifth.errors import CompileError
from fifth.table import Topic
from fifth.text.reader import Token
from targets.ir import ops

words = Topic("Data")


def _table(size: int, compiler: Compiler, word: Token) -> None:
    """entry {"," entry}"""
    bits = 8 * size
    entries = bytearray()
    while not entries or compiler.reader.take(","):
        entry = read_integer(compiler, "an entry of the table", range(-(1 << bits - 1), 1 << bits))
        entries += (entry % (1 << bits)).to_bytes(size, "little")
    if len(entries) // size > compiler.scope.processor.mask + 1:
        raise CompileError("this table has more entries than a cell can count", word)
    compiler.emit(ops.TABLE, (size, bytes(entries)), word)


words.add("BTBL", "index BTBL a, b, … → byte", "Picks from a list of bytes, counting from 0.", partial(_table, 1))
words.add(
    "WTBL",
    "index WTBL a, b, … → x",
    "Picks from a list of 16-bit numbers, counting from 0. An 8-bit mode gets a double.",
    partial(_table, 2),
)
