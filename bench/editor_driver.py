"""Drives the real `ipu` in a pseudo-terminal and reads its screen, for the benchmark and the tests. POSIX only."""

import contextlib
import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time
from collections.abc import Callable
from pathlib import Path

import pyte

_PATIENCE_SECONDS = 60
_START = "import sys; from fifth.cli import main; sys.exit(main())"
_FUNCTION_KEYS = ("OP", "OQ", "OR", "OS", "[15~", "[17~", "[18~", "[19~", "[20~", "[21~", "[23~", "[24~")
_SEQUENCES = {
    **{f"F{number}": sequence for number, sequence in enumerate(_FUNCTION_KEYS, 1)},
    **dict(Up="[A", Down="[B", Right="[C", Left="[D", Home="[H", End="[F"),  # noqa: C408
    **dict(Insert="[2~", Delete="[3~", PgUp="[5~", PgDn="[6~"),  # noqa: C408
}
_CHARACTERS = {"Enter": "\r", "Tab": "\t", "Esc": "\x1b", "Backspace": "\x7f", "Shift-Tab": "\x1b[Z"}
_MODIFIERS = {"Shift": 2, "Alt": 3, "Ctrl": 5}


def key_bytes(name: str) -> str:
    """What xterm sends for a key such as `F1`, `Ctrl-K` or `Alt-F8`."""
    modifier, _, base = name.rpartition("-")
    if name in _CHARACTERS:
        return _CHARACTERS[name]
    if base not in _SEQUENCES:
        return chr(ord(base) & 0x1F) if modifier == "Ctrl" else "\x1b" + base.lower()
    sequence = _SEQUENCES[base]
    return f"\x1b[{sequence[1:-1] or 1};{_MODIFIERS[modifier]}{sequence[-1]}" if modifier else "\x1b" + sequence


class Driver:
    """`folder` is the current folder, and also holds the user's state and settings."""

    def __init__(self, folder: Path, *arguments: str, size: tuple[int, int] = (80, 24), **environment: str) -> None:
        self.screen = pyte.Screen(*size)
        self.received = bytearray()
        self._stream = pyte.ByteStream(self.screen)
        self._master, slave = pty.openpty()
        self.resize(*size)
        inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *arguments],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=folder,
            start_new_session=True,
            env={
                **inherited,
                "TERM": "xterm-256color",
                "PYTHONUTF8": "1",
                "PYTHONPATH": str(Path(__file__).parent.parent),
                "XDG_STATE_HOME": str(folder / "state"),
                "XDG_CONFIG_HOME": str(folder / "config"),
                **environment,
            },
        )
        os.close(slave)
        os.set_blocking(self._master, False)

    @property
    def rows(self) -> list[str]:
        buffer, columns = self.screen.buffer, range(self.screen.columns)
        return ["".join(buffer[y][x].data for x in columns).rstrip() for y in range(self.screen.lines)]

    @property
    def text(self) -> list[str]:
        """The rows of the text pane, without the empty ones at its end."""
        rows = self.rows[1:]
        end = next((number for number, row in enumerate(rows) if row.startswith("── ")), 0)
        return "\n".join(rows[:end]).rstrip().splitlines()

    def type(self, keys: str) -> None:
        """`{F1}` and the like are keys; all else is typed."""
        self.send(re.sub(r"\{([\w-]+)\}", lambda match: key_bytes(match[1]), keys))

    def paste(self, text: str) -> None:
        self.send(f"\x1b[200~{text}\x1b[201~")

    def send(self, characters: str) -> None:
        data = characters.encode()
        while data:
            try:
                data = data[os.write(self._master, data) :]
            except BlockingIOError:
                self._read(0.001)

    def resize(self, columns: int, rows: int) -> None:
        self.screen.resize(rows, columns)
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def wait_until(self, condition: Callable[[], object], wanted: str = "the condition") -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > deadline or not (self._read(0.05) or self.process.poll() is None or condition()):
                raise AssertionError(f"waited in vain for {wanted}; the screen is:\n" + "\n".join(self.rows))

    def see(self, *parts: str) -> None:
        self.wait_until(lambda: all(part in "\n".join(self.rows) for part in parts), repr(parts))

    def see_text(self, *lines: str) -> None:
        self.wait_until(lambda: self.text == list(lines), f"the text {lines!r}")

    def wait_for_exit(self) -> int:
        self.wait_until(lambda: self.process.poll() is not None, "the exit")
        while self._read(0):
            pass
        return self.process.returncode

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            os.close(self._master)
        self._master = -1

    def _read(self, timeout: float) -> bool:
        if not select.select([self._master], [], [], timeout)[0]:
            return False
        try:
            data = os.read(self._master, 1 << 16)
        except OSError:
            return False
        self.received += data
        self._stream.feed(data)
        return bool(data)
