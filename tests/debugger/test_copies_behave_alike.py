"""The language's own tests, with every word replaced by the debugger's copy of it."""

import pytest

from fifth import hooks
from fifth.debugger.debugger import debugger_of
from fifth.debugger.interest import Interest
from tests.language import test_language

TOPICS = ("control/", "objects/", "extending/machine_code", "vectors/expressions", "floats/conversion")


def programs():
    for run in test_language.runs():
        if run.values[1] == "host" and run.id.startswith(TOPICS):
            yield run


@pytest.mark.parametrize(("path", "board"), list(programs()))
def test_a_program_does_the_same_in_copies(path, board, tmp_path, monkeypatch):
    monkeypatch.setattr(hooks, "session_started", [*hooks.session_started, debugger_of])
    monkeypatch.setattr(Interest, "is_in", lambda self, mode, definition: bool(self.plan_of(mode, definition)))
    test_language.test_program(path, board, tmp_path, monkeypatch)
