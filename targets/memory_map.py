"""Where a board keeps code, data and stacks."""

from dataclasses import dataclass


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
