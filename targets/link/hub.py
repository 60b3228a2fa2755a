"""Routes calls of objects between processors. Nothing here waits: `poll` does what can be done now."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from targets.ir.ops import COUNT_ON_TOP

if TYPE_CHECKING:
    from targets.link.link import Link


class Callee(NamedTuple):
    mode: int
    entry: int
    takes: int
    leaves: int

    @property
    def cells_in_call(self) -> int:
        """Where the count is on top, the cells beneath it are fetched afterwards."""
        return 1 if self.takes == COUNT_ON_TOP else self.takes


@dataclass(eq=False)
class Job:
    """Something that is waited for. Cells are the numbers that they stand for where they come from."""

    result: Sequence[int] | None = None

    @property
    def done(self) -> bool:
        return self.result is not None


@dataclass(eq=False, kw_only=True)
class HostCall(Job):
    """A call of an object that is on no link, which whoever waits on the host has to make."""

    callee: Callee
    cells: Sequence[int]
    origin: int  # the mode that calls
    owner: int | None  # the waiter that it is for; None if a process on a board asks of its own accord


class Hub:
    def __init__(self, find_object: Callable[[int], Callee | None]) -> None:
        self.find_object = find_object  # by its number in a CALL reply
        self.links: dict[int, Link] = {}  # by mode
        self.host_calls: list[HostCall] = []  # that nobody has taken yet
        self.stirred = False  # a link may have something new to do

    def call(self, callee: Callee, cells: Sequence[int], origin: int, owner: int | None) -> Job:
        if callee.mode in self.links:
            return self.links[callee.mode].call(callee.entry, cells, callee.leaves, owner)
        self.host_calls.append(call := HostCall(callee=callee, cells=cells, origin=origin, owner=owner))
        return call

    def finish(self, job: Job, result: Sequence[int] = ()) -> None:
        job.result = result
        self.stirred = True

    def poll(self) -> None:
        """Raises `LinkError` or `RunFault`, after which the calls under way must be abandoned."""
        for link in self.links.values():
            link.may_rest = True
        self.hasten()

    def hasten(self) -> None:
        """Like `poll`, but no board gets the turn just to pass the time."""
        self.stirred = True
        while self.stirred:
            self.stirred = False
            for link in [*self.links.values()]:  # a call may add one
                link.proceed()

    def abandon(self, resting_too: bool) -> list[Link]:
        """Gives up every call. Returns the links whose boards were cut off."""
        self.host_calls.clear()
        cut_off = [link for link in self.links.values() if link.engaged or (resting_too and link.has_work)]
        for link in self.links.values():
            link.drop_requests()
        for link in cut_off:
            link.cut_off()
        return cut_off
