import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


class Command:
    """`ipu` in an empty folder, with no settings of the user's."""

    def __init__(self, folder):
        self.folder = folder
        homes = {f"XDG_{kind}_HOME": str(folder / "home") for kind in ("CONFIG", "CACHE", "STATE")}
        self.environment = {**os.environ, **homes, "HOME": str(folder / "home"), "PYTHONPATH": str(ROOT)}
        self.environment.pop("FIFTH_TRACEBACK", None)

    def start(self, *arguments, **streams):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-m", "fifth", *arguments]
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **pipes | streams)

    def __call__(self, *arguments, typed=b""):
        with self.start(*arguments) as process:
            try:
                output, errors = process.communicate(typed, timeout=60)
            finally:
                process.kill()
        return process.returncode, output.decode(), errors.decode()


@pytest.fixture
def ipu(tmp_path):
    return Command(tmp_path)
