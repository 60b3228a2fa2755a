"""KMOVE and MEM: the memory of any mode."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from string import hexdigits
from typing import TYPE_CHECKING

from fifth.errors import CompileError, RunError
from targets.console import Console
from targets.ir.ops import Space

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session

ROW = 16
_KEYS = "space: next row   -: pick a byte, then two hex digits change it   any other key: end\n"


def move_between_modes(session: Session, caller: Mode, cells: Sequence[int]) -> None:
    source_number, source, destination_number, destination, count = (cell & caller.processor.mask for cell in cells)
    try:
        source_mode, destination_mode = session.mode_numbered(source_number), session.mode_numbered(destination_number)
    except CompileError as error:
        raise RunError(f"KMOVE: {error.cause}") from None
    source, destination = (
        _reach(caller, source_mode, source, count),
        _reach(caller, destination_mode, destination, count),
    )
    destination_mode.target.write(Space.DATA, destination, source_mode.target.read(Space.DATA, source, count))


def _reach(caller: Mode, mode: Mode, address: int, count: int) -> int:
    """A cell too narrow for the mode's addresses holds the low bits of one at the start of its data."""
    mode.download()
    limit = mode.processor.address_limit
    if limit > caller.processor.address_limit:
        start = mode.image.memory.data.start
        address = start + (address - start & caller.processor.mask)
    address %= limit
    if address + count > limit:
        raise RunError(f"KMOVE: {count} bytes from ${address:04X} reach past the end of the memory of {mode.title}")
    return address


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
