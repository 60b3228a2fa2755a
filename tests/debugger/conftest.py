import re

import pytest

from fifth import Session
from fifth.settings import Settings


class Batch:
    def __init__(self, session):
        self.session = session

    def run(self, text, *commands):
        """What the text prints when these lines are typed at its stops. All must be read."""
        self.session.console.keys.extend("".join(command + "\n" for command in commands))
        printed = self.session.run(text)
        assert not self.session.console.keys, self.said
        return " ".join(printed.split())

    @property
    def said(self):
        return self.session.error_output

    @property
    def stops(self):
        """The word at each stop of the last run."""
        found = re.findall(r"^\S+: (?:stop|step|breakpoint|watch) .*\n(.*)\n( *)\^", self.said, re.MULTILINE)
        return " ".join(line[len(indent) :].split()[0] for line, indent in found)

    def lines(self, label):
        return re.findall(rf"^{label}: (.*)", self.said, re.MULTILINE)


@pytest.fixture
def pc():
    with Session(settings=Settings(virtual_time=True)) as session:
        yield Batch(session)


@pytest.fixture(scope="module", params=["host", "pc", "8051", "z80", "rv32"])
def board_session(request):
    with Session(settings=Settings(virtual_time=True)) as session:
        if request.param != "host":
            session.run(f"target 2 {request.param}\nmode 2")
        yield session


@pytest.fixture
def board(board_session):
    yield Batch(board_session)
    board_session.console.keys.clear()
    board_session.run("unbreak\nunwatch\nuntrace unshow 0 >> usp ;\nnew")
