"""A copy of the text stack on disk, so that a killed session loses nothing.

A journal is one JSON object: `version`, `folder` (where the session ran), `file` (the source's name, or null) and
`texts` by level, each with `text`, `line` and `column`. Its owner holds a lock on the `.lock` file beside it.
"""

import contextlib
import json
import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from editor.atomic import write_atomically
from editor.system import try_lock
from editor.text import Position, Text

FORMAT_VERSION = 1
_SECONDS_BETWEEN_WRITES = 0.1


class DamagedJournal(Exception):
    """The message says what is wrong with it."""


@dataclass(frozen=True)
class Contents:
    texts: tuple[Text, ...]
    file: str | None
    folder: str


def encode(contents: Contents) -> bytes:
    texts = [{"text": text.string, "line": text.cursor.line, "column": text.cursor.column} for text in contents.texts]
    record = {"version": FORMAT_VERSION, "folder": contents.folder, "file": contents.file, "texts": texts}
    return json.dumps(record).encode()


def decode(data: bytes) -> Contents:
    try:
        record = json.loads(data)
    except (ValueError, RecursionError):
        record = None
    match record:
        case {"version": int(version)} if version != FORMAT_VERSION:
            raise DamagedJournal(f"it has version {version}, and this ipu reads version {FORMAT_VERSION}")
        case {"version": int(), "folder": str(folder), "file": str() | None as file, "texts": [_, _, *_] as texts}:
            return Contents(tuple(map(_decode_text, texts)), file, folder)
    raise DamagedJournal("it is damaged")


def _decode_text(record: object) -> Text:
    match record:
        case {"text": str(text), "line": int(line), "column": int(column)}:
            return Text.of(text).moved(Position(line, column))
    raise DamagedJournal("it is damaged")


class Journal:
    """Writes in a thread of its own, so that a slow disk never delays a key."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problem: str | None = None  # why the last write failed
        self._path = folder / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}-{os.urandom(2).hex()}.journal"
        self._lock: IO[bytes] | None = None
        self._wanted: Contents | None = None
        self._written: Contents | None = None
        self._changed = threading.Event()
        self._closing = threading.Event()
        self._writing = threading.Lock()
        threading.Thread(target=self._keep_writing, name="journal", daemon=True).start()

    def record(self, contents: Contents | None) -> None:
        """None means that there is nothing to lose."""
        self._wanted = contents
        self._changed.set()

    def flush(self) -> None:
        with self._writing:
            contents = self._wanted
            if contents == self._written:
                return
            try:
                self._write(contents)
                self._written, self.problem = contents, None
            except OSError as error:
                self.problem = f"Cannot keep a journal in {self.folder}: {error.strerror}. Save often."

    def close(self) -> None:
        """What was last recorded stays on disk, to be offered to the next session."""
        self._closing.set()
        self._changed.set()
        self.flush()
        if self._lock:
            self._lock.close()
            with contextlib.suppress(OSError):
                self._path.with_suffix(".lock").unlink()

    def orphans(self) -> Iterator[Path]:
        """The journals whose sessions have ended, newest first. Each is locked while the caller has it."""
        for path in sorted(self.folder.glob("*.journal"), reverse=True):
            try:
                lock = path.with_suffix(".lock").open("ab")
            except OSError:
                continue
            with lock:
                ownerless = try_lock(lock)
                if ownerless and path.exists():
                    yield path
            if ownerless:
                with contextlib.suppress(OSError):
                    path.with_suffix(".lock").unlink()

    def keep_as_text(self, texts: tuple[Text, ...], stem: str | None = None) -> Path:
        """Write the texts, source first, as one plain file that LT can load. Raises OSError."""
        path = self.folder / f"unsaved-{stem or self._path.stem}.5th"
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        joined = "\n".join(text.string.rstrip() + "\n" for text in texts if not text.blank)
        write_atomically(path, joined.encode(errors="replace"))
        return path

    def _write(self, contents: Contents | None) -> None:
        if contents is None:
            self._path.unlink(missing_ok=True)
            return
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        if self._lock is None:
            self._lock = self._path.with_suffix(".lock").open("ab")
            try_lock(self._lock)
        write_atomically(self._path, encode(contents))

    def _keep_writing(self) -> None:
        # The pause comes first, so that the key which caused the change is on the screen before the work begins.
        while self._changed.wait() and not self._closing.wait(_SECONDS_BETWEEN_WRITES):
            self._changed.clear()
            self.flush()
