"""The files that the editor loads and saves, and the saves that would lose what a file holds."""

import os
from pathlib import Path

from editor.atomic import write_atomically
from editor.compiler import FileProblem
from fifth.errors import FifthError
from fifth.session import Session
from fifth.text.including import find_source, would_include
from fifth.text.source_files import FileForm, UnreadableFile, encode_source, read_source


class TextFiles:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._forms: dict[str, FileForm] = {}
        self._last_seen: dict[str, str] = {}  # the text in each file when it was last loaded or saved

    def load(self, name: str) -> tuple[str, str]:
        try:
            path = find_source(name)
            file = read_source(Path(path), self._session.settings.encoding)
        except FifthError as error:
            raise FileProblem(error.cause) from None
        except (UnreadableFile, ValueError) as error:
            raise FileProblem(str(error)) from None
        if file.note:
            self._session.console.write_error(file.note + "\n")
        full = os.path.realpath(path)
        self._forms[full], self._last_seen[full] = file.form, file.text
        return path, file.text

    def save(self, path: str, text: str) -> None:
        try:
            full = os.path.realpath(os.path.expanduser(path))
            if would_include(text, full, self._session.settings.encoding):
                raise FileProblem(f"cannot save {path}: this text INCLUDEs that file, so it needs another name")
            if self._has_changed(full):
                raise FileProblem(f"{path} has been changed by another program: save again to replace it")
            write_atomically(Path(full), encode_source(text, self._forms.get(full, FileForm())))
            self._has_changed(full)
        except OSError as error:
            raise FileProblem(f"cannot save {path}: {error.strerror}") from None
        except ValueError as error:
            raise FileProblem(f"cannot save {path}: {error}; a new file would be UTF-8") from None

    def _has_changed(self, path: str) -> bool:
        """Since the last look, which this one replaces."""
        if not os.path.isfile(path):
            return False
        try:
            file = read_source(Path(path), self._session.settings.encoding)
        except UnreadableFile:
            return False
        self._forms.setdefault(path, file.form)
        before, self._last_seen[path] = self._last_seen.get(path, file.text), file.text
        return before != file.text
