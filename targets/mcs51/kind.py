"""The board `8051`: its settings and its memory maps."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from targets.boards import TICKS_A_SECOND, BoardKind, Settings
from targets.ir.ops import Space
from targets.mcs51 import layout
from targets.mcs51.boot import MONITOR_BOOT_SIZE, PROGRAM_BOOT_SIZE, monitor_boot, program_boot
from targets.mcs51.instructions import CLOCKS_PER_CYCLE
from targets.mcs51.layout import INTERNAL_RAM, INTERRUPTS, Map8051
from targets.mcs51.primitives import stack_store_size
from targets.mcs51.processor import PROCESSOR

if TYPE_CHECKING:
    from targets.engine import Board
    from targets.image import Image

SETTINGS = {
    "clock": 11_059_200,
    "baud": 9600,
    "rom_size": 0x8000,
    "ram_start": 0x8000,
    "ram_size": 0x8000,
    "code_percent": 50,  # of the RAM that is left for programs; the rest is for their data
    "internal_ram": 256,  # 128 on the 8031 itself
    "processes": 16,  # beside the main one; once a program starts any, each takes about 540 bytes of data space
    "paced_uart": 0,  # 1 makes the simulated serial port take its time, and overrun as the chip does
}

_MONITOR_DATA = 448
_SMALLEST_RAM = 4096
_BAUD_TOLERANCE = 0.03
_MOST_PROCESSES = 16  # rows of the scheduler's table


def _ram(settings: Settings) -> range:
    return range(settings["ram_start"], settings["ram_start"] + settings["ram_size"])


def _check(settings: Settings) -> None:
    ram = _ram(settings)
    if ram.start % 256 or ram.stop % 256 or ram.stop > 0x10000 or len(ram) < _SMALLEST_RAM:
        raise ValueError(f"the RAM must be whole pages of 256 bytes, at least {_SMALLEST_RAM} bytes, and end by $10000")
    if not 1024 <= settings["rom_size"] <= ram.start:
        raise ValueError("rom_size must be at least 1024, and the ROM must end by ram_start")
    if settings["internal_ram"] not in (128, 256):
        raise ValueError("internal_ram must be 128 or 256")
    if not 10 <= settings["code_percent"] <= 90:
        raise ValueError("code_percent must be from 10 to 90")
    if not 1 <= settings["processes"] <= _MOST_PROCESSES:
        raise ValueError(f"processes must be from 1 to {_MOST_PROCESSES}")
    if not 100_000 <= settings["clock"] <= 200_000_000:
        raise ValueError("the clock is in Hz, and must be from 100000 to 200000000")


def _baud_setting(clock: int, baud: int) -> tuple[int, bool]:
    """Timer 1's period, and whether the rate is doubled."""

    def rate(period: int, doubled: bool) -> float:
        return clock / (CLOCKS_PER_CYCLE * (16 if doubled else 32) * period)

    choices = [(period, doubled) for doubled in (False, True) for period in range(1, 257)]
    best = min(choices, key=lambda choice: abs(rate(*choice) - baud))
    if abs(rate(*best) - baud) > baud * _BAUD_TOLERANCE:
        raise ValueError(f"a clock of {clock} Hz cannot make {baud} baud; the nearest rate is {rate(*best):.0f}")
    return best


def _constants(settings: Settings) -> dict[str, int]:
    _check(settings)
    period, doubled = _baud_setting(settings["clock"], settings["baud"])
    memory = _memory(settings)
    tick_pages = settings["clock"] / CLOCKS_PER_CYCLE / TICKS_A_SECOND / 256
    overflows = math.ceil(tick_pages / 255)
    store = stack_store_size(memory)
    return {
        "interrupt-count": INTERRUPTS,
        "port-count": 256,
        "interrupt-depth-at": layout.INTERRUPT_DEPTH,
        "tick-reload": 256 - round(tick_pages / overflows),
        "overflows-a-tick": overflows,
        "max-processes": settings["processes"],
        "stack-stores": settings["processes"] + 1,
        "stack-store-size": store,
        "stack-store-pages": store >> 8,
        "stack-store-rest": store & 0xFF,
        "baud-reload": 256 - period,
        "baud-doubled": int(doubled),
        "ram-vectors-at": layout.ram_vectors(memory),
        "routine-table-at": layout.routine_table(memory),
    }


def _memory(settings: Settings) -> Map8051:
    ram = _ram(settings)
    page = ram.stop - 256
    end = page - layout.VECTOR_AREA - _MONITOR_DATA
    middle = ram.start + (end - ram.start) * settings["code_percent"] // 100 + 255 & -256
    return Map8051(
        code=range(ram.start, middle),
        data=range(middle, end),
        data_stack=range(page + layout.STACK_LIMIT, page + layout.STACK_TOP),
        return_stack=range(INTERNAL_RAM + layout.RETURN_STACK, INTERNAL_RAM + min(settings["internal_ram"], 254)),
        scratch=INTERNAL_RAM + layout.STACK_BASE,
        data_in_code=ram,
    )


def _monitor_memory(settings: Settings) -> Map8051:
    memory = _memory(settings)
    data = range(memory.data.stop, memory.data.stop + _MONITOR_DATA)
    return replace(memory, code=range(MONITOR_BOOT_SIZE, settings["rom_size"]), data=data)


def _rom_memory(settings: Settings) -> Map8051:
    """Such a program also runs on a board whose RAM is no code space."""
    memory = _monitor_memory(settings)
    code, data = range(PROGRAM_BOOT_SIZE, memory.code.stop), range(settings["ram_start"], memory.data.stop)
    return replace(memory, code=code, data=data, data_in_code=range(0))


def _boot(settings: Settings, image: Image, entry: int) -> bytes:
    is_monitor = image.memory == _monitor_memory(settings)
    return (monitor_boot if is_monitor else program_boot)(image, entry)


def _simulate(settings: Settings, rom: bytes) -> Board:
    from targets.mcs51.board import Board8031
    from targets.mcs51.guards import guard_memory

    board = Board8031(settings["clock"], _ram(settings), settings["internal_ram"], bool(settings["paced_uart"]))
    guard_memory(board, _memory(settings))
    board.load(0, rom)
    return board


BOARD = BoardKind(
    name="8051",
    number=2,
    processor=PROCESSOR,
    settings=SETTINGS,
    constants=_constants,
    kernels=("mcs51", "mcs51_processes"),
    memory=_memory,
    monitor_memory=_monitor_memory,
    rom_memory=_rom_memory,
    origin=lambda settings: 0,
    boot=_boot,
    simulate=_simulate,
    read_only=lambda settings, space: range(settings["rom_size"] if space is Space.CODE else 0),
)
