"""A folder of the host as the PC's disk, with the file calls of DOS (interrupt 21h) on it.

Names may be long, and match in any case when no exact match exists. Both slashes separate folders, and a drive
letter is ignored. Except on Windows, a leading backslash stands for the disk's folder, and a leading slash for the
host's root. A confined disk reaches nothing outside its folder; without a folder there is no disk.
"""

import errno
import fnmatch
import io
import os
import stat
import struct
import time
from collections.abc import Iterator
from pathlib import Path

from targets import console
from targets.i8086.pc.calls import Call, Memory, linear

INVALID_FUNCTION, NO_FILE, NO_PATH, TOO_MANY_FILES, DENIED, BAD_HANDLE = range(1, 7)
BAD_ACCESS_MODE, NO_MORE_FILES, FILE_EXISTS = 12, 18, 80
FIRST_HANDLE = 5  # the devices come before
MAX_OPEN_FILES = 250
LONGEST_NAME = 260
_READ_ONLY, _FOLDER, _ARCHIVE = 0x01, 0x10, 0x20
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class DosError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


def _child(folder: Path, name: str) -> Path:
    if not os.path.lexists(folder / name) and folder.is_dir():
        return next((path for path in sorted(folder.iterdir()) if path.name.lower() == name.lower()), folder / name)
    return folder / name


def find_path(root: Path, folder: Path, name: str) -> Path:
    """Where a DOS file name leads, seen from `folder`."""
    path = folder
    if os.name != "nt":
        name = name[2:].replace("/", "\\") if name[1:2] == ":" else name
        if name.startswith("\\"):
            path, name = root, name.lstrip("\\/")
    for part in Path(name.replace("\\", "/")).parts:
        path = _child(path, part)
    return path


def _attributes(path: Path) -> int:
    mode = path.stat().st_mode
    return (_FOLDER if stat.S_ISDIR(mode) else _ARCHIVE) | (0 if mode & stat.S_IWUSR else _READ_ONLY)


def _time_and_date(seconds: float) -> tuple[int, int]:
    year, month, day, hour, minute, second = time.localtime(seconds)[:6]
    return hour << 11 | minute << 5 | second // 2, min(max(year - 1980, 0), 127) << 9 | month << 5 | day


