"""Our monitors, and the code that they load, in other programs and over real ports."""

import os
import re
from contextlib import ExitStack
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.network.exchange import Exchange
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
OWN_TOPICS = ("arithmetic", "control", "objects", "data")
AFRESH = "NEW\nUPN\nMODE 2\nF#1 0 >> USP"


def portable_cases():
    """Each is a name, a program, and its sections. Without the shared ones, our own that fit every board."""
    if "FIFTH_SHARED" in os.environ:
        yield from read_cases("portable")
        return
    for path in sorted(path for topic in OWN_TOPICS for path in LANGUAGE_TESTS.glob(f"{topic}/*.5th")):
        program = path.read_text(encoding="utf-8")
        if set(re.findall(r"\.\. (boards:|error:|exact:|keys:|out:|---)", program)) == {"out:"}:
            yield path.name, program, {"out": " ".join(re.findall(r"\.\. out:(.*)", program))}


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
    cases = list(portable_cases())
    assert len(cases) >= 10
    with launch(tmp_path) as cable, ExitStack() as stack:
        session = connect(stack, board, cable.port)
        differences = {}
        for name, program, wanted in cases:
            if (found := difference(session, program, wanted)) is not None:
                differences[name] = found
            session.run(AFRESH)
        assert differences == {}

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
