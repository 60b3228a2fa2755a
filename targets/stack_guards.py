"""Makes a simulated board notice when a stack grows past its end."""

from functools import partial

from targets.engine import Machine, Memory, Register
from targets.faults import Fault, RunFault
from targets.memory_map import MemoryMap


def guard_stacks(
    machine: Machine, ram: Memory, memory: MemoryMap, data_pointer: Register, return_pointer: Register, gap: int
) -> None:
    """For both stacks of every process. `gap` bytes are free below each main stack."""

    def overflow(pointer: Register, fault: Fault, address: int, _: int) -> None:
        # A program may keep its own data here, and write to it by address.
        if -2 <= address - machine[pointer] < gap:
            raise RunFault(fault, (machine.pc + 1,))  # a fault's addresses lie after the start of their instruction

    for below, fault in memory.stack_guards(gap):
        pointer = data_pointer if fault is Fault.DATA_OVERFLOW else return_pointer
        machine.guard(ram, below, partial(overflow, pointer, fault))