class Disk:
    def __init__(self, memory: Memory, folder: Path | None, confined: bool) -> None:
        self.transfer_area = (0, 0x580)  # segment and offset of where directory searches report
        self._memory = memory
        self._root = self._folder = folder
        self._confined = confined
        self._files: dict[int, io.FileIO] = {}
        self._found: Iterator[Path] = iter(())

    def insert(self, folder: Path) -> None:
        self._root = self._folder = folder

    def close(self) -> None:
        while self._files:
            self._files.popitem()[1].close()

    def file(self, handle: int) -> io.FileIO:
        if handle not in self._files:
            raise DosError(BAD_HANDLE)
        return self._files[handle]

    def _name(self, segment: int, offset: int) -> str:
        name = self._memory.read(linear(segment, offset), LONGEST_NAME).partition(b"\0")[0]
        return console.Decoder().decode(name, final=True)

    def _path(self, name: str) -> Path:
        if self._root is None or self._folder is None:
            raise DosError(DENIED)
        path = find_path(self._root, self._folder, name)
        if self._confined and not Path(os.path.realpath(path)).is_relative_to(self._root.resolve()):
            raise DosError(DENIED)
        if not name or not path.parent.is_dir():
            raise DosError(NO_PATH)
        return path

    def _open(self, path: Path, flags: int) -> int:
        free = (n for n in range(FIRST_HANDLE, FIRST_HANDLE + MAX_OPEN_FILES) if n not in self._files)
        if (handle := next(free, None)) is None:
            raise DosError(TOO_MANY_FILES)
        access = flags & 3
        if path.exists() and not flags & os.O_EXCL and _attributes(path) & (_FOLDER | _READ_ONLY * bool(access)):
            raise DosError(DENIED)
        descriptor = os.open(path, flags | getattr(os, "O_BINARY", 0), 0o666)
        self._files[handle] = io.FileIO(descriptor, ("r", "w", "r+")[access])
        return handle

    def _write(self, file: io.FileIO, data: bytes) -> int:
        """As in DOS, a full disk shows as a short count, and writing nothing cuts the file off."""
        try:
            if not data:
                file.truncate()
            return file.write(data)
        except OSError as error:
            if error.errno in _FULL:
                return 0
            raise

    def _search(self, name: str, attributes: int) -> None:
        pattern = self._path(name)
        wanted = "*" if pattern.name == "*.*" else pattern.name.lower()
        matches = (path for path in sorted(pattern.parent.iterdir()) if fnmatch.fnmatch(path.name.lower(), wanted))
        self._found = (path for path in matches if path.is_file() or path.is_dir() and attributes & _FOLDER)

    def _report_found(self) -> None:
        if (path := next(self._found, None)) is None:
            raise DosError(NO_MORE_FILES)
        status, name = path.stat(), path.name.upper().encode("cp437", "replace")
        entry = (_attributes(path), *_time_and_date(status.st_mtime), min(status.st_size, 0xFFFFFFFF), name)
        self._memory.write(linear(*self.transfer_area) + 21, struct.pack("<BHHI12sx", *entry))

    def service(self, call: Call) -> None:
        """Raises `DosError`."""
        try:
            if call.ah in (0x3E, 0x3F, 0x40, 0x42, 0x57, 0x68):
                self._on_handle(call, self.file(call.bx))
            elif call.ah in (0x39, 0x3A, 0x3B, 0x3C, 0x3D, 0x41, 0x43, 0x56, 0x5B):
                self._on_path(call, self._path(self._name(call.ds, call.dx)))
            elif call.ah in (0x4E, 0x4F):
                if call.ah == 0x4E:
                    self._search(self._name(call.ds, call.dx), call.cx)
                self._report_found()
            elif call.ah == 0x47 and self._root and self._folder:
                below = os.path.relpath(self._folder, self._root).removeprefix(".").replace("/", "\\")
                self._memory.write(linear(call.ds, call.si), below.encode("cp437", "replace")[:63] + b"\0")
            else:
                raise DosError(INVALID_FUNCTION)
        except OSError as error:
            codes = {errno.ENOENT: NO_FILE, errno.ENOTDIR: NO_PATH, errno.EMFILE: TOO_MANY_FILES}
            codes[errno.EEXIST] = FILE_EXISTS if call.ah == 0x5B else DENIED
            raise DosError(codes.get(error.errno or 0, DENIED)) from error

    def _on_handle(self, call: Call, file: io.FileIO) -> None:
        match call.ah:
            case 0x3E:
                self._files.pop(call.bx).close()
            case 0x3F:
                data = file.read(call.cx)
                self._memory.write(linear(call.ds, call.dx), data)
                call.ax = len(data)
            case 0x40:
                call.ax = self._write(file, self._memory.read(linear(call.ds, call.dx), call.cx))
            case 0x42:
                if call.al > 2:
                    raise DosError(INVALID_FUNCTION)
                distance = (call.cx << 16 | call.dx) - (call.cx >> 15 << 32 if call.al else 0)
                call.dx, call.ax = divmod(file.seek(distance, call.al), 0x10000)
            case 0x57 if call.al == 0:
                call.cx, call.dx = _time_and_date(os.fstat(file.fileno()).st_mtime)
            case 0x68:
                os.fsync(file.fileno())

    def _on_path(self, call: Call, path: Path) -> None:
        match call.ah:
            case 0x39:
                path.mkdir()
            case 0x3A:
                path.rmdir()
            case 0x3B:
                if not path.is_dir():
                    raise DosError(NO_PATH)
                self._folder = path
            case 0x3C | 0x5B:
                call.ax = self._open(path, os.O_RDWR | os.O_CREAT | (os.O_TRUNC if call.ah == 0x3C else os.O_EXCL))
            case 0x3D:
                if call.al & 7 > 2:
                    raise DosError(BAD_ACCESS_MODE)
                call.ax = self._open(path, (os.O_RDONLY, os.O_WRONLY, os.O_RDWR)[call.al & 7])
            case 0x41:
                if _attributes(path) & _READ_ONLY:
                    raise DosError(DENIED)
                path.unlink()
            case 0x43 if call.al == 0:
                call.cx = _attributes(path)
            case 0x43:
                mode = path.stat().st_mode
                path.chmod(mode & ~0o222 if call.cx & _READ_ONLY else mode | stat.S_IWUSR)
            case 0x56:
                if (renamed := self._path(self._name(call.es, call.di))).exists():
                    raise DosError(DENIED)
                path.rename(renamed)
