"""What PS prints."""

from fifth.background import Process, children, kernel_cell, read_cells
from fifth.modes import Mode
from fifth.source import Place
from fifth.words.processes import Rendezvous

_NEXT = 61  # the cell of a block that links it into a queue
_SYSTEM_POINTS = {"clock-sleepers": "the clock (PTQ)", "attention-point": "the user (I!)"}


def describe_processes(mode: Mode) -> str:
    living = children(mode)
    polling = _pollers(mode, len(living))
    rows = [("PID", "PRIORITY", "STARTED IN", "STATE"), ("main", "low", "", "running")]
    digits = mode.processor.cell_bits // 4
    for process in living:
        state = "waits for a device or a link" if process.pid in polling else _state(mode, process)
        rows.append((f"${process.pid:0{digits}X}", "high" if process.is_high else "low", _origin(mode, process), state))
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _pollers(mode: Mode, most: int) -> set[int]:
    found: set[int] = set()
    pid = kernel_cell(mode, "live-pollers")
    while pid and pid not in found and len(found) <= most:
        found.add(pid)
        (pid,) = read_cells(mode, pid + _NEXT * mode.processor.cell_bytes, 1)
    return found


def _origin(mode: Mode, process: Process) -> str:
    site = mode.image.site_at(process.entry - 1)
    if site is None:
        return ""
    place = f"line {site.place.line}" if isinstance(site.place, Place) else ""
    return site.definition.name or place


def _state(mode: Mode, process: Process) -> str:
    if not process.awaited:
        return "ready"
    if process.awaited == process.pid:
        return "waits for its children (RCLT:)"
    for name, meaning in _SYSTEM_POINTS.items():
        if mode.image.system_variables.get(name) == process.awaited:
            return f"waits for {meaning}"
    for entry in mode.session.dictionary.entries:
        if isinstance(entry, Rendezvous) and entry.mode == mode.number and entry.cell == process.awaited:
            return f"waits at {entry.name}"
    return "waits"
