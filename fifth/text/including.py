"""Finds and reads the file that INCLUDE names."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from fifth import kernel_files
from fifth.errors import CompileError, FifthError, printable
from fifth.text.source import Place, Source
from fifth.text.source_files import UnreadableFile, read_source
from fifth.text.splitter import Kind, split

if TYPE_CHECKING:
    from fifth.session import Session

_ENDINGS = ("", ".5th", ".txt")


def find_source(name: str, beside: str | None = None) -> str:
    """The path of a source file: beside the including one, in the current folder, or in the bundled library."""
    name = os.path.expanduser(name)
    folders = dict.fromkeys(folder for folder in (beside, "", kernel_files.FOLDER) if folder is not None)
    for folder in folders:
        if path := _first(os.path.isfile, folder, [name + ending for ending in _ENDINGS]):
            return path
    if name.lower().endswith(".txt") and (path := _first(os.path.isfile, kernel_files.FOLDER, [name[:-4] + ".5th"])):
        return path  # the library's files once had that ending
    for folder in folders:
        if path := _first(os.path.exists, folder, [name]):
            return path  # reading it says what is wrong with a folder, and works for a pipe
    raise CompileError(f"cannot find the file '{name}', with or without .5th or .txt")


def find_file(name: str, *endings: str) -> str:
    """The file with the first of these endings that exists, in any case. If there is none, the name as it is."""
    return _first(os.path.isfile, "", [os.path.expanduser(name) + ending for ending in endings]) or name


def _first(accepts: Callable[[str], bool], folder: str, names: list[str]) -> str | None:
    exact = (os.path.join(folder, name) for name in names)
    in_any_case = (path for name in names for path in _spellings(folder, name))
    return next(filter(accepts, exact), None) or next(filter(accepts, in_any_case), None)


def _spellings(folder: str, name: str) -> Iterable[str]:
    """The existing paths that differ from folder/name only in case, or in how accents are composed."""
    paths = [folder]
    for part in Path(name).parts:
        paths = [os.path.join(path, entry) for path in paths for entry in _entries_like(path, part)]
    return paths


def _entries_like(folder: str, part: str) -> list[str]:
    if part == ".." or os.path.isabs(part):
        return [part]
    try:
        return sorted(entry for entry in os.listdir(folder or ".") if _folded(entry) == _folded(part))
    except OSError:
        return []


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name.casefold())


def would_include(text: str, path: str, encoding: str | None) -> bool:
    """Whether the text, saved at this real path, would include itself, directly or through other files."""
    waiting, seen = [(text, os.path.dirname(path))], set()
    while waiting:
        text, folder = waiting.pop()
        for name in _included_names(text):
            try:
                found = os.path.realpath(find_source(name, folder))
            except CompileError:
                found = ""
            beside = os.path.join(folder, name)
            shadows = found != beside and _folded(path) in (_folded(beside + ending) for ending in _ENDINGS)
            if found == path or shadows:
                return True
            if found not in seen and os.path.isfile(found):
                seen.add(found)
                with suppress(UnreadableFile):
                    waiting.append((read_source(Path(found), encoding).text, os.path.dirname(found)))
    return False


def _included_names(text: str) -> Iterable[str]:
    for (_, *word), (kind, start, end) in pairwise(split(text)):
        if kind is Kind.FILE_NAME and text[slice(*word)].lower() == "include" and "\0" not in text[start:end]:
            yield text[start:end].strip('"“”').replace("\\", "/")


def is_bundled(path: str, file: str) -> bool:
    return os.path.samefile(path, os.path.join(kernel_files.FOLDER, file))


def include(session: Session, path: str, place: Place) -> None:
    for compiler in session.compilers:
        reading = compiler.reader.source.path
        if reading is not None and os.path.realpath(reading) == os.path.realpath(path):
            raise CompileError(f"{path} includes itself", place)
    try:
        file = read_source(Path(path), session.settings.encoding)
    except UnreadableFile as error:
        raise CompileError(str(error), place) from None
    if file.note:
        session.console.write_error(printable(file.note) + "\n")
    try:
        session.read(Source(file.text, path, path))
    except FifthError as error:
        if error.place is not None:
            error.trail.append(("included from here", place))
        raise
