"""The only part of the editor that differs between POSIX and Windows."""

import signal
import sys
import threading
from typing import IO

if sys.platform == "win32":
    import msvcrt

    ENDING_SIGNALS = (signal.SIGTERM,)

    def _lock(file: IO[bytes]) -> None:
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

    def interrupt_main_thread() -> None:
        signal.raise_signal(signal.SIGINT)

else:
    import fcntl

    ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)

    def _lock(file: IO[bytes]) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def interrupt_main_thread() -> None:
        """A signal aimed at the thread also ends a wait in the operating system."""
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def try_lock(file: IO[bytes]) -> bool:
    """Take a lock that ends with the file or the process, however that ends."""
    try:
        _lock(file)
    except OSError:
        return False
    return True
