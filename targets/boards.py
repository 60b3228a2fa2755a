"""The boards that Fifth knows. A board's module is imported when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from targets.memory_map import MemoryMap
from targets.processor import Processor

if TYPE_CHECKING:
    from targets.engine import Board
    from targets.image import Image
    from targets.ir.ops import Space

# Each module has a `BOARD`.
MODULES = {
    "pc": "targets.i8086.pc.kind",
    "8051": "targets.mcs51.kind",
    "z80": "targets.z80.kind",
    "rv32": "targets.rv32.kind",
}

Settings = Mapping[str, int]
TICKS_A_SECOND = 1_193_182 / 65_536  # on every board, as on a PC


@dataclass(frozen=True)
class BoardKind:
    """A kind of board. All that a user may change for their own hardware is in its settings."""

    name: str
    number: int  # what its monitor calls it on the link, so it never changes
    processor: Processor
    settings: Settings  # the defaults; `clock` (Hz) and `baud` are always there
    # What kernel text knows as constants. Raises ValueError, in words for the user, for settings that cannot work.
    constants: Callable[[Settings], Mapping[str, int]]
    kernels: tuple[str, ...]  # its files in kernels/, which come before the portable ones
    memory: Callable[[Settings], MemoryMap]  # for code that a monitor loads and runs
    monitor_memory: Callable[[Settings], MemoryMap]
    rom_memory: Callable[[Settings], MemoryMap]  # for a program that starts from reset
    origin: Callable[[Settings], int]  # the address of a ROM's first byte, where the processor starts
    # The bytes from the origin up to at most the image's code: vectors, and what sets the stacks and jumps to an entry.
    boot: Callable[[Settings, Image, int], bytes]
    simulate: Callable[[Settings, bytes], Board]  # a new simulated board with this ROM, about to start
    # The addresses of the code or data space at which the simulated board has ROM.
    read_only: Callable[[Settings, Space], range] = lambda settings, space: range(0)


def board_kind(name: str) -> BoardKind:
    kind: BoardKind = import_module(MODULES[name.lower()]).BOARD
    return kind
