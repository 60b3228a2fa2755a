"""What all simulated boards have: a machine, a clock, timed events and serial lines."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable
from pathlib import Path

from targets.engine.builder import Cpu
from targets.engine.machine import Machine
from targets.faults import RunFault


class Event:
    __slots__ = ("action",)

    def __init__(self, action: Callable[[], object]) -> None:
        self.action: Callable[[], object] | None = action

    def cancel(self) -> None:
        self.action = None


class Agenda:
    """Events in the order in which they are due."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Event]] = []
        self._order = itertools.count()

    def add(self, due: float, action: Callable[[], object]) -> Event:
        event = Event(action)
        heapq.heappush(self._heap, (due, next(self._order), event))
        return event

    def next_due(self) -> float:
        heap = self._heap
        while heap and heap[0][2].action is None:
            heapq.heappop(heap)
        return heap[0][0] if heap else math.inf

    def fire(self, now: float) -> bool:
        """Runs what is due, and says whether there was any."""
        fired = False
        while self._heap and self._heap[0][0] <= now:
            action = heapq.heappop(self._heap)[2].action
            if action:
                fired = True
                action()
        return fired


class SerialLine:
    """The bytes between a board's UART and the world. The UART decides when it takes the next one."""

    def __init__(self, board: Board) -> None:
        self.incoming: deque[int] = deque()
        self.on_input: Callable[[], object] = lambda: None  # set by the UART
        self.on_output: Callable[[bytes], object] | None = None  # set by a host that would rather not `drain`
        self._outgoing = bytearray()
        self._board = board

    def feed(self, data: bytes) -> None:
        """The host sends bytes to the board."""
        self.incoming.extend(data)
        self.on_input()
        self._board.machine.wake()

    def drain(self) -> bytes:
        """The host takes what the board has sent."""
        data = bytes(self._outgoing)
        self._outgoing.clear()
        return data

    def transmit(self, byte: int) -> None:
        """The UART sends a byte."""
        if self.on_output:
            self.on_output(bytes([byte]))
        else:
            self._outgoing.append(byte)
        # Soon enough for a prompt answer, late enough for a frame to leave in one turn.
        self._board.machine.stop(within=self._board.clock // 200)


class Board:
    """A subclass wires devices to the hooks of `machine`. A `Scheduler` runs it."""

    def __init__(self, cpu: Cpu, clock: int, serial_lines: int = 1) -> None:
        self.machine = Machine(cpu)
        self.clock = clock  # cycles a second
        self.serial = [SerialLine(self) for _ in range(serial_lines)]
        self.wall_clock: Callable[[], float] | None = None  # set by a scheduler that follows real time
        self.on_fault: Callable[[RunFault], object] | None = None  # takes what `run` would raise
        self.timers = Agenda()  # due in seconds of `now`
        self.delays = Agenda()  # due in cycles

    @property
    def now(self) -> float:
        """The seconds that timers go by: real ones, or with virtual time the cycles so far at the board's clock."""
        return self.wall_clock() if self.wall_clock else self.machine.cycles / self.clock

    def reset(self) -> None:
        """As the reset pin does: memory keeps its contents."""
        raise NotImplementedError

    def share_folder(self, folder: Path) -> None:
        """Lets programs reach the files there, if the board has a disk."""

    def at(self, time: float, action: Callable[[], object]) -> Event:
        """Calls `action` when `now` reaches `time`. For timers."""
        self.machine.stop(within=max(0, math.ceil((time - self.now) * self.clock)))
        return self.timers.add(time, action)

    def after_cycles(self, cycles: int, action: Callable[[], object]) -> Event:
        """For what takes simulated time but need not take real time, such as sending a byte. Must not recur idly."""
        self.machine.stop(within=cycles)
        return self.delays.add(self.machine.cycles + cycles, action)

    def cycles_to_event(self) -> float:
        """How far off the next event is that goes by cycles. Infinite if there is none."""
        due = self.delays.next_due()
        if not self.wall_clock:
            due = min(due, self.timers.next_due() * self.clock)
        return due - self.machine.cycles

    def fire_events(self) -> None:
        if self.delays.fire(self.machine.cycles) | self.timers.fire(self.now):
            self.machine.wake()

    def run(self, budget: int) -> None:
        """Runs for at most about `budget` cycles, up to the next event."""
        try:
            self.machine.run(max(1, math.ceil(min(budget, self.cycles_to_event()))))
        except RunFault as fault:
            if self.on_fault is None:
                raise
            self.on_fault(fault)
        self.fire_events()

    def rest(self, cycles: float) -> None:
        """Lets cycles pass on an idle machine, up to the next event."""
        self.machine.cycles += max(1, math.ceil(min(cycles, self.cycles_to_event())))
        self.fire_events()
