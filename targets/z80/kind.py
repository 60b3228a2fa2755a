"""The board `z80`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from targets.boards import TICKS_A_SECOND, BoardKind, Settings
from targets.z80 import layout, system
from targets.z80.encoder import Encoder
from targets.z80.processor import PROCESSOR

if TYPE_CHECKING:
    from targets.engine import Board
    from targets.image import Image

_SLOWEST_CLOCK, _FASTEST_CLOCK = 100_000, 300_000_000


def _tick_dividers(clock: int) -> tuple[int, int]:
    """The two time constants whose product comes nearest to a tick, behind the prescaler of 256."""
    counts = clock / 256 / TICKS_A_SECOND
    pairs = [(first, min(256, max(1, round(counts / first)))) for first in range(1, 257)]
    return min(pairs, key=lambda pair: abs(pair[0] * pair[1] - counts))


def _constants(settings: Settings) -> Mapping[str, int]:
    layout.check(settings)
    if not _SLOWEST_CLOCK <= settings["clock"] <= _FASTEST_CLOCK:
        raise ValueError(f"the clock of a z80 board must be from {_SLOWEST_CLOCK} to {_FASTEST_CLOCK} Hz")
    timer, counter = _tick_dividers(settings["clock"])
    return {
        "acia-control": layout.ACIA_PORTS[0],
        "acia-data": layout.ACIA_PORTS[1],
        "acia-8n1": system.ACIA_8N1,
        "acia-vector": layout.ACIA_VECTOR,
        "ctc": layout.CTC_PORTS.start,
        "ctc-vectors": layout.CTC_VECTORS,
        "stub-size": system.STUB_SIZE,
        "tick-timer": timer & 0xFF,
        "tick-counter": counter & 0xFF,
    }


def _boot(_: Settings, image: Image, entry: int) -> bytes:
    asm = Encoder()
    system.set_stacks(asm, image)
    asm.text("ei; jp entry", entry=entry)  # no device interrupts until it is told to
    return asm.assemble(0)


def _simulate(settings: Settings, rom: bytes) -> Board:
    from targets.z80.board import Z80Board

    board = Z80Board(settings["clock"], rom, max(len(rom), settings["ram_start"]))
    board.guard_stacks(layout.linked_memory(settings))
    return board


BOARD = BoardKind(
    name="z80",
    number=3,
    processor=replace(PROCESSOR, primitives={**PROCESSOR.primitives, **system.PRIMITIVES}),
    # With data_start 0, code and data share the free RAM evenly.
    settings={"clock": 7_372_800, "baud": 115_200, "ram_start": 0x2000, "data_start": 0},
    constants=_constants,
    kernels=("z80",),
    memory=layout.linked_memory,
    monitor_memory=layout.monitor_memory,
    rom_memory=layout.rom_memory,
    origin=lambda settings: 0,
    boot=_boot,
    simulate=_simulate,
    read_only=lambda settings, space: range(settings["ram_start"]),
)
