"""Running a program that stands alone."""

from pathlib import Path

from fifth.options import CommandLine, Option, UsageError, add_options
from fifth.settings import Settings
from fifth.text.including import find_file


def _run_program(command: CommandLine, settings: Settings) -> int:
    from fifth.board_settings import BoardError, board_names, find_board
    from fifth.standalone.running import run_com, run_image
    from fifth.standard_console import StandardConsole

    board = (command.value("--board") or "").lower()
    path = Path(find_file(command.value("--run") or "", "", *((".hex", ".bin") if board else ()), ".COM"))
    ending = path.suffix.lower()
    if ending in (".5th", ".5sys"):
        way = "INCLUDE" if ending == ".5th" else "--system"
        raise UsageError(f"--run is for what BUILD1 writes; try ipu {way} {path}")
    if not board and (ending == ".com" or not path.is_file()):
        board = "pc"  # reading says what is wrong with the name
    if not board:
        raise UsageError(f"--board must say what {path} is for; the boards are {', '.join(board_names(settings))}")
    try:
        kind, board_settings = find_board(settings, board)
    except BoardError as error:
        raise UsageError(str(error)) from None
    if ending in ((".hex", ".ihx") if kind.name == "pc" else (".com",)):
        raise UsageError(f"{path} is not for the {board} board: a pc runs .COM programs, and the others images")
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
