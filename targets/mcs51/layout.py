"""Where things are in an 8051's memories."""

from dataclasses import dataclass

from targets.memory_map import MemoryMap

# In a memory map, addresses from here on stand for internal RAM.
INTERNAL_RAM = 0x10000

# Internal RAM: R0 points into the data stack's page, which P2 selects; R1 to R7 are the working registers.
REGISTERS = tuple(f"r{number}" for number in range(1, 8))
STACK_BASE = 8
SPILL_CELLS = 8
INTERRUPT_DEPTH = STACK_BASE + 1 + SPILL_CELLS
RETURN_STACK = INTERRUPT_DEPTH + 1
# The direct address of each location.
LOCATIONS = (*range(1, 8), *range(STACK_BASE + 1, INTERRUPT_DEPTH))

# The data stack's page has room at either end, so that running out is noticed before the pointer wraps.
STACK_LIMIT, STACK_TOP = 0x10, 0xF0


@dataclass(frozen=True, slots=True)
class Map8051(MemoryMap):
    data_in_code: range = range(0)  # external data that MOVC can read too


# The interrupts, with the 8052's timer 2. Under a monitor each vector leads to one in RAM, just below the stack's page.
INTERRUPTS = 6
VECTOR_SIZE = 8
VECTOR_AREA = 64


def ram_vectors(memory: MemoryMap) -> int:
    return (memory.data_stack.start & 0xFF00) - VECTOR_AREA


def routine_table(memory: MemoryMap) -> int:
    """Where the addresses of the interrupt routines are, low byte first."""
    return ram_vectors(memory) + INTERRUPTS * VECTOR_SIZE
