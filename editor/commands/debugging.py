"""Breakpoints, stops and traces."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from editor import dialogs
from editor.commands import running
from editor.compiler import DebugCommand, Status
from editor.stack import SOURCE, WORKING, Refused
from editor.text import Position, Text
from editor.workbench import Workbench

_SECONDS_A_TRACED_WORD = 0.12
_KEYS_IN_A_TRACE = {"escape": "step", "a-s": "step", "f11": "step", "a-t": "trace"}


def toggle_breakpoint(bench: Workbench) -> None:
    """At the cursor; at a stop with nothing typed, at the stopped word."""
    text, stop = bench.stack.text, bench.status.stop
    where = (stop.text, stop.word[0]) if stop and text.blank else (text.string, text.offset_of(text.cursor))
    bench.say(bench.compiler.toggle_breakpoint(*where))


def move(bench: Workbench, command: DebugCommand) -> None:
    if bench.is_stopped:
        switch(bench, command)
    elif command in ("step", "next") and bench.stack.level == WORKING and not bench.stack.text.blank:
        bench.compiler.debug("step")
        running.run(bench, keep_text=True)
    else:
        raise Refused("No program is stopped. Ctrl-B sets a breakpoint, and Alt-S steps through the working text")


def switch(bench: Workbench, command: DebugCommand, name: str = "") -> None:
    bench.say(bench.compiler.debug(command, name))
    bench.status = bench.compiler.status()


def toggle_watch(bench: Workbench) -> None:
    word = bench.syntax.word_at(bench.stack.text)
    name = word.text if word and word.kind == "word" else dialogs.ask(bench, "Watch: ")
    if name and name.strip():
        switch(bench, "watch", name.strip())


@contextmanager
def stopped(bench: Workbench) -> Iterator[None]:
    """Give the user a text of their own, and afterwards put back all that the stop has broken into."""
    if bench.submission:
        bench.submission.settle()
    outer = bench.answer, bench.prompt, bench.menu, bench.full_pane, bench.output.diversion
    bench.answer = bench.prompt = bench.menu = bench.full_pane = bench.output.diversion = None
    bench.is_stopped = True
    try:
        with bench.keyboard.held_by(program=False), bench.stack.aside(Text()):
            bench.after_run()
            bench.picture_is_new = False
            with _framed_source(bench):
                yield
    finally:
        bench.answer, bench.prompt, bench.menu, bench.full_pane, bench.output.diversion = outer
        bench.is_stopped, bench.run_started = False, time.monotonic()
        bench.status = replace(bench.status, stop=None)


@contextmanager
def _framed_source(bench: Workbench) -> Iterator[None]:
    """What is defined at a stop belongs to the stopped mode, and the source must say so."""
    before, after = bench.status.stop.source_frame if bench.status.stop else ("", "")
    old = bench.stack.source.lines[:-1]
    try:
        yield
    finally:
        source, start = bench.stack.source, Position(len(old), 0)
        words = {word.text for word in bench.syntax.words(source.lines, len(old))}
        if source.lines[: len(old)] == old and words and (before or words & {"mode", "include"}):
            bench.stack.show(source.replaced(start, start, before).appended(after).moved(source.cursor), SOURCE)


def show_traced_word(bench: Workbench, status: Status) -> str | None:
    bench.status, bench.last_stop = status, status.stop
    bench.run_started = time.monotonic() + _SECONDS_A_TRACED_WORD
    bench.redraw()
    try:
        key = bench.keyboard.pick(_KEYS_IN_A_TRACE, _SECONDS_A_TRACED_WORD)
    finally:
        bench.status = replace(status, stop=None)
    return _KEYS_IN_A_TRACE[key.name] if key else None
