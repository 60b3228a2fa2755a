"""Running a program that stands alone."""

from pathlib import Path

from fifth.options import CommandLine, Option, UsageError, add_options
from fifth.settings import Settings


def _run_program(command: CommandLine, settings: Settings) -> int:
    from fifth.standalone.running import run_com, run_image
    from fifth.terminal import StandardConsole
    from targets.boards import MODULES, board_kind

    path = Path(command.value("--run") or "")
    board = (command.value("--board") or ("pc" if path.suffix.lower() == ".com" else "")).lower()
    if board not in MODULES:
        problem = f"there is no board called '{board}'" if board else f"--board must say what {path} is for"
        raise UsageError(f"{problem}; the boards are {', '.join(MODULES)}")
    if board != "pc" and (command.words or {"--screenshot", "--audio"} & command.options.keys()):
        raise UsageError("only a .COM program has a command tail, a screen and a speaker")
    console = StandardConsole()
    try:
        if board == "pc":
            tail = " ".join(command.words)
            return run_com(path, tail, console, settings, command.value("--screenshot"), command.value("--audio"))
        kind = board_kind(board)
        return run_image(path, kind, kind.settings, console, settings.virtual_time)
    finally:
        console.end_line()
        console.close()


def _board_alone(command: CommandLine, settings: Settings) -> int:
    if "--run" not in command.options:
        raise UsageError("--board goes with --run; --target N=BOARD gives a mode a board")
    return _run_program(command, settings)


add_options(
    Option("--run", "FILE", "run a .COM program, with the words as its tail, or a ROM image", main=_run_program),
    Option("--board", "BOARD", "the board that --run starts a .hex or .bin image on", main=_board_alone),
)
