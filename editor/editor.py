"""The editor as the compiler's side uses it: a console for programs, services for words, and the main loop."""

import contextlib
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from editor import dialogs, journal
from editor.commands import debugging, files, running
from editor.compiler import Compiler, Leave, Status
from editor.keyboard import Key, Keyboard
from editor.keymap import handle_next_key
from editor.output import OutputLog, printable
from editor.stack import WORKING
from editor.submission import Submission
from editor.system import ENDING_SIGNALS
from editor.terminal import Terminal
from editor.text import Text
from editor.workbench import HungUp, Workbench

_WELCOME = "Type  3 4 + ?  and press F1 (or Ctrl-R).  HELP explains the words."
_NOTICE = "class:notice"  # the style of standard error


class PaneConsole:
    """A program's console: the output pane, and the keyboard while the program is in the foreground."""

    def __init__(self) -> None:
        self.output = OutputLog()
        self.keyboard = Keyboard()

    @property
    def interactive(self) -> bool:
        return self.output.diversion is None  # a listing for the printer is not paged

    @property
    def visible_lines(self) -> int:
        """How many lines of a listing the pane can show at once."""
        return self.output.most_rows

    def write(self, text: str) -> None:
        if self.output.diversion is None:
            self.output.write(text)
        else:
            self.output.diversion.append(text)

    def write_error(self, text: str) -> None:
        self.output.write(text, _NOTICE)

    def read_key(self, timeout: float | None) -> str | None:
        return self.keyboard.take_for_program(timeout) if self.keyboard.busy else None

    def unread_key(self, character: str) -> None:
        self.keyboard.put_back(Key("character", character))


