"""Builds programs, and runs them in our simulator and in DOSBox."""

import os
import shutil
import subprocess

import pytest

from fifth import Session
from fifth.consoles import MemoryConsole
from fifth.settings import Settings
from fifth.standalone.running import run_com

DOSBOX_SETTINGS = """
[cpu]
core=dynamic
cycles=max
[mixer]
nosound=true
[midi]
mididevice=none
"""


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


@pytest.fixture
def dosbox(tmp_path):
    if not shutil.which("dosbox"):
        pytest.skip("dosbox is not installed")

    def run_batch(*lines, settings=""):
        """Runs the lines in one DOSBox, whose drive C: is the test's folder."""
        (tmp_path / "ALL.BAT").write_text("\r\n".join(["@echo off", *lines, "exit", ""]))
        (tmp_path / "dosbox.conf").write_text(DOSBOX_SETTINGS + settings)
        command = ["dosbox", "-conf", "dosbox.conf", "-c", f'mount c "{tmp_path}"', "-c", "c:", "-c", "ALL.BAT"]
        headless = {"SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy", "HOME": str(tmp_path)}
        subprocess.run(command, env=os.environ | headless, capture_output=True, timeout=120, check=True)

    return run_batch
