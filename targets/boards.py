"""The boards that Fifth knows. A board's module is imported when it is first asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from targets.memory_map import MemoryMap
from targets.processor import Processor

# Each module has a `BOARD`.
MODULES = {
    "pc": "targets.i8086.pc.kind",
    "8051": "targets.mcs51.kind",
    "z80": "targets.z80.kind",
    "rv32": "targets.rv32.kind",
}

Settings = Mapping[str, int]


@dataclass(frozen=True)
class BoardKind:
    """A kind of board. All that a user may change for their own hardware is in its settings."""

    name: str
    processor: Processor
    settings: Settings  # the defaults; `clock` (Hz) and `baud` are always there
    kernels: tuple[str, ...]  # its files in kernels/, which come before the portable ones
    memory: Callable[[Settings], MemoryMap]  # for code that a monitor loads and runs
    monitor_memory: Callable[[Settings], MemoryMap]
    rom_memory: Callable[[Settings], MemoryMap]  # for a program that starts from reset
    simulate: Callable[[Settings], Any]  # a new simulated board


def board_kind(name: str) -> BoardKind:
    kind: BoardKind = import_module(MODULES[name.lower()]).BOARD
    return kind
