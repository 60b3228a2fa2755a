"""Where a board keeps code, data and stacks."""

from dataclasses import dataclass

from targets.faults import Fault

MAX_PROCESSES = 32  # beside the main one
PROCESS_GUARD = 32  # as much as one instruction of the graph pushes


@dataclass(frozen=True, slots=True)
class MemoryMap:
    """Address ranges as the compiled code sees them.

    The user's code and data grow upward from the start of their ranges, and the kernel's downward from the end.
    """

    code: range
    data: range
    data_stack: range
    return_stack: range
    # The address of the stack base, then the spill cells: `Processor.scratch_size` bytes. Images that run on one
    # board, such as its monitor and the user's code, have the same.
    scratch: int
    process_stacks: range = range(0)  # shared evenly among MAX_PROCESSES

    def stacks_of_process(self, number: int) -> tuple[range, range]:
        """A process's data stack and return stack. Below each lie PROCESS_GUARD bytes that belong to neither."""
        share = len(self.process_stacks) // MAX_PROCESSES & -8
        start = self.process_stacks.start + number * share
        middle = start + (share * 3 // 8 & -4)
        return range(start + PROCESS_GUARD, middle), range(middle + PROCESS_GUARD, start + share)

    def stack_guards(self, gap: int) -> list[tuple[range, Fault]]:
        """The addresses below each stack that only its overflow stores to. `gap` are free below the main ones."""
        stacks = [(self.data_stack, self.return_stack, gap)]
        if self.process_stacks:
            stacks += [(*self.stacks_of_process(number), PROCESS_GUARD) for number in range(MAX_PROCESSES)]
        return [
            (range(stack.start - size, stack.start), fault)
            for data, returns, size in stacks
            for stack, fault in ((data, Fault.DATA_OVERFLOW), (returns, Fault.RETURN_OVERFLOW))
        ]
