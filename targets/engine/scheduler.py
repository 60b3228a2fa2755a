"""Runs several boards in one thread, on the wall clock or on virtual time."""

import math
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue

from targets.engine import ctrl_c
from targets.engine.board import Board

_TURN = 4_000_000  # cycles; well under a millisecond of translated code
_SHARED_TURN = 0.005  # seconds of virtual time that one busy board may get ahead of another
_LONGEST_SLEEP = 0.2  # some systems deliver Ctrl-C only between waits


class Scheduler:
    """On the wall clock boards run flat out, and only their timers keep real time.

    On virtual time everything goes by cycles, so a run repeats exactly, and idle stretches are skipped.
    """

    def __init__(self, virtual_time: bool = False) -> None:
        self.virtual_time = virtual_time
        self.boards: list[Board] = []
        self.pollers: list[Callable[[], object]] = []  # called before every round
        # Waits at most so many seconds while all boards are idle. Replace it to wait on something else as well.
        self.sleep: Callable[[float], object] = self.wait_for_post
        self._posted: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._virtual_now = 0.0
        self._started = time.monotonic()
        self._joined: dict[Board, float] = {}  # the time at each board's cycle 0

    @property
    def now(self) -> float:
        """Seconds since the start."""
        return self._virtual_now if self.virtual_time else time.monotonic() - self._started

    def add(self, board: Board) -> None:
        joined = self._joined[board] = self.now - board.now
        if not self.virtual_time:
            board.wall_clock = lambda: self.now - joined
        self.boards.append(board)

    def remove(self, board: Board) -> None:
        self.boards.remove(board)
        del self._joined[board]

    def post(self, action: Callable[[], object]) -> None:
        """Has `action` called between rounds, ending any sleep. The only method that other threads may call."""
        self._posted.put(action)

    def wait_for_post(self, seconds: float) -> None:
        try:
            action = self._posted.get(timeout=seconds)
        except Empty:
            return
        action()

    def run_until(self, done: Callable[[], object], timeout: float | None = None) -> bool:
        """Runs the boards until `done()` is true, or returns False after `timeout` seconds of `now`."""
        deadline = math.inf if timeout is None else self.now + timeout
        with ctrl_c.gate() as gate:
            while not done():
                if self.now >= deadline:
                    return False
                gate.closed = True
                busy = self.run_round()
                gate.open()
                if not busy and not done():
                    self._rest(deadline)
        return True

    def run_round(self) -> bool:
        """Gives each busy board one turn, without ever sleeping. Says whether any was busy."""
        while not self._posted.empty():
            self._posted.get()()
        for poll in self.pollers:
            poll()
        if self.virtual_time:
            return self._virtual_round()
        busy = False
        for board in self.boards:
            board.fire_events()
            if not board.machine.idle:
                board.run(_TURN)
                busy = True
            elif board.cycles_to_event() < math.inf:
                board.rest(math.inf)
                busy = True
        return busy

    def _time_of(self, board: Board) -> float:
        return self._joined[board] + board.now

    def _next_event(self, board: Board) -> float:
        return self._time_of(board) + board.cycles_to_event() / board.clock

    def _virtual_round(self) -> bool:
        busy = [board for board in self.boards if not board.machine.idle]
        if not busy:
            return False
        board = min(busy, key=self._time_of)
        horizon = self._time_of(board) + (_SHARED_TURN if len(busy) > 1 else _TURN / board.clock)
        for other in self.boards:
            if other not in busy:
                horizon = min(horizon, self._next_event(other))
        board.run(math.ceil((horizon - self._time_of(board)) * board.clock))
        self._advance(min(map(self._time_of, busy)), [other for other in self.boards if other not in busy])
        return True

    def _advance(self, now: float, resting: list[Board]) -> None:
        self._virtual_now = max(self._virtual_now, now)
        for board in resting:
            behind = (self._virtual_now - self._time_of(board)) * board.clock
            if behind > 0 or board.cycles_to_event() <= 0:
                board.rest(behind)

    def _rest(self, deadline: float) -> None:
        if self.virtual_time:
            due = min([deadline, *map(self._next_event, self.boards)])
            if due < math.inf:
                self._advance(due, self.boards)
            else:
                self.sleep(_LONGEST_SLEEP)
            return
        before = self.now
        waits = [board.timers.next_due() - board.now for board in self.boards]
        self.sleep(max(0, min(_LONGEST_SLEEP, deadline - before, *waits)))
        for board in self.boards:
            board.machine.cycles += int((self.now - before) * board.clock)
