"""Running a program that stands alone."""

from pathlib import Path

from fifth.options import CommandLine, Option, UsageError, add_options
from fifth.settings import Settings


def _run_program(command: CommandLine, settings: Settings) -> int:
    from fifth.board_settings import BoardError, board_names, find_board
    from fifth.standalone.running import run_com, run_image
    from fifth.standard_console import StandardConsole

    path = Path(command.value("--run") or "")
    board = (command.value("--board") or ("pc" if path.suffix.lower() == ".com" else "")).lower()
    if not board:
        raise UsageError(f"--board must say what {path} is for; the boards are {', '.join(board_names(settings))}")
    try:
        kind, board_settings = find_board(settings, board)
    except BoardError as error:
        raise UsageError(str(error)) from None
    if kind.name != "pc" and (command.words or {"--screenshot", "--audio"} & command.options.keys()):
        raise UsageError("only a .COM program has a command tail, a screen and a speaker")
    console = StandardConsole()
    try:
        if kind.name == "pc":
            tail = " ".join(command.words)
            return run_com(path, tail, console, settings, command.value("--screenshot"), command.value("--audio"))
        return run_image(path, kind, board_settings, console, settings.virtual_time)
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
