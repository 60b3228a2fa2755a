"""The console of a run without the editor: standard input, output and error."""

import codecs
import io
import os
import re
import sys
import time

_KEY = re.compile(r"\x1b(?:\[[0-9;]*[~A-Za-z]|O[A-Z])|\r\n|.", re.DOTALL)
_POLL_SECONDS = 0.01


class StandardConsole:
    def __init__(self) -> None:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # Any text must arrive unharmed, and a pipe has no encoding of its own.
                stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
        self.interactive = all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._typed = ""
        self._saved_modes: object = None
        self._line_open = False  # the last thing on the screen or on standard error did not end its line

    def write(self, text: str) -> None:
        if text and sys.stdout is not None:
            try:
                sys.stdout.write(text)
                sys.stdout.flush()
            except OSError as error:
                error.filename = "standard output"
                raise
            if sys.stdout.isatty():
                self._line_open = not text.endswith("\n")

    def write_error(self, text: str) -> None:
        if text and sys.stderr is not None:
            sys.stderr.write(text)
            sys.stderr.flush()
            self._line_open = not text.endswith("\n")

    def end_line(self) -> None:
        """Let a message or the shell's prompt start on a line of its own."""
        if self._line_open:
            self.write_error("\n")

    def read_key(self, timeout: float | None) -> str | None:
        while not self._typed:
            if sys.stdin is None:
                raise EOFError
            data = self._read(timeout)
            if data is None:
                return None
            self._typed = self._decoder.decode(data, final=not data)
            if not data and not self._typed:
                raise EOFError
        match = _KEY.match(self._typed)
        assert match
        self._typed = self._typed[match.end() :]
        return "\n" if match[0] == "\r\n" else match[0]

    def read_line(self) -> str:
        """A line without its end, which a terminal lets the user edit. Raises EOFError past the end of input."""
        self.close()
        while "\n" not in self._typed:
            data = b"" if sys.stdin is None else os.read(sys.stdin.fileno(), 4096)
            self._typed += self._decoder.decode(data, final=not data)
            if not data and not self._typed:
                raise EOFError
            if not data:
                break
        line, _, self._typed = self._typed.partition("\n")
        self._line_open &= not sys.stdin.isatty()
        return line.rstrip("\r")

    def read_rest(self, most: int) -> bytes:
        """What has not been taken as keys."""
        rest, self._typed = self._typed.encode() + self._decoder.getstate()[0], ""
        return rest + (sys.stdin.buffer.read(most) if sys.stdin else b"")

    def _read(self, timeout: float | None) -> bytes | None:
        descriptor = sys.stdin.fileno()
        if sys.platform == "win32":
            return _read_windows_key(timeout) if sys.stdin.isatty() else os.read(descriptor, 4096)
        import select
        import termios
        import tty

        if self._saved_modes is None and sys.stdin.isatty():
            self._saved_modes = termios.tcgetattr(descriptor)
            tty.setcbreak(descriptor, termios.TCSANOW)
        return os.read(descriptor, 4096) if select.select([descriptor], [], [], timeout)[0] else None

    def close(self) -> None:
        if sys.platform != "win32" and isinstance(self._saved_modes, list):
            import termios

            termios.tcsetattr(sys.stdin.fileno(), termios.TCSADRAIN, self._saved_modes)
            self._saved_modes = None


if sys.platform == "win32":

    def _read_windows_key(timeout: float | None) -> bytes | None:
        import msvcrt

        deadline = None if timeout is None else time.monotonic() + timeout
        while not msvcrt.kbhit():
            if deadline is not None and time.monotonic() >= deadline:
                return None
            time.sleep(_POLL_SECONDS)
        return msvcrt.getwch().encode("utf-8", "replace")
