"""The board `rv32`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from targets.boards import TICKS_A_SECOND, BoardKind, Settings
from targets.rv32 import layout
from targets.rv32.encoder import Encoder
from targets.rv32.processor import PROCESSOR, set_stacks

if TYPE_CHECKING:
    from targets.engine import Board
    from targets.image import Image

_SLOWEST_CLOCK, _FASTEST_CLOCK = 10_000, 2_000_000_000


def _constants(settings: Settings) -> Mapping[str, int]:
    layout.check(settings)
    for name in ("clock", "timer_clock", "uart_clock"):
        if not _SLOWEST_CLOCK <= settings[name] <= _FASTEST_CLOCK:
            raise ValueError(f"{name} of an rv32 board must be from {_SLOWEST_CLOCK} to {_FASTEST_CLOCK} Hz")
    divisor = round(settings["uart_clock"] / 16 / max(1, settings["baud"]))
    if not 0 < divisor < 0x10000:
        raise ValueError(f"a 16550 at {settings['uart_clock']} Hz cannot send at {settings['baud']} baud")
    return {
        "ram-start": layout.RAM_START,
        "uart": layout.UART.start,
        "uart-source": layout.UART_SOURCE,
        "uart-divisor": divisor,
        "mtime": layout.TIME,
        "mtimecmp": layout.TIME_COMPARE,
        "tick-period": round(settings["timer_clock"] / TICKS_A_SECOND),
        "plic": layout.PLIC.start,
        "plic-enabled": layout.ENABLED_SOURCES,
        "plic-threshold": layout.THRESHOLD,
        "plic-claim": layout.CLAIM,
    }


def _boot(_: Settings, image: Image, entry: int) -> bytes:
    asm = Encoder()
    set_stacks(asm, image)
    asm.jump(entry)
    return asm.assemble(layout.RAM_START)


def _simulate(settings: Settings, program: bytes) -> Board:
    from targets.rv32.board import RiscvBoard

    return RiscvBoard(settings["clock"], settings["timer_clock"], program, layout.linked_memory(settings))


BOARD = BoardKind(
    name="rv32",
    number=4,
    processor=PROCESSOR,
    # With code_size 0, code gets a quarter of the RAM, but no more than the 1 MiB that a short jump spans.
    settings={
        "clock": 50_000_000,
        "baud": 115_200,
        "ram_size": layout.LARGEST_RAM,
        "code_size": 0,
        "timer_clock": 10_000_000,
        "uart_clock": 3_686_400,
    },
    constants=_constants,
    kernels=("rv32",),
    memory=layout.linked_memory,
    monitor_memory=layout.monitor_memory,
    rom_memory=layout.rom_memory,
    origin=lambda settings: layout.RAM_START,
    boot=_boot,
    simulate=_simulate,
)
