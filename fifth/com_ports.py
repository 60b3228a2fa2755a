"""Wires the simulated PC's serial ports to those that the user has named."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from fifth.errors import RunError
from fifth.settings import Settings
from targets.console import Console
from targets.engine import Scheduler
from targets.i8086.pc.board import PcBoard

if TYPE_CHECKING:
    from targets.link.ports import PortLine

DEFAULT_BAUD = 9600


class ComPorts:
    """A port is opened when a program first sets its 8250 up or sends, since opening resets many boards."""

    def __init__(self, board: PcBoard, scheduler: Scheduler, settings: Settings, console: Console) -> None:
        self._board = board
        self._scheduler = scheduler
        self._settings = settings
        self._console = console
        self._lines: dict[int, PortLine] = {}
        self._bauds = dict(settings.port_bauds)
        self._warned: set[int] = set()
        for number, uart in enumerate(board.uarts, 1):
            uart.on_use = partial(self._use, number)
            uart.on_baud = partial(self._set_baud, number)

    def close(self) -> None:
        with suppress(RunError):
            self.carry()
        while self._lines:
            self._lines.popitem()[1].close()

    def _use(self, number: int) -> None:
        if number in self._lines:
            return
        if number not in self._settings.ports:
            self._leave_unplugged(number)
            return
        from targets.link.line import LinkError
        from targets.link.ports import PortLine, waker

        settings = self._settings
        baud = self._bauds.get(number) or settings.baud or DEFAULT_BAUD
        line = PortLine(settings.ports[number], baud, waker(self._scheduler), settings.dtr_pulse)
        try:
            line.open()
        except LinkError as error:
            raise RunError(f"COM{number} is {error}") from None
        self._lines[number] = line
        if self.carry not in self._scheduler.pollers:
            self._scheduler.pollers.append(self.carry)

    def _leave_unplugged(self, number: int) -> None:
        wire = self._board.serial[number - 1]
        if wire.on_output is not None:
            return
        wire.on_output = lambda _: None
        if number not in self._warned:  # at once, since a program that reads would wait for ever
            self._warned.add(number)
            self._console.write_error(f"warning: nothing is connected to COM{number}: --com{number} PORT does that\n")

    def _set_baud(self, number: int, baud: int) -> None:
        self.carry()
        self._bauds[number] = baud
        if number not in self._lines:
            return
        from targets.link.line import LinkError

        try:
            self._lines[number].set_baud(baud)
        except LinkError as error:
            raise RunError(f"COM{number} is {error}") from None

    def carry(self) -> None:
        if not self._lines:
            return
        from targets.link.line import LinkError
        from targets.link.ports import MAX_UNREAD

        for number, line in self._lines.items():
            wire = self._board.serial[number - 1]
            try:
                if output := wire.drain():
                    line.send(output)
                if len(wire.incoming) < MAX_UNREAD and (data := line.receive()):
                    wire.feed(data)
            except LinkError as error:
                self._lines.pop(number).close()  # the next use opens it again
                raise RunError(f"COM{number} is {error}") from None
