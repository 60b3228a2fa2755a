"""Runs each Fifth file below this folder, on every board that it fits. Comments say what is expected:

.. out: 1 2        printed words, after any code on the line; they add up, and white space does not count
.. exact: |a  b|   printed text between the bars, with \\n for a line end
.. error: cause    the program fails, and its report holds this text; @ stands for the number of this line
.. ---             another program follows, in the same session
.. boards: 16-bit  where the file runs: host (mode 1), a board, 8-bit, 16-bit or 32-bit; without it, everywhere
.. keys: abc\\n     what the keyboard types
"""

import re
from contextlib import nullcontext
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.settings import Settings
from targets.boards import MODULES, board_kind

FOLDER = Path(__file__).parent
SHARING = {"algebra", "arithmetic", "control", "data", "definitions", "extending", "objects", "output", "text"}


def notes(name, text):
    return [note.strip() for note in re.findall(rf"\.\. {name}:(.*)", text)]


def cell_bits(board):
    return 16 if board == "host" else board_kind(board).processor.cell_bits


def runs():
    for path in sorted(FOLDER.rglob("*.5th")):
        wanted = " ".join(notes("boards", path.read_text(encoding="utf-8"))).split()
        assert set(wanted) <= {"host", "8-bit", "16-bit", "32-bit", *MODULES}, path
        for board in ("host", *MODULES):
            if not wanted or board in wanted or f"{cell_bits(board)}-bit" in wanted:
                yield pytest.param(path, board, id=f"{path.relative_to(FOLDER).with_suffix('')}-{board}")


def check(session, program, name):
    """The program keeps its line numbers, since blank lines stand for what came before it."""
    words, exact = notes("out", program), notes("exact", program)
    errors = [
        note.replace("@", str(number))
        for number, line in enumerate(program.split("\n"), 1)
        for note in notes("error", line)
    ]
    assert words or exact or errors, "the program expects nothing"
    try:
        session.run(program, name)
    except FifthError as error:
        if not errors:
            raise
        # The excerpt is left out, because it holds the very comment that is being looked for.
        report = f"{session.error_output}\n{error.place}: error: {error.cause}\n{error.trail}"
        for expected in errors:
            assert expected in report
    else:
        assert not errors, f"no error in: {program.strip()}"
    if exact:
        assert session.output == "".join(text[1:-1].replace("\\n", "\n") for text in exact)
    else:
        assert session.output.split() == " ".join(words).split(), program.strip()


def new_session(board, keys=""):
    session = Session(settings=Settings(virtual_time=True), keys=keys)
    if board != "host":
        session.run(f"TARGET 2 {board}\nMODE 2")
    return session


@pytest.fixture(scope="module")
def cleared_session():
    """Starting a board takes longer than most files do, so those that need no fresh one share it."""
    sessions = {}

    def get(board):
        if board not in sessions:
            sessions[board] = new_session(board)
        session = sessions[board]
        session.dictionary.forget(0)  # NEW itself may have been redefined
        session.has_quit = False
        session.run("NEW\nUPN\nMODE 2\nF#1 0 >> USP")
        return nullcontext(session)

    yield get
    for session in sessions.values():
        session.close()


@pytest.mark.parametrize(("path", "board"), list(runs()))
def test_program(path, board, cleared_session):
    text = path.read_text(encoding="utf-8")
    keys = "".join(notes("keys", text)).replace("\\n", "\n")
    shares = board != "host" and path.parent.name in SHARING and not keys
    with cleared_session(board) if shares else new_session(board, keys) as session:
        lines_before = 0
        for program in re.split(r"(?m)^\.\. ---.*$", text):
            check(session, "\n" * lines_before + program, path.name)
            lines_before += program.count("\n")
