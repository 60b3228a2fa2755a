"""Keys on their way from the terminal's thread to the main thread, where the editor or a program reads them."""

import threading
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from editor.system import interrupt_main_thread
from editor.text import Position


class Key(NamedTuple):
    """`name` is prompt_toolkit's, with `a-` for Alt; or `character`, `paste`, `click`, `drag` or `hang-up`."""

    name: str
    text: str = ""
    at: Position | None = None


BREAK = Key("c-c")
HANG_UP = Key("hang-up")

_CHARACTERS = {"escape": "\x1b"} | {f"c-{chr(code + 0x60)}": chr(code) for code in range(1, 27)}
_SCAN_CODES = {
    "home": 71,
    "up": 72,
    "pageup": 73,
    "left": 75,
    "right": 77,
    "end": 79,
    "down": 80,
    "pagedown": 81,
    "insert": 82,
    "delete": 83,
    **{f"f{number}": 58 + number for number in range(1, 11)},
}


class Keyboard:
    def __init__(self) -> None:
        self.busy = False  # a program runs, so Ctrl-C interrupts the main thread
        self._keys: deque[Key] = deque()
        self._arrived = threading.Condition()

    def put(self, key: Key) -> None:
        with self._arrived:
            if self.busy and key in (BREAK, HANG_UP):
                self._keys.clear()
                interrupt_main_thread()
            if not (self.busy and key == BREAK):
                self._keys.append(key)
                self._arrived.notify()

    def put_back(self, key: Key) -> None:
        self._keys.appendleft(key)

    @property
    def waiting(self) -> bool:
        return bool(self._keys)

    def take(self, timeout: float | None) -> Key | None:
        with self._arrived:
            if not self._keys and timeout != 0:
                self._arrived.wait(timeout)
            return self._keys.popleft() if self._keys else None

    def pick(self, names: Collection[str], timeout: float) -> Key | None:
        """Wait for one of these keys, and leave all others where they are."""
        with self._arrived:
            key = self._arrived.wait_for(lambda: next((key for key in self._keys if key.name in names), None), timeout)
            if key:
                self._keys.remove(key)
            return key

    def take_for_program(self, timeout: float | None) -> str | None:
        """One character, or NUL and a PC scan code. Keys that the program does not ask for reach the editor later."""
        key = self.take(timeout)
        if key is None:
            return None
        if key.name == "paste" and key.text:
            self._keys.extendleft(Key("c-m") if c == "\n" else Key("character", c) for c in reversed(key.text))
            return self.take_for_program(0)
        if key.name in _SCAN_CODES:
            return "\0" + chr(_SCAN_CODES[key.name])
        return key.text if key.name == "character" else _CHARACTERS.get(key.name)

    @contextmanager
    def held_by(self, program: bool) -> Iterator[None]:
        """Give the keyboard to a program or to the editor. A Ctrl-C typed ahead counts for the program."""
        before = self.busy
        try:
            self._hand_over(program)
            yield
        finally:
            self.busy = before

    def _hand_over(self, program: bool) -> None:
        with self._arrived:
            self.busy = program
            if program and BREAK in self._keys:
                while self._keys.popleft() != BREAK:
                    pass
                raise KeyboardInterrupt
