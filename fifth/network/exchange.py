"""The session's side of the hub: waits for the boards, and makes the calls that come back to the PC."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fifth.background import keep_processes_running
from fifth.errors import RunError
from fifth.network.objects import BUILT_IN, DEBUGGER, Objects
from targets.faults import Fault, RunFault
from targets.i8086.pc import host
from targets.ir.ops import COUNT_ON_TOP
from targets.link.channel import DEFAULT_TIMEOUT
from targets.link.hub import HostCall, Hub, Job
from targets.link.link import MAX_COUNTED_CELLS
from targets.link.messages import Cells
from targets.link.simulated import SimulatedLine

if TYPE_CHECKING:
    from fifth.session import Session

HOST = -1  # the owner of what Python waits for; a process of mode 1 is known by its PID
_PENDING, _ENDED, _CALL_BACK = range(3)  # see kernels/pc/remote.5th
_IDLE_TURN = 0.02  # seconds


@dataclass(eq=False)
class _Wait:
    """A process of mode 1 in `await-remote`."""

    job: Job
    listens_to: int | None = None  # a link's number
    making: HostCall | None = None


class Exchange:
    def __init__(self, session: Session) -> None:
        self.hub = Hub(session.part(Objects).callee)
        self.tracing = False
        self.timeout = DEFAULT_TIMEOUT
        self._session = session
        self._pc = pc = session.pc
        self._objects = session.part(Objects)
        self._waits: dict[int, list[_Wait]] = {}  # by PID, innermost last
        self._waiting = 0  # calls of `wait` under way
        pc.scheduler.pollers.append(self._poll)
        pc.after_reset.append(self._abandon)
        pc.background_checks.append(self._advance)

    @property
    def is_nested(self) -> bool:
        """Whether a board may be waiting for what is being done now."""
        return self._waiting > 0 or self._pc.is_running

    def wait(self, job: Job, timeout: float | None = None) -> Sequence[int]:
        self._waiting += 1
        try:
            self.hub.hasten()
            while not job.done:
                if call := self._call_for(HOST):
                    self._make(call)
                    self.hub.hasten()
                elif not self._pc.run_until(lambda: job.done or self._call_for(HOST), timeout):
                    break
        except BaseException:
            self._abandon()
            raise
        finally:
            self._waiting -= 1
        return job.result or ()

    # Host services of modes 0 and 1.

    def call_and_wait(self, caller: host.Mode) -> None:
        caller.push(*self.wait(self._begin(caller, HOST)))

    def begin_call(self, caller: host.Mode) -> None:
        (pid,) = caller.pop(1)
        self._waits.setdefault(pid, []).append(_Wait(self._begin(caller, pid)))
        self.hub.hasten()

    def begin_listening(self, caller: host.Mode) -> None:
        link, pid = caller.pop(2)
        if all(getattr(mode, "link_number", None) != link for mode in self._session.modes.values()):
            raise RunError(f"LISTEN: no mode is reached through link {link}")
        self._waits[pid] = [_Wait(Job(), link)]

    def poll_call(self, caller: host.Mode) -> None:
        (pid,) = caller.pop(1)
        while waits := self._waits.get(pid):
            wait = waits[-1]
            if wait.job.done:
                waits.pop()
                caller.push(*wait.job.result or (), _ENDED)
                return
            call = self._call_for(pid, wait.listens_to)
            if call is None:
                break
            if call.callee.mode == 1:
                self.hub.host_calls.remove(call)
                wait.making = call
                caller.push(*call.cells, call.callee.entry, _CALL_BACK)
                return
            self._make(call)
            self.hub.hasten()
        caller.push(_PENDING)

    def end_callback(self, caller: host.Mode) -> None:
        (pid,) = caller.pop(1)
        if (waits := self._waits.get(pid)) and (call := waits[-1].making):
            waits[-1].making = None
            self.hub.finish(call, self._pop(1, call.callee.leaves))
            self.hub.hasten()

    def _begin(self, caller: host.Mode, owner: int) -> Job:
        _, number = caller.pop(2)
        callee = self._objects.callee(number)
        if callee is None:
            raise RunFault(Fault.BAD_ADDRESS, self._pc.trace(), detail="the object that is called no longer exists")
        origin = int(caller is self._pc.mode1)
        return self.hub.call(callee, self._pop(origin, callee.takes), origin, owner)

    def _pop(self, mode: int, count: int) -> list[int]:
        stack, cells = (self._pc.mode0, self._pc.mode1)[mode], Cells(self._session.modes[mode].processor)
        taken = stack.pop(1 if count == COUNT_ON_TOP else count)
        if count == COUNT_ON_TOP:
            if taken[0] > MAX_COUNTED_CELLS:
                detail = f"{cells.value(taken[0])} is no count of cells for a remote call"
                raise RunFault(Fault.UNDERFLOW, self._pc.trace(), detail=detail)
            taken[:0] = stack.pop(taken[0])
        return [cells.value(cell) for cell in taken]

    def _call_for(self, owner: int, link: int | None = None) -> HostCall | None:
        """The oldest call that this waiter may make."""
        for call in self.hub.host_calls:
            heard = link is None or getattr(self._session.modes.get(call.origin), "link_number", None) == link
            if call.owner == owner or (call.owner is None and heard):
                return call
        return None

    def _make(self, call: HostCall) -> None:
        self.hub.host_calls.remove(call)
        callee, modes = call.callee, self._session.modes
        if callee.mode == BUILT_IN:
            if callee.entry == DEBUGGER:
                getattr(modes[call.origin].target, "on_debug_call", lambda: None)()
            else:
                from fifth.network.memory import move_between_modes

                move_between_modes(self._session, modes[call.origin], call.cells)
            self.hub.finish(call)
            return
        mode = modes[callee.mode]
        if callee.mode > 1:
            mode.target.run(callee.entry)  # it has no link, and says so
        stack = (self._pc.mode0, self._pc.mode1)[callee.mode]
        mode.download()
        try:
            stack.push(*call.cells)
            stack.run(callee.entry)
            self.hub.finish(call, self._pop(callee.mode, callee.leaves))
        except RunFault as fault:
            fault.mode = callee.mode if fault.mode is None else fault.mode
            raise
        if not self._pc.is_running:
            keep_processes_running(mode)

    def _poll(self) -> None:
        self.hub.poll()
        for pid, waits in self._waits.items():
            wait = waits[-1] if waits else None
            if wait and not wait.making and (wait.job.done or self._call_for(pid, wait.listens_to)):
                # Both are repeated until it polls, since either may come just before it pauses.
                self._pc.wake()
                self._pc.signal()

    def _advance(self) -> float | None:
        """Gives the boards a turn between commands."""
        links = self.hub.links.values()
        boards = [link.channel.line.board for link in links if isinstance(link.channel.line, SimulatedLine)]
        ticking = any(board.timers.next_due() < math.inf for board in boards)
        if not ticking and not any(link.has_work or link.engaged for link in links):
            return None
        self.wait(Job(), _IDLE_TURN)
        return _IDLE_TURN if all(board.machine.idle for board in boards) else 0

    def _abandon(self) -> None:
        """A run has failed. Boards that were running for it are stopped now; the others start anew when next used."""
        self._waits.clear()
        for link in self.hub.abandon(resting_too=isinstance(sys.exception(), KeyboardInterrupt)):
            if link.runs_wild:
                job = link.connect()
                try:
                    with suppress(RunFault):
                        self._pc.scheduler.run_until(lambda job=job: job.done)  # type: ignore[misc]
                except OSError as error:
                    self._session.console.write_error(f"mode {link.mode} could not be stopped: {error}\n")
                finally:
                    if not job.done:
                        link.drop_requests()
                        link.cut_off()
