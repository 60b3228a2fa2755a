"""Where the Z80 board has its devices, and what goes where in its 64 KiB. RAM always reaches the top."""

from dataclasses import replace

from targets.boards import Settings
from targets.memory_map import MemoryMap

ACIA_PORTS = range(0x80, 0x82)
CTC_PORTS = range(0x88, 0x8C)
OPEN_BUS = 0xFF

BOOT_SIZE = 0x20
STACK_GUARD = 128  # free bytes below each of the main stacks: the most that generated code pushes at once
# A program in ROM has the lower half of the addresses, unless there is less RAM than that.
PROGRAM_ROM_END = 0x8000
LOWEST_RAM, HIGHEST_RAM = 0x1000, 0xC000

# Interrupt mode 2. The 6850 gives no vector, so its routine's address is read from the last byte of the page on.
VECTOR_PAGE = 0xFE
CTC_VECTORS = VECTOR_PAGE << 8 | 0xF0
ACIA_VECTOR = VECTOR_PAGE << 8 | OPEN_BUS
_SCRATCH = ACIA_VECTOR + 3
_MONITOR_DATA = range(0xFD00, CTC_VECTORS)


def _stacks(settings: Settings) -> MemoryMap:
    """They take a fixed share of the RAM."""
    ram = 0x10000 - settings["ram_start"]
    returns = range(_MONITOR_DATA.start - (ram // 14 & -2), _MONITOR_DATA.start)
    data = range(returns.start - STACK_GUARD - (ram // 28 & -2), returns.start - STACK_GUARD)
    processes = range(data.start - STACK_GUARD - (ram * 3 // 14 & -256), data.start - STACK_GUARD)
    return MemoryMap(range(0), range(0), data, returns, _SCRATCH, processes)


def linked_memory(settings: Settings) -> MemoryMap:
    stacks = _stacks(settings)
    start, stop = settings["ram_start"], stacks.process_stacks.start
    middle = settings["data_start"] or (start + stop) // 2 & -256
    return replace(stacks, code=range(start, middle), data=range(middle, stop))


def monitor_memory(settings: Settings) -> MemoryMap:
    return replace(_stacks(settings), code=range(BOOT_SIZE, settings["ram_start"]), data=_MONITOR_DATA)


def rom_memory(settings: Settings) -> MemoryMap:
    stacks, end = _stacks(settings), max(PROGRAM_ROM_END, settings["ram_start"])
    return replace(stacks, code=range(BOOT_SIZE, end), data=range(end, stacks.process_stacks.start))


def check(settings: Settings) -> None:
    if not LOWEST_RAM <= settings["ram_start"] <= HIGHEST_RAM:
        raise ValueError(f"ram_start of a z80 board must be from ${LOWEST_RAM:04X} to ${HIGHEST_RAM:04X}")
    memory = linked_memory(settings)
    if not (memory.code and memory.data):
        raise ValueError(
            f"data_start of this z80 board must lie between ${memory.code.start:04X} and ${memory.data.stop:04X}"
        )
