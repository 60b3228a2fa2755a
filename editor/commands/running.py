"""Compiling and running the working text."""

import time

from editor.commands import writing
from editor.compiler import Failure, Leave
from editor.stack import WORKING, Refused
from editor.submission import Submission
from editor.workbench import Message, Workbench

MAX_RECALLED_COMMANDS = 500
_NAMES_SHOWN = 6


def run(bench: Workbench, keep_text: bool = False) -> None:
    stack = bench.stack
    if stack.level != WORKING:
        raise Refused("Only the working text can run: F6 returns to it, and F7 pulls text out of the source")
    if bench.answer:
        bench.answer(keep_text)
    elif not stack.working.blank:
        submit(bench, Submission(stack, bench.syntax, keep_text))
    elif keep_text:
        raise Refused("The text is empty")
    elif bench.is_stopped and len(stack.texts) == WORKING + 1:
        bench.compiler.debug("again")
        bench.status = bench.compiler.status()
    else:
        stack.pop()


def run_to_printer(bench: Workbench) -> None:
    printed: list[str] = []
    bench.output.diversion = printed
    try:
        run(bench)
    finally:
        bench.output.diversion = None
        string = "".join(printed)
        if string and bench.message.style:
            bench.compiler.print_out(string)
        elif string:
            bench.say(f"The output went to {bench.compiler.print_out(string)}")


def submit(bench: Workbench, submission: Submission, announce: bool = True) -> None:
    if announce:
        _announce(bench, submission.string.strip())
    bench.write_journal()
    bench.message, bench.output_scroll, bench.picture_is_new = Message(), 0, False
    outer, bench.submission, bench.run_started = bench.submission, submission, time.monotonic()
    try:
        with bench.keyboard.held_by(program=True):
            failure = bench.compiler.run(submission.string, submission.finished)
    except KeyboardInterrupt:
        submission.fail(None)
        bench.complain("Stopped by Ctrl-C")
    except Leave as leaving:
        if type(leaving) is Leave and submission.only_commands_remain():
            submission.succeed()
        else:
            submission.fail(None)
        raise
    else:
        _conclude(bench, submission, failure)
    finally:
        bench.submission = outer
    if bench.is_stopped:
        bench.output.finish_line()  # what comes next is the stopped program's
    elif not outer:
        bench.compiler.keep_breakpoints(bench.stack.working.string)
    bench.after_run()


def copy_or_stop(bench: Workbench) -> None:
    if bench.stack.text.selection:
        writing.copy(bench)
    elif bench.submission or bench.is_stopped:
        raise KeyboardInterrupt  # ends the program that has stopped, or waits for this text
    elif bench.has_processes:
        bench.compiler.stop_processes()
        bench.after_run()
        bench.say("Ended the background processes")
    else:
        bench.say("Nothing is running. Ctrl-D leaves")


def _conclude(bench: Workbench, submission: Submission, failure: Failure | None) -> None:
    if failure:
        submission.fail(failure.offset)
        bench.report(failure)
        return
    submission.succeed()
    names = submission.defined
    if names and not bench.message.text:
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        bench.say(f"Defined {', '.join(names[:_NAMES_SHOWN])}{more}; F5 shows the source")
    elif len(bench.stack.texts) > 2 and bench.stack.working.blank and not bench.message.text:
        bench.say("F1 returns to the waiting text")


def _announce(bench: Workbench, command: str) -> None:
    bench.commands = [*(other for other in bench.commands if other != command), command][-MAX_RECALLED_COMMANDS:]
    bench.output.recent_lines = 0
    first, _, rest = command.partition("\n")
    bench.output.write_line("› " + first[:70] + (" …" if rest or first[70:] else ""), "class:echo")
