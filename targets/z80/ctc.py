"""The Z80 CTC: four 8-bit down counters that interrupt when they run out.

A channel takes a control word (bit 0 set) and then, if that asks for one, a time constant, where 0 means 256.
In timer mode it counts the clock divided by 16 or 256. In counter mode channel 3 counts channel 2 running out;
the other inputs are not wired. A byte with bit 0 clear, written to channel 0, is the vector.

Inaccuracies: a new time constant takes effect at once. A timer never waits for a trigger. Channel 3 counts from
when either it or channel 2 was last set. On the wall clock, interrupts that the host is too slow for are dropped.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from targets.engine import Board
from targets.engine.board import Event

CHANNELS = 4
_CONTROL, _STOP, _CONSTANT_FOLLOWS, _BY_256, _COUNTER, _INTERRUPT = 0x01, 0x02, 0x04, 0x20, 0x40, 0x80


@dataclass
class _Channel:
    control: int = 0
    constant: int = 0  # 0 while stopped
    started: float = 0
    pending: bool = False
    event: Event | None = None


class Ctc:
    def __init__(self, board: Board, changed: Callable[[], None]) -> None:
        """`changed` is called when `due` may have changed."""
        self._board = board
        self._changed = changed
        self._channels = [_Channel() for _ in range(CHANNELS)]
        self._vector = 0
        self.in_service: list[int] = []  # the channels whose routines have not reached RETI, innermost last

    def reset(self) -> None:
        self.in_service.clear()
        for number, channel in enumerate(self._channels):
            channel.control, channel.constant, channel.pending = 0, 0, False
            self._arm(number)

    def read(self, number: int) -> int:
        channel, step = self._channels[number], self._step(number)
        counted = int((self._board.now - channel.started) / step) % channel.constant if step else 0
        return (channel.constant - counted) & 0xFF

    def write(self, number: int, byte: int) -> None:
        channel = self._channels[number]
        if channel.control & _CONSTANT_FOLLOWS:
            channel.control &= ~_CONSTANT_FOLLOWS
            channel.constant, channel.started = byte or 256, self._board.now
            if number == 2 and self._channels[3].control & _COUNTER:
                self._channels[3].started = channel.started
        elif byte & _CONTROL:
            channel.control = byte
            channel.pending &= bool(byte & _INTERRUPT)
            if byte & _STOP:
                channel.constant = 0
        elif number == 0:
            self._vector = byte & 0xF8
        for each in range(CHANNELS):
            self._arm(each)
        self._changed()

    def due(self) -> int | None:
        """The channel that may interrupt now. Lower numbers go first, and interrupt the routines of higher ones."""
        return next((n for n in range(min(self.in_service, default=CHANNELS)) if self._channels[n].pending), None)

    def acknowledge(self, number: int) -> int:
        """The processor takes a channel's interrupt, and gets the vector."""
        self._channels[number].pending = False
        self.in_service.append(number)
        return self._vector | number << 1

    def _step(self, number: int) -> float:
        """The seconds from one count to the next, or 0 if the channel stands still."""
        channel = self._channels[number]
        if not channel.constant:
            return 0
        if not channel.control & _COUNTER:
            return (256 if channel.control & _BY_256 else 16) / self._board.clock
        return self._step(2) * self._channels[2].constant if number == 3 else 0

    def _arm(self, number: int) -> None:
        channel, board = self._channels[number], self._board
        if channel.event:
            channel.event.cancel()
        period = self._step(number) * channel.constant
        if period and channel.control & _INTERRUPT:
            # Half a cycle keeps rounding from finding the same moment twice.
            passed = (board.now - channel.started + 0.5 / board.clock) // period
            channel.event = board.at(channel.started + (passed + 1) * period, partial(self._run_out, number))

    def _run_out(self, number: int) -> None:
        self._channels[number].pending = True
        self._arm(number)
        self._changed()
