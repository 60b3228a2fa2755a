"""Processes that outlive the command which started them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fifth.kernel_cells import kernel_cell, read_cells
from targets.ir.entries import nested
from targets.ir.ops import CONTROLLED, Op

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session

# The layout of a process's block, as kernels/processes.5th has it.
_BLOCK_CELLS = 72
_FIRST, _NEXT, _HIGH, _ALIVE, _AWAITED, _ENTRY = 60, 61, 62, 63, 64, 71
# Where cells are bytes, those from _FIRST on lie in a table, and handles are small: kernels/mcs51_processes.5th.
_TABLE_ROW, _MAIN_HANDLE, _FIRST_CHILD = 14, 2, 16
BYTE_CLOCK_POINT, BYTE_USER_POINT, BYTE_POINTS = 1, 3, range(5, 256, 2)


@dataclass(frozen=True)
class Process:
    pid: int
    handle: int
    following: int  # the handle of the next one in its ring
    is_high: bool
    is_alive: bool
    awaited: int  # the handle of what it sleeps on, or 0
    entry: int


def children(mode: Mode) -> list[Process]:
    """The living processes beside the main one."""
    if not kernel_cell(mode, "live-process-count"):
        return []
    first, size = mode.image.system_variables["child-blocks"], _BLOCK_CELLS * mode.processor.cell_bytes
    slots = range(mode.kernel.constants["max-processes"])
    found = (_read_process(mode, first + slot * size, _FIRST_CHILD + slot * _TABLE_ROW) for slot in slots)
    return [process for process in found if process.is_alive]


def main_process(mode: Mode) -> Process:
    """Known to the scheduler only while it has children."""
    return _read_process(mode, mode.image.system_variables["main-process"], _MAIN_HANDLE)


def running_handle(mode: Mode) -> int:
    if mode.processor.address_cells > 1:
        return _MAIN_HANDLE + kernel_cell(mode, "live-row")
    pid = mode.image.system_variables["main-process"] + kernel_cell(mode, "live-process")
    return pid % (1 << mode.processor.cell_bits)


def _read_process(mode: Mode, pid: int, byte_handle: int) -> Process:
    narrow = mode.processor.address_cells > 1
    handle = byte_handle if narrow else pid
    row = mode.image.system_variables["process-table"] + handle if narrow else pid + _FIRST * mode.processor.cell_bytes
    cells = dict(enumerate(read_cells(mode, row, _BLOCK_CELLS - _FIRST + narrow), _FIRST))
    entry = cells[_ENTRY] | cells.get(_ENTRY + 1, 0) << 8
    return Process(pid, handle, cells[_NEXT], bool(cells[_HIGH]), bool(cells[_ALIVE]), cells[_AWAITED], entry)


def keep_processes_running(mode: Mode) -> None:
    """After a run: spare its code if a process may be in it, and let the session's PC go on between commands."""
    if "child-blocks" not in mode.image.system_variables:
        return
    with suppress(OSError):  # a link that has just failed is reported by the run
        living = kernel_cell(mode, "live-process-count")
        if living and any(map(_controls_text, mode.image.last_text())):
            mode.image.keep_last_run()
        if mode.number == 1:
            mode.session.pc.background = mode.image.address_of("run-in-background") if living else None
            mode.download()


def _controls_text(op: Op) -> bool:
    return op.operation is CONTROLLED or any(map(_controls_text, nested(op)))


def end_forgotten_processes(session: Session) -> None:
    """If NEW has taken back the code of a process, all processes of that mode end."""
    for mode in session.modes.values():
        if "child-blocks" in mode.image.system_variables and any(
            mode.image.routine_at(process.entry) is None for process in children(mode)
        ):
            mode.image.forget_failed_run()
            mode.download()
