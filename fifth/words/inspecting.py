"""SEE and PROFILE."""

from __future__ import annotations

from fifth import hooks, table
from fifth.compiling.compiler import Compiler
from fifth.errors import CompileError
from fifth.modes import Mode
from fifth.text.reader import Token
from fifth.words.dictionary import read_entry
from targets.ir import ops

words = table.Topic("Inspecting")


def _read_built_in(compiler: Compiler) -> table.Builtin | None:
    reader = compiler.reader
    row = table.BY_KEY.get(reader.peek().key)
    if row is None or compiler.session.dictionary.all_named(reader.peek().key):
        return None
    reader.next()
    members = row.members.built_in if row.members else {}
    following = reader.on_line()
    chosen = following and (row.selectors.get(following.key) or members.get(following.key))
    if isinstance(chosen, table.Builtin):
        reader.next()
        return chosen
    return row if row.help else next(iter(row.selectors.values()))


@words.command("SEE", "SEE [mode] name", "Shows a word's stack effect, its source, and its machine code with cycles.")
def see(compiler: Compiler, word: Token) -> None:
    from fifth.inspecting.see import see_built_in, see_entry

    if compiler.reader.on_line() is None:
        raise CompileError("SEE needs the name of a word, on the same line", word)
    row = _read_built_in(compiler)
    lines = see_built_in(compiler.mode, row) if row else see_entry(compiler.mode, read_entry(compiler))
    compiler.session.console.write("".join(f"{line}\n" for line in lines))


@words.code("PROFILE", "PROFILE …", "Runs the text that it controls, and then lists the cycles that each word took.")
def profile(compiler: Compiler, word: Token) -> None:
    from fifth.inspecting.profile import MARKERS, Profiler

    mode = compiler.mode
    if mode.target.simulation is None:
        raise CompileError(f"PROFILE needs a simulated board, which {mode.title} is not; RTIME times a real one", word)
    if compiler.session.runs_under_way:
        raise CompileError("PROFILE cannot count while a program is stopped: go on with CONT first", word)
    compiler.session.part(Profiler).watch(mode)
    if _report not in hooks.after_run:
        hooks.after_run.append(_report)
    compiler.control(word, ops.WRAP, MARKERS)


def _report(mode: Mode) -> None:
    from fifth.inspecting.profile import Profiler

    if not mode.session.runs_under_way:
        mode.session.part(Profiler).report()
