"""Makes a simulated board notice when a stack grows past its end."""

from functools import partial

from targets.engine import Machine, Memory, Register
from targets.faults import Fault, RunFault
from targets.memory_map import MAX_PROCESSES, PROCESS_GUARD, MemoryMap


def guard_stacks(
    machine: Machine, ram: Memory, memory: MemoryMap, data_pointer: Register, return_pointer: Register, gap: int
) -> None:
    """For both stacks of every process. `gap` bytes are free below each main stack."""

    def overflow(pointer: Register, fault: Fault, address: int, _: int) -> None:
        # A program may keep its own data here, and write to it by address.
        if -2 <= address - machine[pointer] < gap:
            raise RunFault(fault, (machine.pc + 1,))  # a fault's addresses lie after the start of their instruction

    stacks = [(memory.data_stack, memory.return_stack, gap)]
    stacks += [(*memory.stacks_of_process(number), PROCESS_GUARD) for number in range(MAX_PROCESSES)]
    for data, returns, size in stacks:
        for stack, pointer, fault in (
            (data, data_pointer, Fault.DATA_OVERFLOW),
            (returns, return_pointer, Fault.RETURN_OVERFLOW),
        ):
            machine.guard(ram, range(stack.start - size, stack.start), partial(overflow, pointer, fault))
