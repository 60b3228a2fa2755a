"""Moments at which the modules of `fifth.words` may take part. They append to these lists when imported."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session

session_started: list[Callable[[Session], None]] = []

after_run: list[Callable[[Mode], None]] = []  # pending text has run, also if it failed

words_forgotten: list[Callable[[Session], None]] = []  # NEW has taken code space back
