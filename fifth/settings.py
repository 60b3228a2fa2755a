"""The settings of `ipu.toml`: where they are found, what they may be, and how they are shown."""

import dataclasses
import difflib
import json
import os
import re
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fifth.text.source_files import UnreadableFile, read_source

FILE_NAME = "ipu.toml"
FORMAT_VERSION = 1
FROM_OPTION = "an option"  # the origin of a setting that no file gave
SCREENS = ("text", "cga", "ega", "vga", "hercules")
_COM_KEYS = {f"com{number}": number for number in range(1, 5)}
_MODE_KEYS = {str(mode): mode for mode in range(2, 16)}


class SettingsError(Exception):
    """The message names the file and the key."""


@dataclass(frozen=True)
class Settings:
    baud: int | None = None  # None leaves each board at its own rate
    dtr_pulse: bool = False
    time_slicing: bool = False
    virtual_time: bool = False
    check: bool = False
    screen: str = "text"
    printer: str = "printer.txt"
    encoding: str | None = None
    ports: Mapping[int, str] = field(default_factory=dict)
    port_bauds: Mapping[int, int] = field(default_factory=dict)
    targets: Mapping[int, str] = field(default_factory=dict)  # BOARD or BOARD@PORT
    boards: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # see board_settings.py
    origins: Mapping[str, str] = field(default_factory=dict, compare=False)  # who set a key


@dataclass(frozen=True)
class _Rule:
    expected: str
    accepts: Callable[[Any], bool]
    keys: Mapping[str, int] | None = None  # for a table: its keys, and the numbers that they stand for


def _is_text(value: object) -> bool:
    return isinstance(value, str) and value.strip() != "" and "\0" not in value


def is_encoding(value: Any) -> bool:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _is_target(value: Any) -> bool:
    return _is_text(value) and not value.endswith("@")


def _is_table_of_tables(value: Any) -> bool:
    return isinstance(value, dict) and all(isinstance(entry, dict) for entry in value.values())


_FLAG = _Rule("true or false", lambda value: isinstance(value, bool))
_BAUD = _Rule("a baud rate, such as 9600", lambda value: type(value) is int and value > 0)
_RULES = {
    "baud": _BAUD,
    "dtr_pulse": _FLAG,
    "time_slicing": _FLAG,
    "virtual_time": _FLAG,
    "check": _FLAG,
    "screen": _Rule("one of " + ", ".join(SCREENS), lambda value: value in SCREENS),
    "printer": _Rule("a file name", _is_text),
    "encoding": _Rule('the name of an encoding, such as "cp437"', is_encoding),
    "ports": _Rule("a device or a pyserial URL", _is_text, _COM_KEYS),
    "port_bauds": dataclasses.replace(_BAUD, keys=_COM_KEYS),
    "targets": _Rule('"BOARD" or "BOARD@PORT" with a known board, such as "8051"', _is_target, _MODE_KEYS),
    "boards": _Rule("a table for each board, written [boards.NAME]", _is_table_of_tables),
}


def load_settings(**options: Any) -> Settings:
    """The user's file, overridden by the current folder's, overridden by `options`. An option of None is not given."""
    layers = [(str(path), _read(path)) for path in _settings_files() if os.path.lexists(path)]
    layers.append((FROM_OPTION, {key: value for key, value in options.items() if value is not None}))
    values: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for origin, layer in layers:
        for key, value in layer.items():
            if key == "boards":
                for name, board in value.items():
                    values.setdefault(key, {}).setdefault(name.lower(), {}).update(board)
                    origins[f"{key}.{name.lower()}"] = origin
            elif _RULES[key].keys is None:
                values[key], origins[key] = value, origin
            else:
                values[key] = {**values.get(key, {}), **value}
                origins.update({f"{key}.{number}": origin for number in value})
    settings = Settings(**values, origins=origins)
    if settings.targets or settings.boards:
        from fifth.board_settings import check_boards

        check_boards(settings)
    return settings


def describe(settings: Settings) -> str:
    """What is in force, as a valid `ipu.toml` whose comments say where each value came from."""

    def line(name: str, value: object, key: str) -> str:
        if value is None:
            return f"# {name} is not set"
        return f"{name} = {json.dumps(value, ensure_ascii=False)}  # from {settings.origins.get(key, 'the defaults')}"

    lines = [f"# Looked for: {', '.join(map(str, reversed(_settings_files())))}", f"version = {FORMAT_VERSION}"]
    for key, rule in _RULES.items():
        value = getattr(settings, key)
        if key == "boards":
            for board, table in value.items():
                lines += ["", f"[boards.{json.dumps(board, ensure_ascii=False)}]"]
                lines += [line(name, entry, f"boards.{board}") for name, entry in table.items()]
        elif rule.keys is None:
            lines.append(line(key, value, key))
        else:
            lines += ["", f"[{key}]"]
            lines += [line(name, value[n], f"{key}.{n}") for name, n in rule.keys.items() if n in value]
    return "\n".join(lines) + "\n"


def _settings_files() -> list[Path]:
    import platformdirs

    return [platformdirs.user_config_path("fifth", appauthor=False) / FILE_NAME, Path(FILE_NAME)]


def _read(path: Path) -> dict[str, Any]:
    import tomllib

    try:
        source = read_source(path)
        # TOML has no no-break space, but text copied from a web page does.
        text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", source.text)
        table = tomllib.loads(text)
    except UnreadableFile as error:
        raise SettingsError(str(error)) from None
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{path}: {error}") from None
    if source.note:
        print(source.note.partition(";")[0], file=sys.stderr)
    version = table.pop("version", FORMAT_VERSION)
    if type(version) is not int:
        raise SettingsError(f"{path}: version must be a number without quotes, not {version!r}")
    if version != FORMAT_VERSION:
        raise SettingsError(f"{path}: version is {version!r}, but this ipu reads version {FORMAT_VERSION}")
    return {key: _checked(path, key, value) for key, value in table.items()}


def _checked(path: Path, key: str, value: object) -> object:
    _require_known(path, "", key, _RULES)
    rule = _RULES[key]
    if rule.keys is None:
        return _accepted(path, key, value, rule)
    if not isinstance(value, dict):
        raise SettingsError(f"{path}: {key} must be a table, written [{key}]")
    for name in value:
        _require_known(path, f"{key}.", name.lower(), rule.keys)
    return {rule.keys[name.lower()]: _accepted(path, f"{key}.{name}", entry, rule) for name, entry in value.items()}


def _accepted(path: Path, key: str, value: object, rule: _Rule) -> object:
    if not rule.accepts(value):
        raise SettingsError(f"{path}: {key} must be {rule.expected}, not {value!r}")
    return value


def _require_known(path: Path, prefix: str, key: str, known: Collection[str]) -> None:
    if key in known:
        return
    close = [] if prefix else difflib.get_close_matches(key.lower(), known, 1)
    hint = f"did you mean {close[0]}?" if close else "the keys are " + ", ".join(known)
    raise SettingsError(f"{path}: unknown key {prefix}{key}; {hint}")
