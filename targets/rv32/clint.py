"""The core-local interruptor: a 64-bit time that always counts, its compare register, and the software interrupt.

Inaccuracy: the time cannot be set. Every register is read and written as whole 32-bit words.
"""

from collections.abc import Callable

from targets.engine import Board, Event
from targets.rv32.layout import CLINT, TIME, TIME_COMPARE

_WORD = 0xFFFFFFFF
_NEVER = (1 << 64) - 1


class Clint:
    def __init__(self, board: Board, rate: int, changed: Callable[[], None]) -> None:
        """`changed` is called when `due` or `software` may have changed."""
        self._board = board
        self._rate = rate
        self._changed = changed
        self._alarm: Event | None = None
        self.reset()

    def reset(self) -> None:
        self.software = False
        self._set_compare(_NEVER)

    @property
    def _time(self) -> int:
        return round(self._board.now * self._rate)

    def read(self, address: int) -> int:
        if address & ~4 in (TIME, TIME_COMPARE):
            return (self._time if address & ~4 == TIME else self._compare) >> 8 * (address & 4) & _WORD
        return int(self.software and address == CLINT.start)

    def write(self, address: int, value: int) -> None:
        if address & ~4 == TIME_COMPARE:
            shift = 8 * (address & 4)
            self._set_compare(self._compare & ~(_WORD << shift) | value << shift)
        elif address == CLINT.start:
            self.software = bool(value & 1)
        self._changed()

    def _set_compare(self, time: int) -> None:
        self._compare = time
        self.due = time <= self._time
        if self._alarm:
            self._alarm.cancel()
        if not self.due and time >> 32 != _WORD:  # programs write all ones there to say never
            self._alarm = self._board.at(time / self._rate, self._ring)

    def _ring(self) -> None:
        self.due = True
        self._changed()
