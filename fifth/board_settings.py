"""The boards that a user can name: the built-in ones, and those described under [boards] in ipu.toml."""

import dataclasses

from fifth.settings import FROM_OPTION, Settings, SettingsError
from targets import boards
from targets.boards import MODULES, BoardKind, board_kind

BASE_KEY = "like"  # names the built-in board that a user's own differs from


class BoardError(Exception):
    """The message is for the user."""


def board_names(settings: Settings) -> list[str]:
    return list(dict.fromkeys([*MODULES, *settings.boards]))


def check_boards(settings: Settings) -> None:
    for number, target in settings.targets.items():
        if target.partition("@")[0].lower() not in board_names(settings):
            origin = settings.origins.get(f"targets.{number}")
            where = f"--target {number}" if origin == FROM_OPTION else f"{origin}: targets.{number}"
            known = ", ".join(board_names(settings))
            raise SettingsError(f'{where} must be "BOARD" or "BOARD@PORT", not {target!r}; the boards are {known}')
    for name in settings.boards:
        try:
            find_board(dataclasses.replace(settings, baud=None), name)
        except BoardError as error:
            raise SettingsError(str(error)) from None


def find_board(settings: Settings, name: str) -> tuple[BoardKind, boards.Settings]:
    name = name.lower()
    if name not in board_names(settings):
        raise BoardError(f"there is no board '{name}': the boards are {', '.join(board_names(settings))}")
    changes = dict(settings.boards.get(name, {}))
    where = f"{settings.origins.get(f'boards.{name}', 'the settings')}: [boards.{name}]"
    base = str(changes.pop(BASE_KEY, name)).lower()
    if base not in MODULES:
        raise BoardError(f"{where} needs {BASE_KEY} = one of {', '.join(map(repr, MODULES))}")
    kind = board_kind(base)
    for key, value in changes.items():
        if key not in kind.settings:
            raise BoardError(f"{where}: unknown key {key}; the keys are {', '.join(kind.settings)}")
        if type(value) not in (int, bool) or value < (key in ("clock", "baud")):
            raise BoardError(f"{where}: {key} must be a positive whole number, not {value!r}")
    values = {**kind.settings, **changes}
    if settings.baud and (settings.origins.get("baud") == FROM_OPTION or "baud" not in changes):
        values["baud"] = settings.baud
    try:
        kind.constants(values)
    except ValueError as error:
        raise BoardError(f"{where}: {error}" if changes else f"board {name}: {error}") from None
    return kind, values
