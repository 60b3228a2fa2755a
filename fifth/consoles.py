"""The console of a session that is driven from Python."""

from collections import deque


class MemoryConsole:
    """Keeps what is printed, and types the keys that it was given."""

    interactive = False

    def __init__(self, keys: str = "") -> None:
        self.keys = deque(keys)
        self.output: list[str] = []
        self.errors: list[str] = []

    def write(self, text: str) -> None:
        self.output.append(text)

    def write_error(self, text: str) -> None:
        self.errors.append(text)

    def read_key(self, timeout: float | None) -> str | None:
        if not self.keys:
            raise EOFError
        return self.keys.popleft()

    def take(self) -> tuple[str, str]:
        """What was printed on either channel since the last call."""
        printed = "".join(self.output), "".join(self.errors)
        self.output.clear()
        self.errors.clear()
        return printed
