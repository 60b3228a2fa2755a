"""Writing a file so that it is either the old one or the whole new one."""

import contextlib
import errno
import os
import shutil
import stat
from pathlib import Path


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file, keeping its permissions and any link to it. Raises OSError and leaves it as it was."""
    path = Path(os.path.realpath(path))
    exists = path.exists()
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder", str(path))
    if exists and not path.is_file():
        path.write_bytes(data)  # renaming would replace the device itself
        return
    if exists and not (os.access(path, os.W_OK) and path.stat().st_mode & stat.S_IWUSR):
        raise PermissionError(errno.EACCES, "It is read-only", str(path))
    draft = path.with_name(f".{path.name[:40]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if exists:
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
