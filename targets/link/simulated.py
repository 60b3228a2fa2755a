"""A simulated board as the far end of a link."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from targets.faults import RunFault
from targets.link.frames import ATTENTION, END, STOP_COUNT, Deframer, Frame
from targets.link.messages import STOPPED, Cells, Reply

if TYPE_CHECKING:
    from targets.engine import Board, Scheduler
    from targets.engine.board import Event

_ADDRESSES_TOLD = 16  # of a fault
_BOOT_TIME = 1  # seconds
_PROBE_PAUSE = 0.2  # seconds
_MARKS_KEPT = 1 << 16


class Supervisor:
    """Stands by a board's reset button.

    When the simulator catches a fault, or the host says stop, it resets the board, whose memory stays. Until the host
    has noticed, it turns the monitor's greeting into a frame that says what happened.
    """

    def __init__(self, board: Board, cells: Cells, output: Callable[[bytes], object]) -> None:
        self.board = board
        self._cells = cells
        self._output = output
        self._stops = 0
        self._silent_since: float | None = None  # the cycle of a reset that no frame has followed yet
        self._trap: Frame | None = None
        self._held = b""
        self._heard = Deframer()
        board.on_fault = self._caught
        board.serial[0].on_output = self._sent

    def feed(self, data: bytes) -> None:
        kept = data.rstrip(ATTENTION)
        self._stops = len(data) - len(kept) + (0 if kept else self._stops)
        if self._stops >= STOP_COUNT or ATTENTION * STOP_COUNT in data:
            self._stops = 0
            machine = self.board.machine
            self._reset(STOPPED, [machine.pc & machine.cpu.pc_mask])
        elif data := data.replace(ATTENTION, b""):
            if (
                self._trap
                and self._silent_since is None
                and any(isinstance(frame, Frame) and not frame.sequence for frame in self._heard.feed(data))
            ):
                self._trap = None
            self.board.serial[0].feed(data)

    def _caught(self, fault: RunFault) -> None:
        # The first address is where the failing instruction starts, and the host expects one past a byte of it.
        first, *callers = fault.addresses[:_ADDRESSES_TOLD] or [-1]
        if self._silent_since is None:
            self._reset(fault.fault, [first + 1, *callers])
        else:  # the monitor itself has failed
            self._output(END + (self._trap.to_wire() if self._trap else b""))
            self._silent_since = -math.inf
            self.board.machine.halted = True

    @property
    def is_wrecked(self) -> bool:
        """Whether a reset has not brought the monitor back."""
        since = self._silent_since
        return since is not None and self.board.machine.cycles - since > _BOOT_TIME * self.board.clock

    def _reset(self, number: int, addresses: Sequence[int]) -> None:
        self._trap = Frame(0, Reply.TRAP, bytes([number]) + b"".join(map(self._cells.pack_address, addresses)))
        self._held, self._heard = b"", Deframer()
        self._output(END)  # the board may have been within a frame
        self.board.serial[0].incoming.clear()
        if self._silent_since is None:
            self._silent_since = self.board.machine.cycles
        self.board.reset()

    def _sent(self, data: bytes) -> None:
        if self._trap is None:
            self._output(data)
            return
        self._held += data
        if data.endswith(END):
            held, self._held, self._silent_since = self._held, b"", None
            if any(isinstance(frame, Frame) and frame.kind == Reply.HELLO for frame in Deframer().feed(held)):
                self._output(self._trap.to_wire())
            else:
                self._output(held)


class SimulatedLine:
    """Goes by the board's cycles, so nothing waits for the wall clock and a busy host machine causes no timeouts."""

    lossless = True
    blocks = False

    def __init__(self, name: str, build: Callable[[], Board], cells: Cells, scheduler: Scheduler, baud: int) -> None:
        self.name = name
        self.byte_time = 10 / baud
        self.marks: list[int] = []  # the cycle at which each recent ATTENTION was sent, for RTIME
        self._scheduler = scheduler
        self._received = bytearray()
        self._build, self._cells = build, cells
        self._take_new_board()
        self._alarm: Event | None = None
        self._probe_timer: Event | None = None
        self._probe_due = False

    def renew(self) -> None:
        """Puts a new board in place of one whose monitor or link kernel a program has wrecked."""
        self.close()
        self._received.clear()
        self._take_new_board()

    def _take_new_board(self) -> None:
        self.board = board = self._build()
        self.code_base = board.machine.pc & ~board.machine.cpu.pc_mask
        self._supervisor = Supervisor(board, self._cells, self._came)

    def open(self) -> None:
        if self.board not in self._scheduler.boards:
            self._scheduler.add(self.board)

    def send(self, data: bytes) -> None:
        if self._probe_timer:
            self._probe_timer.cancel()
        self._probe_timer, self._probe_due = None, False
        self._supervisor.feed(data)

    def is_probe_due(self) -> bool:
        if self._probe_timer is None:
            self._probe_timer = self.board.at(self.board.now + _PROBE_PAUSE, self._call_for_probe)
        return self._probe_due

    def _call_for_probe(self) -> None:
        self._probe_due = True
        self._scheduler.post(lambda: None)  # so that it polls before it sleeps

    def receive(self) -> bytes:
        data = bytes(self._received)
        self._received.clear()
        return data

    def now(self) -> float:
        return self.board.machine.cycles / self.board.clock

    def wake_at(self, time: float | None) -> None:
        if self._alarm:
            self._alarm.cancel()
        if time is not None:
            cycles = max(0, math.ceil((time - self.now()) * self.board.clock)) + 1
            self._alarm = self.board.after_cycles(cycles, lambda: None)

    def pulse_reset(self) -> None:
        """The supervisor has seen to that."""

    def close(self) -> None:
        if self.board in self._scheduler.boards:
            self._scheduler.remove(self.board)

    def _came(self, data: bytes) -> None:
        self._received += data
        if data == ATTENTION and len(self.marks) < _MARKS_KEPT:
            self.marks.append(self.board.machine.cycles)
        elif data.endswith(END):
            self.board.machine.stop()
