"""Writing the files that a user asks for: whole or not at all, and with a failure that names the file."""

import os
from pathlib import Path

from fifth.errors import FifthError
from fifth.text.source import Place


def write_output(name: str, content: bytes, place: Place | None = None, failure: type[FifthError] = FifthError) -> None:
    from editor.atomic import write_atomically

    try:
        write_atomically(Path(name), content)
    except OSError as error:
        raise failure(f"cannot write {name}: {error.strerror or error}", place) from None


def require_writable(name: str) -> None:
    """For a file that is written at the end of a run, which should not be in vain."""
    folder = os.path.dirname(name) or "."
    if os.path.isdir(name):
        raise FifthError(f"cannot write {name}: it is a folder")
    if not os.path.isdir(folder):
        raise FifthError(f"cannot write {name}: there is no folder {folder}")
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise FifthError(f"cannot write {name}: it or its folder is read-only")
