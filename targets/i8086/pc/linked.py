"""A simulated PC at the far end of a link. Nobody sits at it, and it has no disk until it is given a folder."""

from functools import partial
from pathlib import Path

from targets.faults import Fault, RunFault
from targets.i8086.cpu import BP, RAM, SP, SS, far
from targets.i8086.pc import layout, rom
from targets.i8086.pc.calls import ProgramEnded, linear
from targets.i8086.pc.com import SEGMENT_SIZE
from targets.i8086.pc.program import PROGRAM_SEGMENT, DosProgram
from targets.memory_map import PROCESS_GUARD

_STACK_SEGMENT = PROGRAM_SEGMENT + 2 * SEGMENT_SIZE
_ILLEGAL = b"\x0f"  # fills code space, so that a wild jump stops at once


class _Nobody:
    interactive = False

    def write(self, text: str) -> None:
        """It is on the PC's screen."""

    write_error = write

    def read_key(self, timeout: float | None) -> str | None:
        raise EOFError


class LinkedPc(DosProgram):
    """`serial[0]` is the link, whichever COM port that is."""

    def __init__(self, monitor: bytes, clock: int, com_port: int, warm_start: int) -> None:
        super().__init__(_Nobody(), monitor.ljust(0xFE00 - 2, _ILLEGAL), clock=clock)
        self.serial.insert(0, self.serial.pop(com_port - 1))
        self._warm_start = warm_start
        for below, fault in layout.MODE_1.stack_guards(layout.STACK_GUARD):
            first = linear(_STACK_SEGMENT, below.start)
            self.machine.guard(RAM, range(first, first + len(below)), partial(self._overflow, fault))

    def share_folder(self, folder: Path) -> None:
        self.disk.insert(folder)

    def reset(self) -> None:
        """Back to the monitor, with memory as it is."""
        if self.machine[SS] != _STACK_SEGMENT and not self.is_hooked(0x1B):
            self.start()
            return
        self.restore_interrupts()
        machine = self.machine
        machine[SS], machine[SP] = _STACK_SEGMENT, layout.MODE_1.return_stack.stop
        machine.pc = far(PROGRAM_SEGMENT, self._warm_start)
        self.thaw()

    def _overflow(self, fault: Fault, address: int, _byte: int) -> None:
        pointer = self.machine[BP if fault is Fault.DATA_OVERFLOW else SP]
        if -PROCESS_GUARD <= address - linear(_STACK_SEGMENT, pointer) < layout.STACK_GUARD:
            raise self._fault(fault)

    def _fault(self, fault: Fault) -> RunFault:
        machine = self.machine
        if machine.pc >> 16 != rom.SEGMENT:
            return RunFault(fault, (machine.pc & 0xFFFF,))
        return RunFault(fault, (machine.load(RAM, linear(machine[SS], machine[SP]), 2),))

    def _on_stop(self, reason: Exception) -> None:
        """There is no DOS prompt to go back to."""
        if isinstance(reason, ProgramEnded):
            raise self._fault(Fault.ILLEGAL_INSTRUCTION)
        raise self._fault(reason.fault) if isinstance(reason, RunFault) else reason
