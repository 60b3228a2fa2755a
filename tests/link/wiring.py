"""Cables, and other programs that run a monitor at their far end. All is on pseudo-terminals and loopback."""

import os
import random
import select
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

from fifth.cli import main

tty = pytest.importorskip("tty", reason="this system has no pseudo-terminals")

PATIENCE = 60  # seconds; only a broken test waits so long
DOSBOX_SETTINGS = """
[cpu]
core=dynamic
cycles=20000
[mixer]
nosound=true
[midi]
mididevice=none
[serial]
serial1=nullmodem server:127.0.0.1 port:{port} transparent:1 txdelay:0
"""


class Terminal:
    """A pseudo-terminal. A program opens `path`, and the test holds the other end."""

    def __init__(self):
        self.fd, self._held = os.openpty()
        tty.setraw(self._held)
        os.set_blocking(self.fd, False)
        self.path = os.ttyname(self._held)

    def close(self):
        if self.fd is not None:
            os.close(self.fd)
            os.close(self._held)
        self.fd = None


class Cable(threading.Thread):
    """Joins `port`, a pseudo-terminal for the host, to a file descriptor. `alter` sees all that passes."""

    def __init__(self, far):
        super().__init__(daemon=True)
        self._near = Terminal()
        self._far = far
        self._pulled = False
        self.port = self._near.path
        self.alter = lambda data, from_host: data
        self.start()

    def run(self):
        ends = {self._near.fd: self._far, self._far: self._near.fd}
        while not self._pulled:
            for source in select.select(list(ends), [], [], 0.05)[0]:
                try:
                    if not (data := os.read(source, 4096)):
                        return
                    os.write(ends[source], self.alter(data, source != self._far))
                except BlockingIOError:
                    pass  # nobody reads, and a cable keeps nothing
                except OSError:
                    return

    def close(self):
        self._pulled = True
        self.join()
        self._near.close()


class Noise:
    """Loses, doubles or damages one byte in so many."""

    def __init__(self, seed, one_in):
        self._random = random.Random(seed)
        self._one_in = one_in
        self.faults = 0

    def __call__(self, data, from_host=None):
        passed = bytearray()
        for byte in data:
            if self._random.randrange(self._one_in):
                passed.append(byte)
            else:
                self.faults += 1
                passed += bytes(self._random.choice([[], [byte, byte], [byte ^ self._random.randrange(1, 256)]]))
        return bytes(passed)


def _closing(stack, thing):
    stack.callback(thing.close)
    return thing


def start(stack, command, **options):
    quiet = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = stack.enter_context(subprocess.Popen([*map(str, command)], **quiet | options))
    stack.callback(process.kill)
    return process


def start_server(stack, board, port, *options, folder=None):
    """Gives the process and the line with which it says that it is ready."""
    command = [sys.executable, "-m", "fifth", "--serve", board, "--port", port, *options]
    process = start(stack, command, stderr=subprocess.PIPE, text=True, cwd=folder)
    return process, process.stderr.readline()


def _called_by(stack, launch):
    """A cable to the program that `launch(port number)` starts, and that then calls."""
    server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    server.settimeout(PATIENCE)
    launch(server.getsockname()[1])
    connection = stack.enter_context(server.accept()[0])
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return _closing(stack, Cable(connection.fileno()))


def _monitor(board, path):
    assert main(["--monitor", board, "--output", str(path)]) == 0
    return path


def _need(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


@contextmanager
def served(folder, board="pc"):
    with ExitStack() as stack:
        far = _closing(stack, Terminal())
        assert "serving" in start_server(stack, board, far.path, folder=folder)[1]
        yield _closing(stack, Cable(far.fd))


@contextmanager
def dosbox(folder):
    _need("dosbox")
    _monitor("pc", folder / "PC.COM")
    headless = os.environ | {"SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy", "HOME": str(folder)}

    def launch(port):
        (folder / "dosbox.conf").write_text(DOSBOX_SETTINGS.format(port=port))
        commands = ["-c", f'mount c "{folder}"', "-c", "c:", "-c", "PC.COM"]
        start(stack, ["dosbox", "-conf", folder / "dosbox.conf", *commands], env=headless)

    with ExitStack() as stack:
        yield _called_by(stack, launch)


@contextmanager
def ucsim(folder):
    _need("s51")
    with ExitStack() as stack:
        far = _closing(stack, Terminal())
        board = ["-t", "8052", "-X", "11.0592M", "-S", f"in={far.path},out={far.path}"]
        board += ["-e", "memory create addressdecoder rom 0x8000 0xffff xram_chip 0x8000"]
        board += ["-e", "set memory uart_0_cfg 1 1"]
        start(stack, ["s51", *board, "-g", _monitor("8051", folder / "monitor.ihx")])
        yield _closing(stack, Cable(far.fd))


@contextmanager
def qemu(folder):
    _need("qemu-system-riscv32")
    image = _monitor("rv32", folder / "monitor.bin")
    command = ["qemu-system-riscv32", "-M", "virt", "-bios", "none", "-device", f"loader,file={image},addr=0x80000000"]
    command += ["-display", "none", "-monitor", "none", "-nic", "none", "-serial"]
    with ExitStack() as stack:
        yield _called_by(stack, lambda port: start(stack, [*command, f"tcp:127.0.0.1:{port},nodelay=on"]))


@contextmanager
def other_z80(folder):
    if not find_spec("z80") or not find_spec("z80._z80"):
        pytest.skip("the PyPI package z80 is not installed")
    command = [
        sys.executable,
        Path(__file__).parents[1] / "z80" / "outside_board.py",
        _monitor("z80", folder / "monitor.bin"),
    ]
    with ExitStack() as stack:
        yield _called_by(stack, lambda port: start(stack, [*command, port]))
