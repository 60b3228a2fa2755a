"""The limits of remote calls, from both sides."""

import pytest

from fifth import FifthError, Session
from fifth.settings import Settings
from targets.link.link import MAX_COUNTED_CELLS, MAX_NESTING


@pytest.fixture(scope="module")
def session():
    with Session(settings=Settings(virtual_time=True)) as session:
        session.run("target 2 pc")
        yield session


def test_counted_cells(session):
    session.run("mode 2\nobj -1 1 >: count\nmode 1")
    with pytest.raises(FifthError, match=f"{MAX_COUNTED_CELLS + 1} is no count of cells"):
        session.run(f"( {MAX_COUNTED_CELLS + 1} it: ) usp count ?")
    assert session.run(f"( {MAX_COUNTED_CELLS} it: ) usp count ?") == f"{MAX_COUNTED_CELLS} "


def test_nested_calls(session):
    session.run("""
        var again
        obj 1 1  again ! >: back
        mode 2
        obj 1 1  dup c( 1 - back 1 + )q >: far
        mode 1
        far >: go  %go >> again""")
    with pytest.raises(FifthError, match="nest"):
        session.run(f"{MAX_NESTING + 1} far ?")
    assert session.run(f"{MAX_NESTING} far ?") == f"{MAX_NESTING} "
