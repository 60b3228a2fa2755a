"""The 8253 interval timer. A counter's state is worked out from the time when someone looks.

It has the periodic modes 2 and 3, the one-shot modes 0 and 4, latching, and access by low, high or both bytes.
Modes 1 and 5 start when loaded, as if their gate rose then. A new count acts at once, and there is no BCD.
"""

from collections.abc import Callable

TIMER_HZ = 1_193_182
FULL_COUNT = 0x10000
_LOW, _HIGH, _BOTH = 1, 2, 3
_RATE, _SQUARE_WAVE = 2, 3


class Counter:
    """Times are in periods of the timer's clock."""

    def __init__(self, now: Callable[[], int]) -> None:
        self._now = now
        self.reset()

    def reset(self) -> None:
        self.period = FULL_COUNT
        self._mode = _SQUARE_WAVE
        self._access = _BOTH
        self._low_written: int | None = None
        self._unread: list[int] = []
        self._start()

    def _start(self) -> None:
        self._started = self._now()
        self.next_edge: int | None = self._started + self.period

    @property
    def is_periodic(self) -> bool:
        return self._mode in (_RATE, _SQUARE_WAVE)

    @property
    def tone(self) -> float:
        """The frequency of the square wave at the output, or 0."""
        return TIMER_HZ / self.period if self._mode == _SQUARE_WAVE and self.next_edge is not None else 0

    @property
    def output(self) -> bool:
        elapsed = self._now() - self._started
        if self._mode == _SQUARE_WAVE:
            return elapsed % self.period < (self.period + 1) // 2
        return self._mode == _RATE or elapsed >= self.period

    def take_edges(self) -> int:
        """How often the output has risen since the last call."""
        now = self._now()
        if self.next_edge is None or now < self.next_edge:
            return 0
        if not self.is_periodic:
            self.next_edge = None
            return 1
        edges = (now - self.next_edge) // self.period + 1
        self.next_edge += edges * self.period
        return edges

    def control(self, value: int) -> None:
        access, mode = value >> 4 & 3, value >> 1 & 7
        if not access:
            self._latch()
            return
        self._access, self._mode = access, mode - 4 if mode > 5 else mode
        self._low_written, self._unread, self.next_edge = None, [], None

    def _latch(self) -> None:
        if self._unread:
            return
        elapsed = (self._now() - self._started) * (2 if self._mode == _SQUARE_WAVE else 1)
        count = self.period - (elapsed % self.period if self.is_periodic else elapsed)
        self._unread = [count >> shift & 0xFF for bit, shift in ((_LOW, 0), (_HIGH, 8)) if self._access & bit]

    def read(self) -> int:
        self._latch()
        return self._unread.pop(0)

    def write(self, value: int) -> None:
        if self._access == _BOTH and self._low_written is None:
            self._low_written = value
            return
        count = value if self._access == _LOW else value << 8 | (self._low_written or 0)
        self.period, self._low_written = count or FULL_COUNT, None
        self._start()


class IntervalTimer:
    def __init__(self, now: Callable[[], int]) -> None:
        self.counters = [Counter(now) for _ in range(3)]

    def read(self, register: int) -> int:
        return self.counters[register].read() if register < 3 else 0xFF

    def write(self, register: int, value: int) -> None:
        if register < 3:
            self.counters[register].write(value)
        elif value >> 6 < 3:
            self.counters[value >> 6].control(value)
