"""What carries a link's bytes."""

from typing import Protocol


class LinkError(OSError):
    """A link cannot go on. The message names the port and the cause."""

    def __init__(self, port: str, cause: str) -> None:
        super().__init__(f"{port}: {cause}")


class Line(Protocol):
    """No method waits. Those that touch a port may raise `LinkError`."""

    name: str
    byte_time: float  # seconds
    lossless: bool  # nothing is lost, and the far end is known to be alive, so that a run needs no probes
    blocks: bool  # whoever listens is held up until bytes come, so it must listen only when an answer is due

    def open(self) -> None:
        """Does nothing if it is open."""

    def send(self, data: bytes) -> None: ...

    def receive(self) -> bytes: ...

    def now(self) -> float:
        """Seconds on the clock that the far end goes by."""

    def wake_at(self, time: float | None) -> None:
        """Sees to it that the link is polled then, even if nothing comes. Replaces the last request."""

    def is_probe_due(self) -> bool:
        """On a lossless line: true now and then, since a probe is what brings out an unfinished line of text."""

    def pulse_reset(self) -> None:
        """Resets the board, if the line is wired and allowed to."""

    def close(self) -> None: ...
