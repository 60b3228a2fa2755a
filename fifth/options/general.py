"""Options that concern the command as a whole."""

from typing import Any

from fifth.options import OPTIONS, CommandLine, Option, UsageError, add_options
from fifth.session import Session
from fifth.settings import Settings, describe, is_encoding

_USAGE = """\
usage: ipu [options] [FIFTH WORDS ...]

Runs the words. On a terminal the editor then opens, which QUIT prevents.
With no words and no terminal, the program is read from standard input.

  ipu 3 4 + ? QUIT
  ipu INCLUDE program QUIT

options:"""


def _show_help(command: CommandLine, settings: Settings) -> int:
    print(_USAGE)
    for name, option in sorted(OPTIONS.items()):
        print(f"  {name + ' ' + (option.value or ''):<25} {option.help}")
    print("\nexit status: 0 done, 1 the program or a link failed, 2 bad usage, 70 internal error, 130 Ctrl-C")
    return 0


def _show_version(command: CommandLine, settings: Settings) -> int:
    from importlib import metadata

    try:
        print("ipu", metadata.version("fifth"))
    except metadata.PackageNotFoundError:
        print("ipu, run from its source folder")
    return 0


def _show_settings(command: CommandLine, settings: Settings) -> int:
    print(describe(settings), end="")
    return 0


def _load_system(session: Session, name: str) -> None:
    # On a terminal the command waits for the editor, which it may use.
    session.load(name, start=not session.console.interactive)


def _set_encoding(settings: dict[str, Any], name: str) -> None:
    if not is_encoding(name):
        raise UsageError(f"--encoding: there is no text encoding called '{name}'")
    settings["encoding"] = name


add_options(
    Option("--help", None, "show this text", main=_show_help),
    Option("--version", None, "show the version", main=_show_version),
    Option("--config", None, "show the settings in force, and where each comes from", main=_show_settings),
    Option("--system", "NAME", "start from a system that BUILD has saved", prepare=_load_system),
    Option("--encoding", "NAME", "read source files in this encoding, and do not guess", configure=_set_encoding),
    Option(
        "--check",
        None,
        "stop a program that uses an index outside its array",
        configure=lambda settings, _: settings.update(check=True),
    ),
    Option(
        "--virtual-time",
        None,
        "drive timers by simulated cycles, which makes a run repeatable",
        configure=lambda settings, _: settings.update(virtual_time=True),
    ),
)
