"""The user's console, and how text travels to it as bytes.

The bytes are code page 437. A character outside that page is sent as UTF-8 between the ISO 2022 shifts
`ESC % G` and `ESC % @`, so any text arrives unharmed.
"""

import codecs
import re
from typing import Protocol

_SHIFT_IN = b"\x1b%G"
_SHIFT_OUT = b"\x1b%@"
FOREIGN = re.compile("([^" + re.escape(bytes(range(256)).decode("cp437")) + "]+)")


class Console(Protocol):
    def write(self, text: str) -> None: ...

    def write_error(self, text: str) -> None: ...

    def read_key(self, timeout: float | None) -> str | None:
        """The next key, or None if none comes within `timeout` seconds. Raises EOFError past the end of input."""

    @property
    def interactive(self) -> bool:
        """Whether a person is at the keyboard, so that keys are echoed and long listings are paged."""


def encode(text: str) -> bytes:
    parts = FOREIGN.split(text)
    return b"".join(
        _SHIFT_IN + part.encode("utf-8", "replace") + _SHIFT_OUT if index % 2 else part.encode("cp437")
        for index, part in enumerate(parts)
    )


class Decoder:
    """Turns a stream of console bytes back into text, however the stream is cut into pieces."""

    def __init__(self) -> None:
        self._held = b""
        self._shifted = False
        self._utf8 = codecs.getincrementaldecoder("utf-8")("replace")

    def decode(self, data: bytes, final: bool = False) -> str:
        data, self._held = self._held + data, b""
        text = []
        while True:
            shift = _SHIFT_OUT if self._shifted else _SHIFT_IN
            part, found, data = data.partition(shift)
            if not found and not final:
                undecided = next((n for n in (2, 1) if part.endswith(shift[:n])), 0)
                part, self._held = part[: len(part) - undecided], part[len(part) - undecided :]
            text.append(self._utf8.decode(part, final or bool(found)) if self._shifted else part.decode("cp437"))
            if not found:
                self._shifted &= not final
                return "".join(text)
            self._shifted = not self._shifted
