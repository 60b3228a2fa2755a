"""The debugger's words. Nothing of `fifth.debugger` is loaded until a text names one."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from fifth import hooks
from fifth.compiling.compiler import Compiler
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError
from fifth.names.entries import Local, Word
from fifth.names.variables import Variable
from fifth.table import BY_KEY, Builtin, Topic
from fifth.text.reader import Token
from fifth.text.splitter import key_of
from fifth.words.dictionary import read_entry
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.debugger.debugger import Debugger
    from fifth.debugger.writes import Watch
    from fifth.session import Session

words = Topic("The debugger")


def _after_new(session: Session) -> None:
    if session.debugger is not None:
        session.debugger.words_forgotten()


hooks.words_forgotten.append(_after_new)


def _debugger(compiler: Compiler) -> Debugger:
    from fifth.debugger.debugger import debugger_of

    return debugger_of(compiler.session)


def _compile(verb: str, compiler: Compiler, word: Token, subject: object = None) -> None:
    _debugger(compiler)
    compiler.ops.append(ops.Op(ops.BLOCK, (0, 0), word, [ops.Op(ops.DEBUG, (verb, subject), word)]))


def _obey_or_compile(verb: str, compiler: Compiler, word: Token, subject: object) -> None:
    if compiler.pending:
        _compile(verb, compiler, word, subject)
        return
    debugger = _debugger(compiler)
    debugger.obey(verb, subject)
    debugger.changed()
    if verb == "break" and (note := debugger.unreachable_note()):
        compiler.session.console.write_error(f"note: {note}\n")
    compiler.end_step(StepKind.COMMAND)


def _switch(compiler: Compiler, word: Token) -> None:
    """Before other code on its line it belongs to that code, which may be the start of a definition."""
    following = compiler.reader.on_line()
    meaning = following and compiler.find(following.key)
    if following is None or (isinstance(meaning, Builtin) and (meaning.step or meaning.name in ("OBJ", "CF:"))):
        _obey_or_compile(word.key, compiler, word, None)
    else:
        _compile(word.key, compiler, word)


def _names_something(compiler: Compiler) -> bool:
    """Whether a name follows on the line, other than a built-in word such as QUIT."""
    following = compiler.reader.on_line()
    if following is None or not following.key:
        return False
    return following.key not in BY_KEY or compiler.find(following.key) is not BY_KEY[following.key]


def _read_word(compiler: Compiler) -> str:
    from fifth.extending.entries import CompilerFunction

    place = compiler.reader.peek()
    entry = read_entry(compiler)
    if not isinstance(entry, Word | CompilerFunction):
        raise CompileError(f"'{entry.name}' is no word with code; WATCH stops at writes to a variable", place)
    if (isinstance(entry, Word) and entry.fixed_address is not None) or not entry.definition.body:
        raise CompileError(f"'{entry.name}' has no text to stop in", place)
    return key_of(str(entry.name))


def _read_watch(compiler: Compiler) -> Watch:
    from fifth.debugger.stopped_text import StoppedLocal
    from fifth.debugger.writes import Watch

    place = compiler.reader.peek()
    meaning = compiler.find(place.key)
    if isinstance(meaning, Local | StoppedLocal):
        compiler.reader.next()
        owner, local = (None, meaning) if isinstance(meaning, Local) else (meaning.owner, meaning.local)
        return Watch(place.key, compiler.mode.number, local=local.index, owner=owner)
    entry = read_entry(compiler)
    if not isinstance(entry, Variable):
        raise CompileError(f"'{entry.name}' is no variable, array or local; BREAK stops in a word", place)
    mode = compiler.session.mode_numbered(entry.mode or 0)
    if entry.access.offset >= mode.processor.address_limit:
        raise CompileError(f"'{entry.name}' lies outside the data segment, where nothing can be watched", place)
    return Watch(str(entry.name), mode.number, entry.access, entry.layout.size(mode.processor.cell_bits))


def _list(compiler: Compiler, word: Token, names: list[str], none: str) -> None:
    def show(compiler: Compiler, word: Token) -> None:
        compiler.session.console.write("\n".join(names or [none]) + "\n")

    if (following := compiler.reader.on_line()) and following.key != "quit":
        read_entry(compiler)  # says what is wrong with it
    compiler.act_at_once(show, word, StepKind.COMMAND)


@words.code("BREAK", "BREAK [name]", "Stops programs at the start of a word. Alone, lists the breakpoints.")
def set_breakpoint(compiler: Compiler, word: Token) -> None:
    if _names_something(compiler):
        _obey_or_compile("break", compiler, word, _read_word(compiler))
    else:
        _list(compiler, word, sorted(map(str, _debugger(compiler).breakpoints.all)), "There are no breakpoints.")


@words.code("UNBREAK", "UNBREAK [name]", "Removes the breakpoints in a word, or all.")
def remove_breakpoint(compiler: Compiler, word: Token) -> None:
    _obey_or_compile("unbreak", compiler, word, _read_word(compiler) if _names_something(compiler) else None)


@words.code("WATCH", "WATCH [name]", "Stops after each write to a variable, array or local. Alone, lists the watches.")
def watch(compiler: Compiler, word: Token) -> None:
    if _names_something(compiler):
        _obey_or_compile("watch", compiler, word, _read_watch(compiler))
    else:
        _list(compiler, word, [watch.name for watch in _debugger(compiler).writes.watches], "Nothing is watched.")


@words.code("UNWATCH", "UNWATCH [name]", "Ends the watch on a name, or all watches.")
def unwatch(compiler: Compiler, word: Token) -> None:
    _obey_or_compile("unwatch", compiler, word, _read_watch(compiler) if _names_something(compiler) else None)


def _move(compiler: Compiler, word: Token) -> None:
    from fifth.debugger.debugger import Move

    debugger, move = _debugger(compiler), Move(word.key)
    if debugger.stop is not None:
        compiler.run_pending(word)
        debugger.move = move
    elif move is Move.STEP:
        _compile("stop", compiler, word)
    else:
        raise CompileError(f"{word.quoted} goes on from a stop, but no program is stopped: see BREAK and STOP", word)


for name, help in (
    ("STEP", "At a stop, runs one word, and goes into it if it is yours. Elsewhere it is STOP."),
    ("NEXT", "At a stop, runs one word without going into it."),
    ("FINISH", "At a stop, runs to the end of the stopped word."),
    ("CONT", "At a stop, lets the program go on."),
):
    words.add(name, name, help, _move)

words.add(
    "STOP",
    "STOP",
    "Is a breakpoint in the text. At the stop any text can run, and it sees the stack and the locals.",
    partial(_compile, "stop"),
)

for name, help in (
    ("TRACE", "From here on, shows each word and the stack before the word runs."),
    ("UNTRACE", "Ends TRACE."),
    ("SHOW", "From here on, prints each write to a variable, element or local, as [ k = 10 ]."),
    ("UNSHOW", "Ends SHOW."),
):
    words.add(name, name, help, _switch)
