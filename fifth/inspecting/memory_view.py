"""What MEM shows, and its keys."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from string import hexdigits

from targets.console import Console

ROW = 16
_KEYS = "space: next row   -: pick a byte, then two hex digits change it   any other key: end\n"


@dataclass
class MemoryView:
    console: Console
    read: Callable[[int, int], bytes]
    write: Callable[[int, bytes], None]
    limit: int
    prefix: str = ""  # of each address

    def show(self, address: int, count: int) -> None:
        end = min(address + count, self.limit)
        for row in range(address, end, ROW):
            data = self.read(row, min(ROW, end - row))
            text = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)
            self.console.write(f"{self._name(row)}  {data.hex(' ').upper():{3 * ROW}} {text}\n")

    def browse(self, address: int) -> None:
        """Shows a row and takes the user's keys."""
        self.show(address, ROW)
        self.console.write(_KEYS)
        column = -1
        while (key := self._key()) in (" ", "-") or (key in hexdigits and column >= 0):
            if key == " ":
                self.console.write("\n" * (column >= 0))
                address, column = (address + ROW) % self.limit, -1
                self.show(address, ROW)
                continue
            if key != "-":
                self.console.write(key.upper())
                if (low := self._key()) not in hexdigits:
                    break
                self.write(address + column, bytes.fromhex(key + low))
                self.console.write(low.upper())
            self.console.write("\n" * (column >= 0))
            column = (column + 1) % min(ROW, self.limit - address)
            self.console.write(f"{self._name(address + column)}  {self.read(address + column, 1).hex().upper()} > ")
        if column >= 0:
            self.console.write("\n")
            self.show(address, ROW)

    def _key(self) -> str:
        try:
            key = self.console.read_key(None)
        except EOFError:
            key = None
        return key if key and len(key) == 1 else "\r"

    def _name(self, address: int) -> str:
        return f"${self.prefix}{address:04X}"
