"""The 8250 serial port, which is also a 16550 as far as programs without FIFO timing can tell.

Bytes take no time and none is lost: the transmitter is always empty, and a received byte waits on the line until it
is read. There are interrupts for both directions, the divisor latch and loopback. The modem lines are always up.
"""

from collections import deque
from collections.abc import Callable

from targets.engine.board import SerialLine

DATA, ENABLE, IDENTITY, LINE_CONTROL, MODEM_CONTROL, LINE_STATUS, MODEM_STATUS, SCRATCH = range(8)
BAUD_AT_DIVISOR_1 = 115_200
_ON_RECEIVED, _ON_EMPTY = 1, 2
_NO_CAUSE, _CAUSE_EMPTY, _CAUSE_RECEIVED = 1, 2, 4
_DIVISOR_ACCESS = 0x80
_OUT2, _LOOPBACK = 0x08, 0x10
_TRANSMITTER_EMPTY = 0x60
_MODEM_READY = 0xB0


class Uart8250:
    def __init__(self, line: SerialLine) -> None:
        self.on_baud: Callable[[int], object] = lambda baud: None  # called when a program has set the rate
        self.on_use: Callable[[], object] = lambda: None  # called before it sends, or raises its modem lines
        self._line = line
        self._divisor = bytearray((12, 0))
        self.reset()

    def reset(self) -> None:
        self._registers = bytearray(8)
        self._looped: deque[int] = deque()
        self._empty_is_news = False

    @property
    def _incoming(self) -> deque[int]:
        return self._looped if self._registers[MODEM_CONTROL] & _LOOPBACK else self._line.incoming

    @property
    def _cause(self) -> int:
        if self._registers[ENABLE] & _ON_RECEIVED and self._incoming:
            return _CAUSE_RECEIVED
        return _CAUSE_EMPTY if self._registers[ENABLE] & _ON_EMPTY and self._empty_is_news else _NO_CAUSE

    @property
    def interrupt(self) -> bool:
        return self._cause != _NO_CAUSE

    @property
    def out2(self) -> bool:
        """The pin that connects `interrupt` to the bus on a PC."""
        return bool(self._registers[MODEM_CONTROL] & _OUT2)

    def read(self, register: int) -> int:
        if register <= ENABLE and self._registers[LINE_CONTROL] & _DIVISOR_ACCESS:
            return self._divisor[register]
        if register == LINE_STATUS:
            return _TRANSMITTER_EMPTY | bool(self._incoming)
        if register == DATA and self._incoming:
            self._registers[DATA] = self._incoming.popleft()
        elif register == IDENTITY:
            cause = self._cause
            self._empty_is_news &= cause != _CAUSE_EMPTY
            return cause
        return _MODEM_READY if register == MODEM_STATUS else self._registers[register]

    def write(self, register: int, value: int) -> None:
        latched = self._registers[LINE_CONTROL] & _DIVISOR_ACCESS
        looped = (value if register == MODEM_CONTROL else self._registers[MODEM_CONTROL]) & _LOOPBACK
        if not looped and (register == MODEM_CONTROL or register == DATA and not latched):
            self.on_use()
        if register <= ENABLE and latched:
            self._divisor[register] = value
        elif register == DATA:
            (self._looped.append if self._registers[MODEM_CONTROL] & _LOOPBACK else self._line.transmit)(value)
            self._empty_is_news = True
        else:
            self._registers[register] = value & 0x0F if register == ENABLE else value
            self._empty_is_news |= register == ENABLE
            if register == LINE_CONTROL and latched and not value & _DIVISOR_ACCESS:
                self.on_baud(round(BAUD_AT_DIVISOR_1 / (int.from_bytes(self._divisor, "little") or 0x10000)))
