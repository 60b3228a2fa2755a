"""Our monitors, and the code that they load, in other programs and over real ports."""

import os
import re
from contextlib import ExitStack
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.network.exchange import Exchange
from tests.language.test_language import check
from tests.link import wiring
from tests.shared_cases import read_cases

PLACES = {
    "served": ("pc", wiring.served),
    "dosbox": ("pc", wiring.dosbox),
    "ucsim": ("8051", wiring.ucsim),
    "qemu": ("rv32", wiring.qemu),
    "z80": ("z80", wiring.other_z80),
}
LANGUAGE_TESTS = Path(__file__).parents[1] / "language"
OWN_CASES = ("arithmetic/operators", "arithmetic/doubles", "arithmetic/stack", "control/loops", "control/calls")
OWN_CASES += ("objects/objects", "data/variables", "text/strings")
AFRESH = "NEW\nUPN\nMODE 2\nF#1 0 >> USP"


def run_shared_cases(session):
    differences = {}
    for name, program, wanted in read_cases("portable"):
        differences[name] = difference(session, program, wanted)
        session.run(AFRESH)
    assert len(differences) > 20 and not any(found is not None for found in differences.values()), differences


def run_own_cases(session):
    for name in OWN_CASES:
        lines_before = 0
        for program in re.split(r"(?m)^\.\. ---.*$", (LANGUAGE_TESTS / f"{name}.5th").read_text(encoding="utf-8")):
            check(session, "\n" * lines_before + program, f"{Path(name).name}.5th")
            lines_before += program.count("\n")
        session.run(AFRESH)


def difference(session, program, wanted):
    try:
        printed, error = session.run(program), ""
    except FifthError as failure:
        printed, error = session.output, f"{session.error_output} {failure.cause}"
    if bool(error) != ("error" in wanted) or any(line not in error for line in wanted.get("error", "").splitlines()):
        return error or "no error"
    if "out" in wanted and printed.split() != wanted["out"].split():
        return printed
    return printed if "exact" in wanted and printed.rstrip("\n") != wanted["exact"].rstrip("\n") else None


def connect(stack, board, port):
    session = stack.enter_context(Session())
    session.part(Exchange).timeout = wiring.PATIENCE
    session.run(f'TARGET 2 {board} "{port}"\nMODE 2')
    return session


def interrupt_after(session, text):
    """Ctrl-C comes as soon as the text has been printed."""
    write = session.console.write
    scheduler = session.pc.scheduler

    def watch():
        if text in "".join(seen):
            scheduler.pollers.remove(watch)
            raise KeyboardInterrupt

    seen = []
    session.console.write = lambda printed: (seen.append(printed), write(printed))
    scheduler.pollers.append(watch)


@pytest.mark.parametrize("place", PLACES)
def test_a_monitor_elsewhere(place, tmp_path):
    board, launch = PLACES[place]
    with launch(tmp_path) as cable, ExitStack() as stack:
        session = connect(stack, board, cable.port)
        (run_shared_cases if "FIFTH_SHARED" in os.environ else run_own_cases)(session)

        # The board's serial interrupt brings out the unfinished line, and then stops the loop.
        interrupt_after(session, "looping")
        with pytest.raises(KeyboardInterrupt):
            session.run('var n\n7 >> n "looping" rep:')
        assert session.run("n ?") == "7 "

        # A new session takes over from wherever the last one has left the board.
        stack.close()
        session = connect(stack, board, cable.port)
        assert session.run("obj 2 1 * >: times\nmode 1\n6 7 times ?") == "42 "
        if board != "8051":
            assert session.run("obj 1 1 1 + >: next\n#2 41 next ?") == "42 "
