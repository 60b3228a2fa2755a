"""Where the RISC-V board has its devices, and what goes where in its RAM. It has no ROM: a loader fills the RAM."""

from dataclasses import replace

from targets.boards import Settings
from targets.memory_map import MemoryMap

CLINT = range(0x0200_0000, 0x0201_0000)
TIME_COMPARE, TIME = CLINT.start + 0x4000, CLINT.start + 0xBFF8
PLIC = range(0x0C00_0000, 0x0C60_0000)
PENDING_SOURCES, ENABLED_SOURCES = PLIC.start + 0x1000, PLIC.start + 0x2000
THRESHOLD, CLAIM = PLIC.start + 0x20_0000, PLIC.start + 0x20_0004
UART = range(0x1000_0000, 0x1000_0008)
UART_SOURCE = 10
RAM_START = 0x8000_0000
SMALLEST_RAM, LARGEST_RAM = 1 << 18, 1 << 24

BOOT_SIZE = 0x40
STACK_GUARD = 256  # free bytes below each of the main stacks: more than generated code pushes at once
_MONITOR_CODE = range(RAM_START + BOOT_SIZE, RAM_START + 0x7000)
_MONITOR_DATA = range(_MONITOR_CODE.stop, RAM_START + 0x8000)


def linked_memory(settings: Settings) -> MemoryMap:
    """The stacks take a fixed share of the RAM."""
    ram, top = settings["ram_size"], RAM_START + settings["ram_size"] - STACK_GUARD
    returns = range(top - (ram // 32 & -16), top)
    cells = range(returns.start - STACK_GUARD - (ram // 64 & -16), returns.start - STACK_GUARD)
    processes = range(cells.start - STACK_GUARD - (ram // 4 & -256), cells.start - STACK_GUARD)
    scratch = RAM_START + (settings["code_size"] or min(1 << 20, ram // 4) & -256)
    return MemoryMap(
        range(_MONITOR_DATA.stop, scratch), range(scratch + 4, processes.start), cells, returns, scratch, processes
    )


def monitor_memory(settings: Settings) -> MemoryMap:
    return replace(linked_memory(settings), code=_MONITOR_CODE, data=_MONITOR_DATA)


def rom_memory(settings: Settings) -> MemoryMap:
    memory = linked_memory(settings)
    return replace(memory, code=range(_MONITOR_CODE.start, memory.code.stop))


def check(settings: Settings) -> None:
    if not SMALLEST_RAM <= settings["ram_size"] <= LARGEST_RAM or settings["ram_size"] % 256:
        raise ValueError(f"ram_size of an rv32 board must be a multiple of 256 from {SMALLEST_RAM} to {LARGEST_RAM}")
    memory = linked_memory(settings)
    if not (memory.code and memory.data) or memory.scratch % 4:
        limits = f"between {memory.code.start - RAM_START} and {memory.data.stop - RAM_START}"
        raise ValueError(f"code_size of this rv32 board must be a multiple of 4 {limits}")
