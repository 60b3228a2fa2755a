"""Code space, data space and stacks of each board, from both sides."""

from pathlib import Path

import pytest

from fifth import FifthError, Session
from targets.boards import MODULES

PAGE = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
SET_UP = {"mode 0": "mode 0", "mode 1": "", **{f"`{board}`": f"target 2 {board}\nmode 2" for board in MODULES}}


@pytest.fixture(params=SET_UP, scope="module")
def board(request):
    with Session() as session:
        session.run(SET_UP[request.param] + "\n1 ?")
        session.row = request.param
        yield session


@pytest.fixture
def session(board):
    board.run("var first\n>: start")
    yield board
    board.run("new first")


def test_the_manual_has_the_sizes(session):
    memory, cell = session.mode.image.memory, session.mode.processor.cell_bytes
    sizes = len(memory.code), len(memory.data), len(memory.data_stack) // cell, len(memory.return_stack)
    assert f"| {session.row} | {' | '.join(f'{size:,}' for size in sizes)} |" in PAGE


def test_data_space(session):
    image = session.modes[session.mode.number or 1].image  # mode 0 puts large arrays there
    free = image.system_data_start - image.data_pointer
    with pytest.raises(FifthError, match=f"data space of .* is full: 't' needs {free + 1} bytes, and {free} are free"):
        session.run(f"array.b {free + 1} t")
    assert session.run(f"array.b {free} t\n1 %{free - 1} t >> mm.b  %{free - 1} t mm.b ?") == "1 "


def test_run_time_support_that_does_not_fit_is_an_error_in_the_users_text():
    with Session() as session:
        image = session.mode.image
        with pytest.raises(FifthError, match="^<text>:2:.*the data space is full"):
            session.run(f"array.b {image.system_data_start - image.data_pointer} t\n( p#0 )")
        assert session.run("new t\n( p#0 1 ? )") == "1 "


def test_code_space(session):
    image = session.mode.image
    session.run("dup + >: probe")
    size = len(image.user_routines["code", session.mode.find("probe").definition].code)
    step = session.mode.processor.alignment
    with pytest.raises(FifthError, match="the code space is full"):
        session.run(f"orig {image.kernel_code_start - size + step}\ndup + >: last")
    assert session.run(f"orig {image.kernel_code_start - 512}\ndup + >: last  2 last ?") == "4 "
    with pytest.raises(FifthError, match="the code space is full"):
        session.run(f'"{"x" * 512}" >: long')
    assert session.run("3 last ?") == "6 "


def test_data_stack(session):
    cells = len(session.mode.image.memory.data_stack) // session.mode.processor.cell_bytes
    assert session.run(f"( {cells - 32} it: ) usp ?") == f"{cells - 32} "
    with pytest.raises(FifthError, match="data stack overflow"):
        session.run("( 40 it: )")
    assert session.run("usp ?") == "0 "


def test_return_stack(session):
    processor = session.mode.processor
    calls = len(session.mode.image.memory.return_stack) // (processor.cell_bytes * processor.address_cells)
    session.run("var.d left\nleft or 0 = c( )q left 0 1 d- >> left !r 0 0 >> left >: descend")

    def descend(depth):
        return session.run(f"{depth >> processor.cell_bits} {depth & processor.mask} >> left descend 1 ?")

    assert descend(calls - 32) == "1 "
    with pytest.raises(FifthError, match="return stack overflow"):
        descend(calls + 1)
