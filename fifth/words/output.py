"""Printing numbers and characters."""

from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import read_integer
from fifth.errors import CompileError
from fifth.table import Topic
from fifth.text.reader import Token
from targets.ir import ops

words = Topic("Output")

_FORMATS = (0, 1, 2, 3, 5, 6)

words.export("?", "x ?", "Prints a cell or a float in the format set by F#.", "print")
words.export("D?", "d D?", "Prints a double in the format set by F#.", "print-double")
words.export("OUT", "code OUT", "Prints a character of code page 437.", "out")
words.export("CR", "CR", "Ends the line.", "cr")
words.export("SPS", "n SPS", "Prints n spaces.", "spaces")


@words.code(
    "F#",
    "F#n",
    "Sets how this process prints numbers: 1 signed, 5 unsigned, 0 hex, 3 the low byte; 2 and 6 align 1 and 5.",
)
def set_format(compiler: Compiler, word: Token) -> None:
    number = read_integer(compiler, "the number of a format")
    if number not in _FORMATS:
        raise CompileError(f"there is no format {number}: the formats are {', '.join(map(str, _FORMATS))}", word)
    compiler.emit(ops.LITERAL, number, word)
    compiler.emit(ops.RUNTIME, "set-format", word)
