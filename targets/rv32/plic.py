"""The platform-level interrupt controller, for sources 1 to 31 and the machine mode of one core.

Inaccuracy: a source is pending only while its device asks. Every register is read and written as a whole word.
"""

from collections.abc import Callable

from targets.rv32.layout import CLAIM, ENABLED_SOURCES, PENDING_SOURCES, PLIC, THRESHOLD

_PRIORITIES = range(PLIC.start + 4, PLIC.start + 128, 4)


class Plic:
    def __init__(self, lines: Callable[[], int]) -> None:
        """`lines` gives a bit for each source whose device asks."""
        self._lines = lines
        self.reset()

    def reset(self) -> None:
        self._registers = dict.fromkeys((*_PRIORITIES, ENABLED_SOURCES, THRESHOLD), 0)
        self._claimed = 0

    def most_urgent(self) -> int:
        """The source that may interrupt now, or 0."""
        waiting = self._lines() & self._registers[ENABLED_SOURCES] & ~self._claimed
        best, level = 0, self._registers[THRESHOLD]
        for source in range(1, waiting.bit_length()):
            if waiting >> source & 1 and self._registers[_PRIORITIES[source - 1]] > level:
                best, level = source, self._registers[_PRIORITIES[source - 1]]
        return best

    def read(self, address: int) -> int:
        if address == CLAIM:
            source = self.most_urgent()
            self._claimed |= 1 << source
            return source
        return self._lines() & ~self._claimed if address == PENDING_SOURCES else self._registers.get(address, 0)

    def write(self, address: int, value: int) -> None:
        if address == CLAIM:
            self._claimed &= ~(1 << (value & 31))
        elif address in self._registers:
            self._registers[address] = value if address == ENABLED_SOURCES else value & 7
