"""Options for boards and serial ports."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fifth import limits
from fifth.errors import printable
from fifth.options import OPTIONS, CommandLine, Option, UsageError, add_options
from fifth.output_files import write_output
from fifth.settings import Settings

if TYPE_CHECKING:
    from fifth.session import Session
    from targets import boards

_MONITOR_ENDINGS = (".hex", ".ihx", ".bin", ".com")


def _set_target(settings: dict[str, Any], value: str) -> None:
    number, _, where = value.partition("=")
    if number not in map(str, range(2, limits.MODES)) or not where or where.endswith("@"):
        raise UsageError(f"--target needs N=BOARD or N=BOARD@PORT with N from 2 to {limits.MODES - 1}, not '{value}'")
    settings.setdefault("targets", {})[int(number)] = where


def _set_port(number: int, settings: dict[str, Any], port: str) -> None:
    settings.setdefault("ports", {})[number] = port


def _set_baud(settings: dict[str, Any], value: str) -> None:
    if not (value.isascii() and value.isdigit() and len(value) < 10 and int(value)):
        raise UsageError(f"--baud needs a baud rate, such as 9600, not '{value}'")
    settings["baud"] = int(value)


def _trace(session: Session, _: str) -> None:
    from fifth.network.exchange import Exchange

    session.part(Exchange).tracing = True


def _list_ports(command: CommandLine, settings: Settings) -> int:
    from targets.link.ports import list_ports

    ports = list_ports()
    for device, description in ports:
        print(printable(f"{device:<20} {description}"))
    if not ports:
        print("ipu: this machine has no serial ports", file=sys.stderr)
    return 0


def _board(command: CommandLine, settings: Settings, option: str) -> tuple[boards.BoardKind, boards.Settings]:
    from fifth.board_settings import BoardError, find_board

    if command.words:
        raise UsageError(f"{option} runs no Fifth words, but '{command.words[0]}' is given")
    try:
        return find_board(settings, command.value(option) or "")
    except BoardError as error:
        raise UsageError(str(error)) from None


def _write_monitor(command: CommandLine, settings: Settings) -> int:
    from fifth.network.monitor import build_monitor
    from fifth.standalone.files import intel_hex

    kind, values = _board(command, settings, "--monitor")
    path = Path(command.value("--output") or "")
    ending = path.suffix.lower()
    if ending not in _MONITOR_ENDINGS:
        raise UsageError("--monitor needs --output with a file that ends in .hex, .bin or, for a pc, .com")
    if ending == ".com" and kind.name != "pc":
        raise UsageError(f"a .com file is for a pc; the monitor of {kind.name} goes in a .hex or .bin file")
    monitor = build_monitor(kind, values)
    write_output(str(path), intel_hex(monitor, kind.origin(values)) if ending in (".hex", ".ihx") else monitor)
    return 0


def _serve(command: CommandLine, settings: Settings) -> int:
    from fifth.network.serving import serve

    kind, values = _board(command, settings, "--serve")
    port, folder = command.value("--port"), command.value("--files")
    if port is None:
        raise UsageError("--serve needs --port: a device, a pyserial URL or listen://[HOST:]PORT")
    if folder is not None and not Path(folder).is_dir():
        raise UsageError(f"--files: {folder} is not a folder")
    serve(kind, values, port, Path(folder) if folder else None, "--trace-link" in command.options)
    return 0


def _goes_with(option: str, main_option: str) -> Callable[[CommandLine, Settings], int]:
    def run(command: CommandLine, settings: Settings) -> int:
        job = OPTIONS[main_option].main
        if main_option not in command.options or job is None:
            raise UsageError(f"{option} goes with {main_option}")
        return job(command, settings)

    return run


add_options(
    Option("--target", "N=BOARD[@PORT]", "make mode N a board: simulated, or on that port", configure=_set_target),
    *(
        Option(f"--com{n}", "PORT", f"make a device or pyserial URL the PC's COM{n}", configure=partial(_set_port, n))
        for n in range(1, 5)
    ),
    Option("--baud", "N", "the baud rate of real ports and monitors, in place of each board's", configure=_set_baud),
    Option("--trace-link", None, "show every frame on the links, decoded", prepare=_trace),
    Option("--ports", None, "list the serial ports of this machine", main=_list_ports),
    Option("--monitor", "BOARD", "write the board's resident monitor to --output", main=_write_monitor),
    Option("--output", "FILE", "for --monitor: a .com, .hex or .bin file", main=_goes_with("--output", "--monitor")),
    Option("--serve", "BOARD", "be a simulated board at the far end of --port", main=_serve),
    Option(
        "--port",
        "PORT",
        "for --serve: a device, a pyserial URL or listen://[HOST:]PORT",
        main=_goes_with("--port", "--serve"),
    ),
    Option("--files", "DIR", "for --serve: the one folder that it may reach", main=_goes_with("--files", "--serve")),
)
