"""The 8031's two timers, in all four modes, with their gates and counting pins.

Nothing happens as a timer runs: its count is brought up to date when someone looks, and an event is set only for an
overflow that will raise a flag. A running baud-rate timer therefore costs nothing.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from targets.engine import Board
from targets.engine.board import Event
from targets.mcs51.instructions import CLOCKS_PER_CYCLE
from targets.mcs51.sfr import TCON, TH0, TH1, TL0, TL1, TMOD

_THIRTEEN_BITS, _SIXTEEN_BITS, _RELOADING, _SPLIT = range(4)
_COUNTS_PIN, _GATED = 4, 8
_RUN, _OVERFLOW = (0x10, 0x40), (0x20, 0x80)  # in TCON
_GATE_PIN, _COUNT_PIN = (0x04, 0x08), (0x10, 0x20)  # of port 3


class _Counter(NamedTuple):
    low: int  # the addresses of its registers
    high: int
    mode: int
    flag: int
    pin: int  # whose falling edges it counts; 0 if it counts machine cycles


class Timers:
    def __init__(self, board: Board, registers: bytearray, on_overflow: Callable[[], None]) -> None:
        self._board = board
        self._registers = registers
        self._on_overflow = on_overflow
        self._running: list[_Counter] = []
        self._counted = 0  # the machine cycle that the registers stand at
        self._event: Event | None = None

    def catch_up(self) -> int:
        """Brings the counts up to date, and gives the flags of those that overflowed."""
        board = self._board
        now = (round(board.now * board.clock) if board.wall_clock else board.machine.cycles) // CLOCKS_PER_CYCLE
        passed, self._counted = max(0, now - self._counted), now
        return sum(counter.flag for counter in self._running if not counter.pin and self._advance(counter, passed))

    def count_edges(self, fallen: int) -> int:
        return sum(counter.flag for counter in self._running if counter.pin & fallen and self._advance(counter, 1))

    def rearm(self, pins: int) -> None:
        """Takes up changed registers, or a change of port 3's pins. The counts must be up to date."""
        self._running = list(self._counters(pins))
        if self._event:
            self._event.cancel()
        awaited = [each for each in self._running if not each.pin and each.flag & ~self._registers[TCON]]
        if awaited:
            due = (self._counted + min(map(self._remaining, awaited))) * CLOCKS_PER_CYCLE
            # Half a clock early, so that rounding never puts the event a whole instruction late.
            self._event = self._board.at((due - 0.5) / self._board.clock, self._on_overflow)

    def baud_period(self) -> int | None:
        """The machine cycles between overflows of timer 1, if it is running."""
        for counter in self._running:
            if counter.low == TL1 and not counter.pin:
                return (1 << 13, 1 << 16, 256 - self._registers[TH1])[counter.mode]
        return None

    def _counters(self, pins: int) -> Iterator[_Counter]:
        modes, control = self._registers[TMOD], self._registers[TCON]
        split = modes & 3 == _SPLIT
        if split and control & _RUN[1]:
            yield _Counter(TH0, TH0, _SPLIT, _OVERFLOW[1], 0)
        for number, (low, high) in enumerate(((TL0, TH0), (TL1, TH1))):
            mode = modes >> 4 * number
            displaced = split and number == 1  # it has lent its run bit and its flag to TH0
            started = displaced or control & _RUN[number]
            if started and (pins & _GATE_PIN[number] or not mode & _GATED) and (number, mode & 3) != (1, _SPLIT):
                pin = _COUNT_PIN[number] if mode & _COUNTS_PIN else 0
                yield _Counter(low, high, mode & 3, 0 if displaced else _OVERFLOW[number], pin)

    def _remaining(self, counter: _Counter) -> int:
        low, high = self._registers[counter.low], self._registers[counter.high]
        if counter.mode == _THIRTEEN_BITS:
            return (1 << 13) - (high << 5 | low & 0x1F)
        return (1 << 16) - (high << 8 | low) if counter.mode == _SIXTEEN_BITS else 256 - low

    def _advance(self, counter: _Counter, steps: int) -> bool:
        registers = self._registers
        beyond = steps - self._remaining(counter)
        if counter.mode == _THIRTEEN_BITS:
            registers[counter.low] = registers[counter.low] & 0xE0 | beyond & 0x1F
            registers[counter.high] = beyond >> 5 & 0xFF
        elif counter.mode == _SIXTEEN_BITS:
            registers[counter.high], registers[counter.low] = divmod(beyond & 0xFFFF, 256)
        else:
            start = registers[counter.high] if counter.mode == _RELOADING and beyond >= 0 else 0
            registers[counter.low] = start + beyond % (256 - start)
        return beyond >= 0
