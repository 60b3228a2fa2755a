"""The console of a session that is driven from Python, and the one that programs see."""

from collections import deque

from targets.console import Console


class ProgramConsole:
    """What code on any board prints to. It passes all on, unless >>TEXT: is collecting the output."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self.collecting: list[list[str]] = []  # innermost last

    @property
    def interactive(self) -> bool:
        return self._console.interactive

    def write(self, text: str) -> None:
        if self.collecting:
            self.collecting[-1].append(text)
        else:
            self._console.write(text)

    def write_error(self, text: str) -> None:
        self._console.write_error(text)

    def read_key(self, timeout: float | None) -> str | None:
        return self._console.read_key(timeout)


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


def read_line(console: Console) -> str | None:
    """None past the end of the input."""
    keys: list[str] = []
    try:
        while (key := console.read_key(None)) not in ("\n", "\r"):
            if key in ("\b", "\x7f"):
                echo = "\b \b" * len(keys[-1:])
                del keys[-1:]
            else:
                echo = key or ""
                keys.append(echo)
            if console.interactive:
                console.write(echo)
    except EOFError:
        return "".join(keys) or None
    if console.interactive:
        console.write("\n")
    return "".join(keys)