class Editor:
    def __init__(self, compiler: Compiler, console: PaneConsole, state_folder: Path) -> None:
        self.bench = Workbench(compiler, console.keyboard, console.output, journal.Journal(state_folder))

    def run(self, first_text: str | None = None) -> None:
        """Edit until the user leaves. Must be called on the main thread, which is where Ctrl-C is delivered.

        A first text runs even if it is empty, which lets the compiler start a saved system.
        """
        bench = self.bench
        terminal = Terminal(bench)
        bench.after_run()
        left_on_purpose = has_edited = False
        try:
            with self._signals():
                terminal.open()
                self._recover()
                if first_text is not None:
                    bench.stack.open(Text().typed(first_text))
                    running.submit(bench, Submission(bench.stack, bench.syntax), announce=bool(first_text))
                elif not bench.message.text:
                    bench.say(_WELCOME)
                has_edited = True
                while True:
                    with contextlib.suppress(KeyboardInterrupt):  # one that was meant for a run that has just ended
                        handle_next_key(bench)
        except Leave as leaving:
            left_on_purpose = not isinstance(leaving, HungUp)
        finally:
            terminal.close()
            self._close_journal(left_on_purpose)
        if left_on_purpose and not has_edited:
            self._print_output()
        if terminal.crash:
            raise terminal.crash

    def load(self, name: str) -> None:
        files.load(self.bench, name)

    def save(self, path: str) -> None:
        files.save_source(self.bench, path)

    def set_search(self, name: str) -> None:
        self.bench.search_phrase = name

    def append(self, string: str) -> None:
        """Add a program's output to the text that waits on top of the stack, or else to a new working text."""
        stack, submission = self.bench.stack, self.bench.submission
        if len(stack.texts) > WORKING + 1:
            stack.edit(_extended(stack.texts[WORKING + 1], string), step="appending", level=WORKING + 1)
        elif submission:
            submission.then_open[-1:] = [_extended((submission.then_open or [Text()])[-1], string)]
        else:
            stack.edit(_extended(stack.working, string), step="appending", level=WORKING)

    def edit(self, string: str, message: str = "", offset: int | None = None) -> tuple[str, bool]:
        """Let the user edit a text for the running program. Returns it, and whether F2 rather than F1 ended it."""
        bench = self.bench
        answers: list[bool] = []
        text = Text.of(string)
        text = text.moved(text.end if offset is None else text.position_at(offset))
        outer, bench.answer = bench.answer, answers.append
        if message:
            bench.complain(message)
        else:
            bench.say("The program waits for this text: F1 hands it over, Ctrl-C stops the program")
        try:
            with bench.keyboard.held_by(program=False), bench.stack.aside(text):
                while not answers:
                    handle_next_key(bench)
                string = bench.stack.working.string
                bench.stack.show(Text())
        finally:
            bench.answer, bench.run_started = outer, time.monotonic()
        bench.redraw()
        return string, answers[0]

    def wait_at_stop(self) -> None:
        with debugging.stopped(self.bench):
            while self.bench.status.stop:
                handle_next_key(self.bench)

    def trace(self, status: Status) -> str | None:
        return debugging.show_traced_word(self.bench, status)

    @contextlib.contextmanager
    def _signals(self) -> Iterator[None]:
        keyboard = self.bench.keyboard

        def interrupt(*_: object) -> None:
            if keyboard.busy:
                raise KeyboardInterrupt

        def end(*_: object) -> None:
            raise HungUp

        handlers = {signal.SIGINT: interrupt, **dict.fromkeys(ENDING_SIGNALS, end)}
        before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _recover(self) -> None:
        bench = self.bench
        for path in bench.journal.orphans():
            try:
                if self._offer(path):
                    break
            except (journal.DamagedJournal, OSError) as problem:
                kept = path.with_suffix(".unreadable")
                with contextlib.suppress(OSError):
                    path.rename(kept)
                bench.complain(f"A journal could not be recovered ({problem}); it is kept as {kept}")

    def _offer(self, path: Path) -> bool:
        """Ask about one journal. True if no more should be offered now."""
        bench, stack = self.bench, self.bench.stack
        contents = journal.decode(path.read_bytes())
        when = time.strftime("%d %b %H:%M", time.localtime(path.stat().st_mtime))
        preview = "\n".join(text.string.strip() for text in contents.texts if not text.blank).split("\n")
        bench.output.write_line(f"A session in {contents.folder} ended on {when} with unsaved text:", "class:title")
        bench.output.write_line("\n".join([*preview[:5], *["…"] * (len(preview) > 5)]), "class:echo")
        answer = dialogs.ask_letter(bench, "Recover it?")
        if answer == "n":
            bench.say(f"Not recovered; a copy is kept in {bench.journal.keep_as_text(contents.texts, path.stem)}")
            path.unlink()
        elif answer == "y":
            stack.restore(contents.texts)
            bench.file = contents.file
            bench.write_journal()
            bench.journal.flush()
            if not bench.journal.problem:
                path.unlink()
            running.submit(bench, Submission(stack, bench.syntax, all_source=True), announce=False)
            if stack.working.blank:
                stack.pop()
                stack.forget_history()
                bench.say("Recovered the texts" + ("" if stack.source.blank else ", and compiled the source again"))
        return answer != "n"

    def _print_output(self) -> None:
        """The first text has run QUIT, and what it printed would vanish with the editor's screen."""
        *lines, last = self.bench.output.lines()[0]
        for line in [*lines, last] if last.text else lines:
            if line.style in ("", _NOTICE):
                print(printable(line.text), file=sys.stderr if line.style else sys.stdout, flush=True)

    def _close_journal(self, left_on_purpose: bool) -> None:
        bench = self.bench
        bench.write_journal()
        texts = bench.stack.all_texts
        if left_on_purpose and any(map(bench.is_unsaved, texts)):
            try:
                print(printable(f"Unsaved text is kept in {bench.journal.keep_as_text(texts)}"), file=sys.stderr)
                bench.journal.record(None)
            except OSError as error:
                lines = [line for text in texts if not text.blank for line in text.lines]
                print(f"Unsaved text could not be kept ({error.strerror}), so here it is:", file=sys.stderr)
                print("\n".join(printable(line.expandtabs()) for line in lines), file=sys.stderr)
        bench.journal.close()


def _extended(text: Text, string: str) -> Text:
    return text.replaced(text.end, text.end, string)
