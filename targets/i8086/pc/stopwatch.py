"""RTIME on the host PC. The guest only marks start and stop, so measuring adds nothing to what is measured."""

from targets.engine import Board
from targets.i8086.cpu import AX, BX, DS, RAM, SP
from targets.i8086.pc.calls import linear

REPORT = 0x01C0  # in the data segment, up to where data starts
_TRAP_CYCLES = 2


class Stopwatch:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._started: list[tuple[int, int]] = []  # return stack pointer, cycles

    def reset(self) -> None:
        self._started.clear()

    def start(self) -> None:
        self._started.append((self._board.machine[SP], self._board.machine.cycles))

    def stop(self) -> None:
        """Leave the address and length of the report in AX and BX."""
        machine = self._board.machine
        cycles = 0
        if self._started:
            # Several processes may be timing something; the stack tells which of them this is.
            start = min(reversed(self._started), key=lambda start: abs(start[0] - machine[SP]))
            self._started.remove(start)
            cycles = machine.cycles - start[1] - _TRAP_CYCLES
        report = f"{cycles} cycles, {1000 * cycles / self._board.clock:.3f} ms ".encode()
        machine.write(RAM, linear(machine[DS], REPORT), report)
        machine[AX], machine[BX] = REPORT, len(report)
