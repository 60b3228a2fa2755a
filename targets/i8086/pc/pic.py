"""The 8259 interrupt controller, alone and edge-triggered as in the PC/XT.

It has initialisation, the mask, fixed priorities, specific, non-specific and automatic end of interrupt, and reading
of the request and in-service registers. It lacks rotation, polling and the special mask mode.
"""

_BIOS_MASK = 0xBC  # timer, keyboard and diskette are on


class InterruptController:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.mask = _BIOS_MASK
        self.in_service = 0
        self._requests = 0
        self._first_vector = 8
        self._reads_in_service = False
        self._ends_by_itself = False
        self._words_due: list[int] = []

    def request(self, line: int) -> None:
        self._requests |= 1 << line

    def withdraw(self, line: int) -> None:
        self._requests &= ~(1 << line)

    def is_enabled(self, line: int) -> bool:
        return not self.mask >> line & 1

    def is_busy(self, line: int) -> bool:
        return bool((self._requests | self.in_service) >> line & 1)

    @property
    def pending(self) -> int:
        """The bits of the requests that outrank every interrupt in service."""
        return self._requests & ~self.mask & (self.in_service & -self.in_service) - 1

    def acknowledge(self) -> int:
        """Take the most urgent pending request, and give its vector."""
        bit = self.pending & -self.pending
        self._requests &= ~bit
        if not self._ends_by_itself:
            self.in_service |= bit
        return self._first_vector + bit.bit_length() - 1

    def read(self, register: int) -> int:
        if register:
            return self.mask
        return self.in_service if self._reads_in_service else self._requests

    def write(self, register: int, value: int) -> None:
        if register == 0:
            self._command(value)
        elif not self._words_due:
            self.mask = value
        elif (word := self._words_due.pop(0)) == 2:
            self._first_vector = value & 0xF8
        elif word == 4:
            self._ends_by_itself = bool(value & 2)

    def _command(self, value: int) -> None:
        if value & 0x10:
            self.reset()
            self.mask = 0
            self._words_due = [2] + [3] * (not value & 2) + [4] * (value & 1)
        elif value & 0x08:
            if value & 2:
                self._reads_in_service = bool(value & 1)
        elif value & 0x60 == 0x60:
            self.in_service &= ~(1 << (value & 7))
        elif value & 0x20:
            self.in_service &= self.in_service - 1
