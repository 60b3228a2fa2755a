"""What PS prints."""

from fifth.background import BYTE_CLOCK_POINT, BYTE_USER_POINT, Process, children, main_process, running_handle
from fifth.kernel_cells import kernel_cell
from fifth.modes import Mode
from fifth.names.rendezvous import Rendezvous
from fifth.text.source import Place

_SYSTEM_POINTS = (
    ("clock-sleepers", BYTE_CLOCK_POINT, "the clock (PTQ)"),
    ("attention-point", BYTE_USER_POINT, "the user (I!)"),
)


def describe_processes(mode: Mode) -> str:
    living = children(mode)
    # Commands run in the main process, but for those at a stop.
    debugger = mode.session.debugger
    main = main_process(mode) if living and debugger and debugger.stop else None
    running = running_handle(mode) if main else None
    polling = _pollers(mode, [main, *living] if main else living)

    def state(process: Process) -> str:
        if process.handle == running:
            return "running"
        return "waits for a device or a link" if process.handle in polling else _state(mode, process)

    rows = [("PID", "PRIORITY", "STARTED IN", "STATE"), ("main", "low", "", state(main) if main else "running")]
    digits = mode.processor.cell_bits * mode.processor.address_cells // 4
    for process in living:
        priority = "high" if process.is_high else "low"
        rows.append((f"${process.pid:0{digits}X}", priority, _origin(mode, process), state(process)))
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _pollers(mode: Mode, living: list[Process]) -> set[int]:
    following = {process.handle: process.following for process in living}
    found: set[int] = set()
    handle = kernel_cell(mode, "live-pollers")
    while handle in following and handle not in found:
        found.add(handle)
        handle = following[handle]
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
    if process.awaited == process.handle:
        return "waits for its children (RCLT:)"
    for name, byte_handle, meaning in _SYSTEM_POINTS:
        handle = byte_handle if mode.processor.address_cells > 1 else mode.image.system_variables.get(name)
        if handle == process.awaited:
            return f"waits for {meaning}"
    for entry in mode.session.dictionary.entries:
        if isinstance(entry, Rendezvous) and entry.mode == mode.number and entry.cell == process.awaited:
            return f"waits at {entry.name}"
    return "waits"
