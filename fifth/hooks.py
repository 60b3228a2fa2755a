"""Moments at which the modules of `fifth.words` may take part. They append to these lists when imported."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fifth.compiler import Compiler
    from fifth.entries import Word
    from fifth.modes import Mode
    from fifth.reader import Token
    from fifth.session import Session

session_started: list[Callable[[Session], None]] = []

# Text names an object of another mode. Compile the call and return True, or return False to decline.
remote_call: list[Callable[[Compiler, Word, Token], bool]] = []

before_run: list[Callable[[Mode], None]] = []  # before pending text is placed
after_run: list[Callable[[Mode], None]] = []  # after it has run, also if it failed

words_forgotten: list[Callable[[Session], None]] = []  # NEW has taken code space back
