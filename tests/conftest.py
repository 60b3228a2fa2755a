import os
import shutil
import signal
import subprocess

import pytest

from fifth import Session
from fifth.settings import Settings

DOSBOX_SETTINGS = """
[cpu]
core=dynamic
cycles=max
[mixer]
nosound=true
[midi]
mididevice=none
"""


@pytest.fixture(autouse=True, scope="session")
def _hearing_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _apart_from_the_user(tmp_path, monkeypatch):
    """Every test starts in an empty folder, and finds no settings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture
def session():
    with Session(settings=Settings(virtual_time=True)) as session:
        yield session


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
