"""RTIME on a linked board."""

import time

from targets.link.line import Line
from targets.link.simulated import SimulatedLine

_MAX_OPEN = 64  # measurements under way; older ones are forgotten


class Stopwatch:
    """Each method gives the text that the board is to print."""

    def __init__(self, line: Line) -> None:
        self._simulated = line if isinstance(line, SimulatedLine) else None
        self._starts: list[tuple[float, int]] = []  # the time, and the index of the first mark

    @property
    def is_running(self) -> bool:
        return bool(self._starts)

    def start(self) -> bytes:
        marks = self._simulated.marks if self._simulated else []
        if not self._starts:
            marks.clear()
        self._starts = [*self._starts[-_MAX_OPEN:], (time.monotonic(), len(marks))]
        return b""

    def stop(self) -> bytes:
        if not self._starts:
            return b""
        started, index = self._starts.pop()
        if self._simulated is None or len(self._simulated.marks) < index + 4:
            return f"{1000 * (time.monotonic() - started):.3f} ms ".encode()
        marks = self._simulated.marks
        first, second, start = marks[index : index + 3]
        cycles = max(marks[-1] - start - (second - first), 0)
        return f"{cycles} cycles, {1000 * cycles / self._simulated.board.clock:.3f} ms ".encode()
