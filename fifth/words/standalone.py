"""BUILD1."""

import os

from fifth.compiling import numbers
from fifth.compiling.compiler import Compiler
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError, printable
from fifth.output_files import write_output
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.splitter import Kind

words = Topic("Stand-alone programs")


def _skip_data_segment(compiler: Compiler) -> None:
    """Old sources give a number here to have the data follow the code closely, as it now always does."""
    reader = compiler.reader
    start, word = reader.position, reader.on_line()
    if word and word.kind is Kind.HEX:
        numbers.read_number(compiler)
        if not reader.on_line():
            reader.seek(start)


@words.code(
    "BUILD1",
    "command BUILD1 name",
    "Writes the command as a stand-alone program: name.COM for a PC, name.hex and name.bin for other boards.",
)
def build_program(compiler: Compiler, word: Token) -> None:
    from fifth.standalone.files import program_files

    _skip_data_segment(compiler)
    name, place = compiler.reader.file_name()
    if not os.path.basename(name):
        raise CompileError("this names a folder: the program needs a name of its own", place)
    if not compiler.pending:
        raise CompileError("BUILD1 needs a command before it, as in: main BUILD1 name", word)
    command = compiler.take_pending(word)
    if compiler.mode.number == 0:
        raise CompileError("code of mode 0 cannot run without the compiler: BUILD saves that", word)
    for file, content in program_files(compiler.mode, command, os.path.expanduser(name)).items():
        write_output(file, content, place, CompileError)
        compiler.session.console.write_error(printable(f"{file}: {len(content)} bytes\n"))
    compiler.end_step(StepKind.COMMAND)
