"""Where the session's own PC and the boards on links differ, for the debugger."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from fifth.kernel_cells import kernel_cell
from fifth.network import objects
from fifth.network.targets import LinkTarget
from targets.i8086.pc import host
from targets.ir.ops import Definition, Op

if TYPE_CHECKING:
    from fifth.modes import Mode


def connect(mode: Mode, on_call: Callable[[Mode], None]) -> None:
    """Have the kernel's `debug-call` lead to `on_call`."""
    session = mode.session
    if mode.number < 2:
        session.pc.services[host.DEBUGGER] = lambda caller: on_call(session.modes[int(caller is session.pc.mode1)])
    elif isinstance(mode.target, LinkTarget):
        mode.target.on_debug_call = lambda: on_call(mode)


def has_background(mode: Mode) -> bool:
    """Whether code that was started earlier may be running."""
    if isinstance(mode.target, LinkTarget):
        return mode.target.is_up and mode.target.link.has_work
    return bool(kernel_cell(mode, "live-process-count")) or (mode.number == 1 and mode.session.pc.board.is_hooked())


def remote_callee(mode: Mode, op: Op) -> tuple[Mode, Definition] | None:
    found = objects.remote_callee(mode.session, op)
    return (mode.session.modes[found[0]], found[1]) if found else None


def is_cut_off(mode: Mode) -> bool:
    """Of a mode with a call under way: whether a failure has started its board anew, which ends that call."""
    return isinstance(mode.target, LinkTarget) and not mode.target.link.engaged
