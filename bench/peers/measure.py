"""What is measured of one benchmark, and the running of a peer's tools."""

import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

SDCC_FOR_SPEED = ("--opt-code-speed", "--max-allocs-per-node", "50000")


class Measure(NamedTuple):
    result: int
    cycles: int  # of one call of `bench`
    size: int  # bytes of code, with the library routines that it needs and without start-up code


class Program(NamedTuple):
    """What SDCC has built. It calls `bench` for ever, and puts each result where a simulator can show it."""

    memory: bytes  # from address 0
    call: int  # where that call stands
    size: int


class PeerError(Exception):
    """A peer's tool failed, or the peer does not agree with us."""


class MissingTool(PeerError):
    pass


def require(*tools: str) -> None:
    for tool in tools:
        if shutil.which(tool) is None:
            raise MissingTool(f"{tool} is not installed")


def run_tool(folder: Path, *command: str) -> str:
    require(command[0])
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        raise PeerError(f"{' '.join(command)} failed: {done.stderr or done.stdout}")
    return done.stdout


def map_symbols(path: Path) -> dict[str, int]:
    """The symbols in a map file of SDCC's linker."""
    return {symbol: int(value, 16) for value, symbol in re.findall(r"([0-9A-F]{8}) +(\w+)", path.read_text())}
