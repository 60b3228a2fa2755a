"""Real serial ports: devices, pyserial URLs, and a socket that listens."""

from __future__ import annotations

import contextlib
import errno
import os
import select
import socket
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol
from urllib.parse import urlsplit

from targets.link.line import LinkError

if TYPE_CHECKING:
    from targets.engine import Scheduler

MAX_UNREAD = 1 << 16  # bytes; a port that floods loses the rest
_READ_PAUSE = 0.02
_WRITE_TIMEOUT = 2.0
_PULSE_TIME = 0.1
_CAUSES = {
    errno.ENOENT: "there is no such port; `ipu --ports` lists them",
    errno.EACCES: "no permission to use this port",
    errno.EBUSY: "the port is busy: another program has it open",
    errno.EAGAIN: "the port is busy: another program has it open",
    errno.EADDRINUSE: "the port is busy: another program listens there",
    errno.ECONNREFUSED: "nothing listens there",
    errno.EISDIR: "this is a folder, not a serial port",
}


class _Device(Protocol):
    def read(self) -> bytes:
        """Waits for _READ_PAUSE at most."""

    def write(self, data: bytes) -> None: ...

    def set_baud(self, baud: int) -> None: ...

    def set_dtr(self, level: bool) -> None: ...

    def close(self) -> None: ...


class _SerialDevice:
    def __init__(self, url: str, baud: int) -> None:
        import serial

        scheme, network, _ = url.lower().partition("://")
        if network and scheme in ("socket", "rfc2217") and urlsplit(url).port is None:
            raise ValueError(f"write {scheme}://HOST:PORT")
        self._port = serial.serial_for_url(url, baud, timeout=_READ_PAUSE, do_not_open=True)
        if not url.lower().startswith("rfc2217://"):  # which refuses a write timeout
            self._port.write_timeout = _WRITE_TIMEOUT
        if "://" not in url:
            self._port.exclusive = True
        self._port.open()
        self._socket: socket.socket | None = None
        if url.lower().startswith("socket://"):
            # pyserial would give one byte a call, hold small writes back, and sleep in `close`.
            self._socket = self._port._socket  # type: ignore[attr-defined]
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)

    def read(self) -> bytes:
        if self._socket:
            return _receive(self._socket)
        return self._port.read(max(1, self._port.in_waiting))

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def set_baud(self, baud: int) -> None:
        self._port.baudrate = baud

    def set_dtr(self, level: bool) -> None:
        self._port.dtr = level

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._port.is_open = False
        self._port.close()


