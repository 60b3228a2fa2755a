"""Saving the whole system."""

import os

from fifth.compiling.compiler import Compiler
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError
from fifth.names.dictionary import Name
from fifth.names.entries import Word
from fifth.output_files import write_output
from fifth.table import Topic
from fifth.text.reader import Token
from targets.ir import ops
from targets.ir.ops import Definition

words = Topic("Saved systems")


@words.code(
    "BUILD",
    "command BUILD name",
    "Saves words, data and modes as name.5sys, for ipu --system, and runs the command as each start of it will.",
)
def build(compiler: Compiler, word: Token) -> None:
    from fifth.saving import container, writing

    if compiler.naming is not None:
        raise CompileError(f"a compiler function needs a name: '>: name' must come before {word.quoted}", word)
    command, mode = compiler.take_pending(word), compiler.mode
    name, place = compiler.reader.file_name()
    path = os.path.expanduser(name) + ("" if name.lower().endswith(container.ENDING) else container.ENDING)
    mode.image.place_temporary(command)  # one that does not compile is not saved
    try:
        content = container.pack(writing.describe(compiler.session, command, mode.number))
    except container.BadSystem as problem:
        raise CompileError(f"{path} {problem}", place) from None
    write_output(path, content, place, CompileError)
    compiler.session.start_command = mode.number, command
    compiler.session.start()
    compiler.end_step(StepKind.COMMAND)


@words.code("INI", "INI", "Runs the command of the saved system, if there is one.")
def initialise(compiler: Compiler, word: Token) -> None:
    if compiler.session.start_command is None:
        return
    number, command = compiler.session.start_command
    compiler.session.modes[number].address_of(command)  # for good, as a process may stay in it
    if number != compiler.scope.number:
        command = Definition("INI", [ops.Op(ops.CALL, command, word)], ops.Signature(0, 0), word)
    Word(Name("INI"), number, command).compile(compiler, word)
