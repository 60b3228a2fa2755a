"""Words that steer how the text is read."""

from fifth.compiling import numbers
from fifth.compiling.compiler import Compiler
from fifth.errors import CompileError
from fifth.table import Topic
from fifth.text import including
from fifth.text.reader import Token
from fifth.text.splitter import Kind

words = Topic("Reading the text")


@words.declaration(
    "INCLUDE", "INCLUDE file", "Compiles and runs a source file. The ending .5th or .txt may be left off."
)
def include(compiler: Compiler, word: Token) -> None:
    name, place = compiler.reader.file_name()
    try:
        path = including.find_source(name, word.source.folder)
    except CompileError as error:
        raise CompileError(error.cause, place) from None
    if path.endswith("SWFPT.5th") and including.is_bundled(path, "SWFPT.5th"):
        # It is a kernel file, whose words are compiled as they are needed.
        if compiler.scope.processor.cell_bits < 16:
            raise CompileError(f"SWFPT needs cells of 16 or 32 bits, and {compiler.scope.title} has 8", place)
        compiler.mode.soft_floats = True
    else:
        including.include(compiler.session, path, place)


@words.declaration("MODE", "MODE n", "Sends the text that follows to processor n, whose names it then sees.")
def choose_mode(compiler: Compiler, word: Token) -> None:
    number = numbers.read_mode_number(compiler)
    compiler.session.mode = compiler.session.mode_numbered(number)


@words.declaration("ALG", "ALG", "Switches to algebraic notation, where operators stand between their operands.")
def algebraic(compiler: Compiler, word: Token) -> None:
    compiler.session.algebraic = True


@words.declaration("UPN", "UPN", "Switches back to postfix notation, where operators follow their operands.")
def postfix(compiler: Compiler, word: Token) -> None:
    compiler.session.algebraic = False


@words.code("CC", "CC value … CE", "Skips the text up to the matching CE if the value is 0 or missing.")
def condition(compiler: Compiler, word: Token) -> None:
    if _condition_holds(compiler):
        compiler.conditions.append(word)
    else:
        _skip_to_end(compiler, word)
    compiler.end_step_if_idle()


@words.code("CE", "CC value … CE", "Ends the text that CC governs.")
def end_condition(compiler: Compiler, word: Token) -> None:
    if compiler.conditions:
        compiler.conditions.pop()
    elif not compiler.in_kernel:  # a kernel word's text starts after the word before it, maybe inside a CC
        raise CompileError("this CE has no CC", word)
    compiler.end_step_if_idle()


def _condition_holds(compiler: Compiler) -> bool:
    reader = compiler.reader
    start = reader.position
    if reader.on_line() is None:
        return False
    try:
        number = numbers.read_number(compiler)
    except CompileError:  # the address of a name that nobody has defined is a missing value
        if not reader.source.text[start : reader.position].lstrip().startswith("%"):
            raise
        reader.seek(start)
        return False
    return number is not None and (number.code is not None or number.value != 0)


def _skip_to_end(compiler: Compiler, opener: Token) -> None:
    reader = compiler.reader
    depth = 1
    while depth:
        word = reader.next()
        if word.kind is Kind.END:
            raise CompileError("this CC has no CE", opener)
        if word.kind is Kind.OPEN_STRING:  # skipped text need not be Fifth
            reader.seek(word.start + 1)
        depth += (word.key == "cc") - (word.key == "ce")
