"""The options of `ipu`. Each module here adds its own to `OPTIONS`, and keeps heavy imports inside its functions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fifth.session import Session
    from fifth.settings import Settings


class UsageError(Exception):
    """The command line is wrong."""


@dataclass
class CommandLine:
    words: list[str] = field(default_factory=list)
    options: dict[str, list[str]] = field(default_factory=dict)  # the values of each option that was given

    def value(self, option: str) -> str | None:
        """The last value given; the empty string for an option that takes none."""
        return self.options[option][-1] if option in self.options else None


@dataclass(frozen=True)
class Option:
    name: str  # with its two hyphens
    value: str | None  # what --help calls its value, if it takes one
    help: str
    configure: Callable[[dict[str, Any], str], None] | None = None  # puts the value among those of `load_settings`
    prepare: Callable[[Session, str], None] | None = None  # runs on the new session, before any words
    main: Callable[[CommandLine, Settings], int] | None = None  # does the whole job instead, and gives the exit status


OPTIONS: dict[str, Option] = {}


def add_options(*options: Option) -> None:
    for option in options:
        assert option.name not in OPTIONS, f"{option.name} is in the table twice"
        OPTIONS[option.name] = option
