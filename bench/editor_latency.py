"""How soon the editor's screen shows the answer to a key, and what it costs while nobody types.

The real `ipu` runs in an 80x24 pseudo-terminal. A time reaches from writing the key to the emulated screen showing
the change, so it includes the emulator's own work.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

from bench.peers.measure import MissingTool
from bench.table import Table, duration

if TYPE_CHECKING:
    from bench.editor_driver import Driver

_TRIES = 40
_LINES = 10_000
_IDLE_SECONDS = 5
_PAUSE = 0.05  # between keys, as when a person types


def run(programs: Path) -> None:
    if sys.platform == "win32":
        raise MissingTool("the editor is measured in a pseudo-terminal, which Windows lacks")
    from bench.editor_driver import Driver

    table = Table("The editor", "median", "worst")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lines = (
            f"obj 1 1, n  n {number} + ( dup 0 < c( -- )q ) >: word{number} .. a line\n" for number in range(_LINES)
        )
        (folder / "long.5th").write_text("".join(lines))
        user = Driver(folder)
        try:
            user.see("Mode 1")
            _row(table, "F1 on a definition", [_define(user, number) for number in range(_TRIES)])
            user.type("lt long{F1}")
            user.see("Loaded")
            user.type("{Ctrl-End}")
            user.see(f"Line {_LINES + 1}:1")
            _row(table, f"a key in {_LINES:,} lines", [_type(user, column) for column in range(2, 2 + _TRIES)])
            table.row("idle, of a core", f"{_idle_share(user):.1%}")
            user.type("{F3}( p#0 rep: ptq ){F1}")
            user.see("Processes")
            table.row("… with a process", f"{_idle_share(user):.1%}")
        finally:
            user.close()
    print("goal: medians under 30 ms; idle under 2%")


def _row(table: Table, name: str, times: list[float]) -> None:
    table.row(name, duration(median(times)), duration(max(times)))


def _timed(user: "Driver", keys: str, is_shown: Callable[[], bool]) -> float:
    time.sleep(_PAUSE)
    start = time.perf_counter()
    user.type(keys)
    user.wait_until(is_shown)
    return time.perf_counter() - start


def _define(user: "Driver", number: int) -> float:
    text = f"dup * {number} + >: word{number}"
    user.type(text)
    user.see_text(text)
    return _timed(user, "{F1}", lambda: f"Defined word{number};" in user.rows[-3])


def _type(user: "Driver", column: int) -> float:
    return _timed(user, "x", lambda: f":{column} " in user.rows[0])


def _idle_share(user: "Driver") -> float:
    stat = Path(f"/proc/{user.process.pid}/task")
    if not stat.exists():
        raise MissingTool("the idle editor is measured through /proc")

    def seconds() -> float:
        return sum(int((thread / "schedstat").read_text().split()[0]) for thread in stat.iterdir()) / 1e9

    time.sleep(1)
    before = seconds()
    time.sleep(_IDLE_SECONDS)
    return (seconds() - before) / _IDLE_SECONDS
