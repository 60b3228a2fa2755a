"""Builds programs, and runs them in our simulator."""

import pytest

from fifth import Session
from fifth.consoles import MemoryConsole
from fifth.settings import Settings
from fifth.standalone.running import run_com


@pytest.fixture
def build():
    def build_program(text, name="x"):
        """Gives what BUILD1 said."""
        with Session(settings=Settings(virtual_time=True)) as session:
            session.run(f"{text}\nBUILD1 {name}")
            return session.error_output

    return build_program


@pytest.fixture
def run(tmp_path):
    def run_program(tail="", keys="", name="x"):
        """Gives the exit status, standard output and standard error."""
        console = MemoryConsole(keys)
        return run_com(tmp_path / f"{name}.COM", tail, console, Settings(virtual_time=True)), *console.take()

    return run_program
