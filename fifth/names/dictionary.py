"""The names that the user has defined, in the order of their definition."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from fifth.names.meaning import Mark, Meaning
from fifth.text.source import Place
from fifth.text.splitter import key_of

if TYPE_CHECKING:
    from fifth.names.classes import Class

Key: TypeAlias = "str | tuple[Class, str]"


@dataclass(frozen=True, slots=True)
class Name:
    """A name being defined, as it was typed, and the class that it is a member of."""

    text: str
    place: Place | None = None
    owner: Class | None = None

    @property
    def key(self) -> Key:
        return key_of(self.text) if self.owner is None else (self.owner, key_of(self.text))

    def __str__(self) -> str:
        if self.owner is None:
            return self.text
        return f"{self.owner.name}{'' if self.text.startswith('.') else ' '}{self.text}"


@dataclass(eq=False, slots=True)
class Entry(Meaning):
    name: Name
    mode: int | None  # None: it belongs to all modes
    used: bool = field(default=False, kw_only=True)
    before: Mark | None = field(default=None, kw_only=True, repr=False)
    index: int = field(default=0, kw_only=True)  # its place in `Dictionary.entries`

    @property
    def holds_data(self) -> bool:
        return False

    @property
    def keys(self) -> tuple[Key, ...]:
        return (self.name.key,)

    @property
    def everywhere(self) -> bool:
        """Whether modes other than its own see it."""
        return self.mode is None

    @property
    def noun(self) -> str:
        """The kind of entry, as messages name it."""
        return type(self).__name__.lower()

    @property
    def tag(self) -> str:
        """The kind of entry, as LIST shows it."""
        raise NotImplementedError


class Dictionary:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.visible: list[Entry] = []  # those that H< has not hidden
        self.protected = 0  # so many entries came from a saved system, and stay
        self._by_key: dict[Key, list[Entry]] = {}

    def add(self, entry: Entry) -> None:
        entry.index = len(self.entries)
        self.entries.append(entry)
        self.visible.append(entry)
        for key in entry.keys:
            self._by_key.setdefault(key, []).append(entry)

    def find(self, key: Key, mode: int | None) -> Entry | None:
        """The newest entry that `mode` sees."""
        if key in self._by_key:
            for entry in reversed(self._by_key[key]):
                if entry.mode == mode or entry.everywhere:
                    return entry
        return None

    def all_named(self, key: Key) -> list[Entry]:
        """The entries of every mode, oldest first."""
        return self._by_key.get(key, [])

    def forget(self, start: int) -> None:
        """Drop the entries from index `start` on, and take the code and data pointers back."""
        forgotten = self.entries[start:]
        oldest_marks: dict[object, Mark] = {}
        for entry in forgotten:
            if entry.before is not None:
                oldest_marks.setdefault(entry.before.scope, entry.before)
        self.hide(start)
        del self.entries[start:]
        for mark in reversed(oldest_marks.values()):
            mark.restore()

    def hide(self, start: int, keep: Collection[Entry] = ()) -> None:
        """Hide the entries from index `start` on, but for `keep`."""
        kept = []
        while self.visible and self.visible[-1].index >= start:
            entry = self.visible.pop()
            if entry in keep:
                kept.append(entry)
            else:
                self._unlink(entry)
        self.visible += reversed(kept)

    def _unlink(self, entry: Entry) -> None:
        for key in entry.keys:
            namesakes = self._by_key[key]
            del namesakes[next(n for n in reversed(range(len(namesakes))) if namesakes[n] is entry)]
            if not namesakes:
                del self._by_key[key]