class _Listener:
    """Like a cable that is plugged into one caller after another. The newest takes over."""

    def __init__(self, url: str) -> None:
        where = url.partition("://")[2]
        parts = urlsplit("//" + (where if ":" in where else ":" + where))
        if parts.port is None:
            raise ValueError("write listen://PORT or listen://HOST:PORT")
        host = parts.hostname or "127.0.0.1"
        self._server = socket.create_server(
            (host, parts.port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
        self.name = f"listen://{f'[{host}]' if ':' in host else host}:{self._server.getsockname()[1]}"
        self._caller: socket.socket | None = None

    def read(self) -> bytes:
        caller = self._caller
        ready = select.select([self._server, *filter(None, [caller])], [], [], _READ_PAUSE)[0]
        if caller and caller in ready:
            try:
                return _receive(caller)
            except OSError:
                self._caller = None
                caller.close()
        elif ready:
            with contextlib.suppress(OSError):
                newest = self._server.accept()[0]
                newest.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                newest.setblocking(False)
                self._caller = newest
                if caller:
                    caller.close()
        return b""

    def write(self, data: bytes) -> None:
        if caller := self._caller:
            with contextlib.suppress(OSError):
                caller.send(data)

    def set_baud(self, baud: int) -> None:
        """A socket has none."""

    def set_dtr(self, level: bool) -> None:
        """A socket has none."""

    def close(self) -> None:
        self._server.close()
        if self._caller:
            self._caller.close()


def _receive(connection: socket.socket) -> bytes:
    if not select.select([connection], [], [], _READ_PAUSE)[0]:
        return b""
    if data := connection.recv(4096):
        return data
    raise ConnectionResetError


def _cause(error: BaseException) -> str:
    """pyserial wraps the system's error in words of its own."""
    inner: BaseException | None = error
    while inner:
        number = inner.args[0] if inner.args and isinstance(inner.args[0], int) else None
        if number in _CAUSES:
            return _CAUSES[number]
        if number == errno.ENOTTY:
            return "this is not a serial port"
        inner = inner.__context__
    return f"cannot open the port: {error}"


class PortLine:
    """A thread reads the port, and calls `wake` whenever there is a reason to poll."""

    lossless = blocks = False

    def __init__(self, url: str, baud: int, wake: Callable[[], object], dtr_pulse: bool = False) -> None:
        self.name = url
        self.byte_time = 10 / baud
        self._baud = baud
        self._wake = wake
        self._dtr_pulse = dtr_pulse
        self._device: _Device | None = None
        self._reader: threading.Thread | None = None
        self._lock = threading.Lock()
        self._received = bytearray()
        self._lost = False
        self._due: float | None = None

    def open(self) -> None:
        if self._lost:
            self.close()
        if self._device:
            return
        try:
            if self.name.lower().startswith("listen://"):
                self._device = listener = _Listener(self.name)
                self.name = listener.name
            else:
                self._device = _SerialDevice(os.path.expanduser(self.name), self._baud)
        except Exception as error:  # pyserial's handlers raise all sorts for a bad URL
            raise LinkError(self.name, _cause(error)) from None
        self._lost = False
        self._reader = threading.Thread(target=self._read, args=[self._device], daemon=True)
        self._reader.start()
        self.pulse_reset()

    def send(self, data: bytes) -> None:
        try:
            if self._device and not self._lost:
                self._device.write(data)
                return
        except OSError:
            self._lost = True
        raise self._unplugged()

    def receive(self) -> bytes:
        if not self._received:
            if self._lost:
                raise self._unplugged()
            return b""
        with self._lock:
            data = bytes(self._received)
            self._received.clear()
        return data

    def now(self) -> float:
        return time.monotonic()

    def wake_at(self, time: float | None) -> None:
        self._due = time

    def is_probe_due(self) -> bool:
        return False

    def set_baud(self, baud: int) -> None:
        self._baud, self.byte_time = baud, 10 / baud
        try:
            if self._device:
                self._device.set_baud(baud)
        except (OSError, ValueError):
            raise LinkError(self.name, f"the port cannot run at {baud} baud") from None

    def pulse_reset(self) -> None:
        if self._dtr_pulse and self._device:
            with contextlib.suppress(OSError):  # a pseudo-terminal has no such wire
                self._device.set_dtr(False)
                time.sleep(_PULSE_TIME)
                self._device.set_dtr(True)

    def close(self) -> None:
        device, self._device = self._device, None
        if device and self._reader:
            self._reader.join()
            with contextlib.suppress(OSError):
                device.close()

    def _unplugged(self) -> LinkError:
        return LinkError(self.name, "the port is gone: unplugged, or closed at the far end")

    def _read(self, device: _Device) -> None:
        while self._device is device and not self._lost:
            try:
                data = device.read()
            except OSError:
                data, self._lost = b"", True
            with self._lock:
                news = bool(data) and not self._received
                self._received += data[: MAX_UNREAD - len(self._received)]
                full = len(self._received) == MAX_UNREAD
            if self._due is not None and self.now() >= self._due:
                news, self._due = True, None
            if news or self._lost:
                self._wake()
            if full:
                time.sleep(_READ_PAUSE)


def waker(scheduler: Scheduler) -> Callable[[], None]:
    """What ends the scheduler's sleep from another thread."""
    return lambda: scheduler.post(lambda: None)


def list_ports() -> list[tuple[str, str]]:
    """The device and the description of each serial port of this machine."""
    from serial.tools.list_ports import comports

    return sorted((port.device, port.description) for port in comports())
