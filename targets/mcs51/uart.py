"""The 8031's serial port.

If it is `paced`, a byte takes as long as its mode and timer 1 say, and as on the chip one that arrives while RI is
still set is lost. Otherwise bytes take no time, and the next one comes when the last has been read.
The far end always has the same baud rate, waits until the receiver is enabled, and sends a ninth bit of 1.
"""

from collections.abc import Callable

from targets.engine import Board
from targets.mcs51.instructions import CLOCKS_PER_CYCLE
from targets.mcs51.sfr import PCON, SBUF, SCON
from targets.mcs51.timers import Timers

RECEIVED, SENT = 0x01, 0x02  # in SCON
_NINTH_RECEIVED, _RECEIVING = 0x04, 0x10
_DOUBLE_RATE = 0x80  # in PCON


class Uart:
    def __init__(
        self, board: Board, registers: bytearray, timers: Timers, on_flag: Callable[[], None], paced: bool
    ) -> None:
        self._paced = paced
        self._unread = False
        self.overruns = 0
        self._board = board
        self._line = board.serial[0]
        self._registers = registers
        self._timers = timers
        self._on_flag = on_flag
        self._outgoing: int | None = None
        self._sending = self._receiving = False
        self._line.on_input = self.proceed

    def reset(self) -> None:
        self._outgoing, self._unread = None, False

    def taken(self) -> None:
        """SBUF was read."""
        self._unread = False
        self.proceed()

    def send(self, byte: int) -> None:
        """A byte that is still on its way is lost."""
        self._outgoing = byte

    def proceed(self) -> None:
        """Starts whatever can start now."""
        clocks = self._byte_clocks() if self._paced else 1
        if clocks and self._outgoing is not None and not self._sending:
            self._sending = True
            self._after(clocks, self._sent)
        control = self._registers[SCON]
        room = self._paced or not (self._unread or control & RECEIVED)
        if clocks and self._line.incoming and control & _RECEIVING and room and not self._receiving:
            self._receiving = True
            self._after(clocks, self._received)

    def _after(self, clocks: int, action: Callable[[], None]) -> None:
        if self._paced:
            self._board.after_cycles(clocks, action)
        else:
            action()

    def _byte_clocks(self) -> int:
        mode = self._registers[SCON] >> 6
        if mode == 0:
            return 8 * CLOCKS_PER_CYCLE
        tick = 2 if mode == 2 else (self._timers.baud_period() or 0) * CLOCKS_PER_CYCLE
        return tick * (16 if self._registers[PCON] & _DOUBLE_RATE else 32) * (10 if mode == 1 else 11)

    def _sent(self) -> None:
        self._sending = False
        if self._outgoing is not None:
            byte, self._outgoing = self._outgoing, None
            self._registers[SCON] |= SENT
            self._on_flag()
            self._line.transmit(byte)

    def _received(self) -> None:
        self._receiving = False
        if self._line.incoming:
            byte = self._line.incoming.popleft()
            if self._registers[SCON] & RECEIVED:
                self.overruns += 1
            elif self._registers[SCON] & _RECEIVING:
                self._registers[SBUF], self._unread = byte, True
                self._registers[SCON] |= RECEIVED | _NINTH_RECEIVED
                self._on_flag()
        self.proceed()
