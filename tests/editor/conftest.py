"""Two ways to sit at the editor: `desk` has no screen, `ipu` starts the real command in a pseudo-terminal."""

import re

import pytest

from editor.commands.writing import MOTIONS
from editor.keyboard import Key
from editor.keymap import BINDINGS, handle_next_key, spelled
from fifth.editing.adapter import connect
from fifth.session import Session

KEY_NAMES = {spelled(name): name for name in (*BINDINGS, *MOTIONS, "c-k", "s-left", "s-right", "s-down", "s-end")}


class Desk:
    def __init__(self, folder):
        self.editor, self.session = connect(lambda console: Session(console=console), folder / "state")
        self.bench = self.editor.bench
        self.bench.after_run()
        self.stack = self.bench.stack
        # A question that the test leaves unanswered must fail, not wait.
        next_key = self.bench.next_key
        self.bench.next_key = lambda: next_key() if self.bench.keyboard.waiting else pytest.fail("a key is wanted")

    def type(self, keys):
        for name, character in re.findall(r"\{([\w-]+)\}|(.)", keys):
            self.bench.keyboard.put(Key(KEY_NAMES[name]) if name else Key("character", character))
        while self.bench.keyboard.waiting:
            handle_next_key(self.bench)

    def paste(self, text, then=""):
        self.bench.keyboard.put(Key("paste", text))
        self.type(then)

    @property
    def texts(self):
        return [text.string for text in self.stack.texts]

    @property
    def shown(self):
        """The text in view, with ▌ for the cursor."""
        text = self.stack.text
        return text.moved(text.cursor).typed("▌").string

    @property
    def output(self):
        return "\n".join(line.text for line in self.bench.output.lines()[0] if line.style != "class:echo").strip()

    @property
    def message(self):
        return self.bench.message.text


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    yield desk
    desk.bench.journal.close()
    desk.session.close()


@pytest.fixture
def ipu(tmp_path):
    pytest.importorskip("termios", reason="needs pseudo-terminals")
    from bench.editor_driver import Driver

    started = []

    def start(*arguments, **options):
        started.append(Driver(tmp_path, *arguments, **options))
        started[-1].see("Mode ")
        return started[-1]

    yield start
    for driver in started:
        driver.close()
