"""The Motorola 6850 serial port. Register 0 is control when written and status when read; register 1 is data.

Inaccuracies: a byte is sent at once, and the next one arrives as soon as the last was read, so there are no
overruns and no errors. The clock divider, the word format and RTS are ignored. CTS and DCD are always active.
"""

from collections.abc import Callable

from targets.engine import Board

RECEIVED, READY_TO_SEND, REQUESTING = 0x01, 0x02, 0x80  # in the status
MASTER_RESET, RECEIVE_INTERRUPT = 0x03, 0x80  # in the control register
_SEND_MODE, _SEND_INTERRUPT = 0x60, 0x20


class Acia:
    def __init__(self, board: Board, changed: Callable[[], None]) -> None:
        """`changed` is called when `requesting` may have changed."""
        self._machine = board.machine
        self._line = board.serial[0]
        self._line.on_input = self._changed = changed
        self._control = 0
        self._data = 0

    def reset(self) -> None:
        self._control = 0

    @property
    def _held(self) -> bool:
        return self._control & MASTER_RESET == MASTER_RESET

    @property
    def requesting(self) -> bool:
        received = bool(self._control & RECEIVE_INTERRUPT and self._line.incoming)
        return not self._held and (received or self._control & _SEND_MODE == _SEND_INTERRUPT)

    def read(self, register: int) -> int:
        incoming = self._line.incoming
        if register == 0:
            if not incoming:
                self._machine.nothing_new()
            return 0 if self._held else READY_TO_SEND | RECEIVED * bool(incoming) | REQUESTING * self.requesting
        if incoming:
            self._data = incoming.popleft()
            self._changed()
        return self._data

    def write(self, register: int, byte: int) -> None:
        if register == 0:
            self._control = byte
            self._changed()
        elif not self._held:
            self._line.transmit(byte)
