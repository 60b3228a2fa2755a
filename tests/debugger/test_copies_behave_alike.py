"""Programs of the language's own tests, with every word replaced by the debugger's copy of it."""

import re

import pytest

from fifth.debugger.debugger import debugger_of
from fifth.debugger.interest import Interest
from tests.language.test_language import FOLDER, check

PROGRAMS = [
    *(f"control/{name}" for name in ("branches", "calls", "control_words", "loops")),
    *("objects/objects", "optimiser/return_stack", "extending/machine_code", "floats/mixed", "processes/turns"),
]


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_does_the_same_in_copies(name, pc, monkeypatch):
    monkeypatch.setattr(Interest, "is_in", lambda self, mode, definition: bool(self.plan_of(mode, definition)))
    debugger_of(pc.session)
    lines_before = 0
    for program in re.split(r"(?m)^\.\. ---.*$", (FOLDER / f"{name}.5th").read_text(encoding="utf-8")):
        check(pc.session, "\n" * lines_before + program, name)
        lines_before += program.count("\n")
    assert "debug-map" in pc.session.modes[1].image.system_variables
