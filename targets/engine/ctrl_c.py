"""Sees that Ctrl-C arrives whole and in good order.

Raised just anywhere, it could leave a simulated instruction half done, or vanish in a finaliser.
"""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_LONGEST_HOLD = 0.25  # seconds; a board may be waiting for a pipe that nobody reads
_PAST_A_FINALISER = 0.01


class Gate:
    """A Ctrl-C that comes while `closed` is set waits for `open`."""

    def __init__(self) -> None:
        self.closed = False
        self.in_place = False
        self.handler: Callable[[int, FrameType | None], Any] = signal.default_int_handler
        self._waiting: threading.Timer | None = None

    def open(self) -> None:
        self.closed = False
        if self._waiting:
            self(signal.SIGINT, None)

    def __call__(self, number: int, frame: FrameType | None) -> None:
        waiting, self._waiting = self._waiting, None
        if waiting:
            waiting.cancel()
        elif self.closed:
            self._waiting = _press_after(_LONGEST_HOLD)
            return
        self.handler(number, frame)


_GATE = Gate()


@contextmanager
def gate() -> Iterator[Gate]:
    """Puts a gate in front of whatever handles Ctrl-C. Only the main thread gets signals, so another's does nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield Gate()
        return
    was_closed, was_in_place = _GATE.closed, _GATE.in_place
    handler = None if was_in_place else signal.getsignal(signal.SIGINT)
    try:
        _GATE.in_place = True
        if callable(handler) and not isinstance(handler, Gate):
            _GATE.handler = handler
            signal.signal(signal.SIGINT, _GATE)
        yield _GATE
    finally:
        _GATE.in_place = was_in_place
        if not was_in_place and isinstance(signal.getsignal(signal.SIGINT), Gate):
            signal.signal(signal.SIGINT, _GATE.handler)
        _GATE.open()
        _GATE.closed = was_closed


def repeat_when_lost() -> None:
    """From now on, a Ctrl-C that a finaliser swallows is pressed again, where Python would print a traceback."""
    report = sys.unraisablehook

    def swallowed(unraisable: sys.UnraisableHookArgs) -> None:
        if unraisable.exc_type is KeyboardInterrupt:
            _press_after(_PAST_A_FINALISER)
        else:
            report(unraisable)

    sys.unraisablehook = swallowed


def _press_after(seconds: float) -> threading.Timer:
    timer = threading.Timer(seconds, _press)
    timer.daemon = True
    timer.start()
    return timer


def _press() -> None:
    if hasattr(signal, "pthread_kill"):  # only this ends a system call that the main thread waits in
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)
