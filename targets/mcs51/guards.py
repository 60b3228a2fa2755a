"""What a simulated 8031 notices and a real one does not: stacks that overflow, and jumps into empty ROM."""

from collections.abc import Callable, Iterator

from targets.faults import Fault, RunFault
from targets.mcs51.board import Board8031
from targets.mcs51.cpu import EXTERNAL, INTERNAL, SP
from targets.mcs51.instructions import decode
from targets.mcs51.layout import INTERNAL_RAM, RETURN_STACK
from targets.memory_map import MemoryMap

_NO_INSTRUCTION = b"\xa5"


def guard_memory(board: Board8031, memory: MemoryMap) -> None:
    machine = board.machine

    def failing(fault: Fault) -> Callable[[int, int], None]:
        def guard(address: int, byte: int) -> None:
            # Addresses count as those after an instruction, and the program counter is still at this one's start.
            raise RunFault(fault, (machine.pc + 1, *return_addresses(board)))

        return guard

    stack = memory.data_stack
    machine.guard(EXTERNAL, range(stack.start & 0xFF00, stack.start), failing(Fault.DATA_OVERFLOW))
    machine.guard(INTERNAL, range(memory.return_stack.stop - INTERNAL_RAM, 256), failing(Fault.RETURN_OVERFLOW))
    board.load(0, _NO_INSTRUCTION * memory.code.start)


def return_addresses(board: Board8031) -> Iterator[int]:
    """Those pairs of bytes on the return stack that point behind a call, innermost first."""
    machine = board.machine
    stack = machine.read(INTERNAL, 0, machine[SP] + 1)
    at = len(stack) - 2
    while at >= RETURN_STACK:
        address = int.from_bytes(stack[at : at + 2], "little")
        before = [
            (size, decode(lambda place: machine.load(EXTERNAL, place), address - size & 0xFFFF)) for size in (2, 3)
        ]
        if any(call and call.form.size == size and call.form.mnemonic.endswith("call") for size, call in before):
            yield address
            at -= 1
        at -= 1
