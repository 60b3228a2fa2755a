"""Finds out whether a processor only spins on a device that has nothing new."""

from targets.engine.storage import PC_WORD, Storage
from targets.engine.values import FLOAT

_LONGEST_LOOP = 1500  # instructions
_LONGEST_PAUSE = 2048  # polls
_LONGEST_PAUSE_IN_TRAFFIC = 16


class SpinDetector:
    """Watches a loop from one fruitless poll on. It spins if registers and memory come back to what they were."""

    def __init__(self, storage: Storage) -> None:
        self.watching = False
        self._storage = storage
        self._compared = [PC_WORD, *(word for register, word in storage.word_of.items() if not register.free_running)]
        self._compared += [word + 1 for register, word in storage.word_of.items() if register.bits == FLOAT]
        self._state: list[int] = []
        self._steps_left = 0
        self._visits = 0
        self._polls_to_skip = 0
        self._pause = 1
        self._busy_watches = 0  # in a row

    def polled(self) -> bool:
        """Notes a fruitless poll, and says whether the processor spins."""
        storage = self._storage
        if not self.watching and self._polls_to_skip:
            self._polls_to_skip -= 1
            return False
        words = storage.words
        state = [words[index] for index in self._compared]
        if storage.journal is None:
            self.watching, self._steps_left = True, _LONGEST_LOOP
            self._state, storage.journal = state, {}
        elif state == self._state and all(storage.bytes[place] == old for place, old in storage.journal.items()):
            self.cancel()
            self._pause, self._busy_watches = 1, 0
            return True
        elif state[0] == self._state[0]:
            self._visited_again(state)
        return False

    def _visited_again(self, state: list[int]) -> None:
        # The first passes may differ from the rest, and a loop may poll from one place for several callers.
        self._visits += 1
        if self._visits == 24:
            self._give_up()
        elif self._visits in (1, 4, 12):
            self._state, self._storage.journal = state, {}

    def stepped(self) -> None:
        self._steps_left -= 1
        if self._steps_left <= 0:
            self._give_up()

    def met_traffic(self) -> None:
        """The loop has used a device to some effect. While it goes on doing so, it is watched less often."""
        self.cancel()
        self._busy_watches += 1
        self._polls_to_skip = min(self._busy_watches // 2, _LONGEST_PAUSE_IN_TRAFFIC)

    def cancel(self) -> None:
        self.watching, self._storage.journal, self._visits = False, None, 0

    def _give_up(self) -> None:
        """Watching is slow, so a loop that does real work between its polls is watched less and less often."""
        self.cancel()
        self._polls_to_skip = self._pause
        self._pause = min(4 * self._pause, _LONGEST_PAUSE)
