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


@pytest.fixture(scope="session")
def sessions():
    """Starting a board is slow, so tests share it."""
    started = {}
    yield started
    for session in started.values():
        session.close()


def on_board(name, sessions):
    if name not in sessions:
        sessions[name] = Session(settings=Settings(virtual_time=True))
        sessions[name].run("" if name == "host" else f"target 2 {name}\nmode 2")
    yield Batch(sessions[name])
    sessions[name].console.keys.clear()
    sessions[name].run("unbreak\nunwatch\nuntrace\nunshow\n0 >> usp ;\nnew")


@pytest.fixture(params=["host", "8051"])
def board(request, sessions):
    yield from on_board(request.param, sessions)


@pytest.fixture(params=["host", "pc", "8051", "z80", "rv32"])
def every_board(request, sessions):
    yield from on_board(request.param, sessions)
