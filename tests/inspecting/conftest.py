import pytest

from fifth import Session
from fifth.settings import Settings
from targets.boards import MODULES


@pytest.fixture(params=["host", *MODULES])
def board(request):
    return request.param


@pytest.fixture
def session(board):
    with Session(settings=Settings(virtual_time=True, check=True)) as session:
        if board != "host":
            session.run(f"target 2 {board}\nmode 2")
        yield session


@pytest.fixture
def host():
    with Session(settings=Settings(virtual_time=True)) as session:
        yield session
