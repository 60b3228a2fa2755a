"""A line whose bytes the user's own words of mode 1 carry, as `carry-line` in kernels/pc/remote.5th calls them."""

from __future__ import annotations

import time
from collections import deque
from functools import partial
from typing import TYPE_CHECKING

from fifth.network.exchange import Exchange
from fifth.network.routes import simulate
from targets.engine import Board, SerialLine
from targets.i8086.pc import host
from targets.ir.ops import Definition
from targets.link.frames import ATTENTION, END, MAX_WIRE_LENGTH
from targets.link.hub import Callee, Hub, Job
from targets.link.messages import Cells
from targets.link.simulated import Supervisor

if TYPE_CHECKING:
    from fifth.network.linked_mode import LinkedMode

_OUTGOING, _STATE, _INCOMING = 9, 10, 11  # host services
_NO_BYTE, _SENDER_ENDS = -1, -2
_END, _RECEIVE, _WAIT = range(3)


class WordLine:
    """If the words send to a COM port that has nothing connected, a simulated board is plugged in there."""

    lossless = False
    blocks = True

    def __init__(self, mode: LinkedMode, receive: Definition, send: Definition, baud: int) -> None:
        self.name = f"link {mode.link_number}"
        self.byte_time = 10 / baud
        self._mode = mode
        self._words = receive, send
        self._pc = pc = mode.session.pc
        self._hub = mode.session.part(Exchange).hub
        self._outgoing: deque[int] = deque()
        self._partial, self._received = bytearray(), b""
        self._carrier: Job | None = None
        self._sender_runs = False
        self._time, self._last_asked = 0.0, time.monotonic()
        self._board: Board | None = None
        self._wires = [
            wire for number, wire in enumerate(pc.board.serial, 1) if number not in mode.session.settings.ports
        ]
        for number in (_OUTGOING, _STATE, _INCOMING):
            pc.services[number] = partial(_serve, self._hub, number)
        pc.scheduler.pollers.append(self._poll)

    def open(self) -> None:
        self._carrier = None
        self._outgoing.clear()
        self._partial.clear()

    def send(self, data: bytes) -> None:
        self._outgoing += data
        self._poll()

    def receive(self) -> bytes:
        data, self._received = self._received, b""
        return data

    def now(self) -> float:
        """It stands still while the words are sending, however long they take."""
        before, self._last_asked = self._last_asked, time.monotonic()
        self._time += 0 if self._outgoing else self._last_asked - before
        return self._time

    def wake_at(self, time: float | None) -> None:
        """The PC's clock ticks while the line is carried."""

    def is_probe_due(self) -> bool:
        return False

    def pulse_reset(self) -> None:
        """The words carry only bytes."""

    def close(self) -> None:
        self._pc.scheduler.pollers.remove(self._poll)
        self._unplug()
        if self._board:
            self._pc.scheduler.remove(self._board)

    def serve(self, service: int, caller: host.Mode) -> None:
        awaiting = self._hub.links[self._mode.number].channel.awaiting
        if service == _INCOMING:
            self._partial.append(caller.pop(1)[0] & 0xFF)
            # Other processes may come between two bytes, which must not look like a frame that has broken off.
            if self._partial.endswith((END, ATTENTION)) or len(self._partial) > MAX_WIRE_LENGTH:
                self._received += self._partial
                self._partial.clear()
                self._hub.hasten()
        elif service == _OUTGOING:
            self.now()
            self._sender_runs = bool(self._outgoing) or awaiting
            caller.push(self._outgoing.popleft() if self._outgoing else _NO_BYTE if awaiting else _SENDER_ENDS)
        elif not self._sender_runs:
            caller.push(_END)
        else:
            caller.push(_RECEIVE if awaiting and not self._outgoing else _WAIT)

    def _poll(self) -> None:
        link = self._hub.links.get(self._mode.number)
        if link is None or not link.channel.awaiting or not self._outgoing:
            return
        self._pc.wake()
        if self._carrier is None or self._carrier.done:
            pc_mode = self._mode.session.modes[1]
            cells = [*map(pc_mode.image.address_of, self._words), self._mode.number]
            self._sender_runs = True
            self._offer_board()
            carry = Callee(1, pc_mode.address_of("carry-line"), len(cells), 0)
            pc_mode.download()
            self._carrier = self._hub.call(carry, cells, self._mode.number, None)

    def _offer_board(self) -> None:
        if self._board is None:
            for wire in self._wires:
                if not isinstance(getattr(wire.on_output, "__self__", None), Supervisor):
                    wire.on_output = partial(self._plug_in, wire)

    def _plug_in(self, wire: SerialLine, data: bytes) -> None:
        if self._carrier is None or self._carrier.done:
            return
        self._unplug()
        self._board, self._wires = simulate(self._mode), [wire]
        self._pc.scheduler.add(self._board)
        wire.on_output = Supervisor(self._board, Cells(self._mode.processor), wire.feed).feed
        wire.on_output(data)

    def _unplug(self) -> None:
        for wire in self._wires:
            if self._board or isinstance(wire.on_output, partial):
                wire.on_output = None


def _serve(hub: Hub, service: int, caller: host.Mode) -> None:
    line = hub.links[caller.pop(1)[0]].channel.line
    assert isinstance(line, WordLine)
    line.serve(service, caller)
