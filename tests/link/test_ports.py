"""Real ports, and the options of `ipu` for them."""

import socket
import threading
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
import serial.rfc2217
from intelhex import IntelHex

from fifth import FifthError, Session
from fifth.cli import main
from fifth.network.exchange import Exchange
from fifth.settings import Settings
from targets.link import channel
from tests.link import wiring


def cause_of(session, text):
    with pytest.raises(FifthError) as failure:
        session.run(text)
    return failure.value.cause


def listening(stack, *options):
    process, line = wiring.start_server(stack, "pc", "listen://0", *options)
    host, port = line.split("listen://")[1].split(";")[0].split(":")
    assert host == "127.0.0.1"
    return process, f"socket://{host}:{port}"


@pytest.mark.parametrize(
    ("port", "cause"),
    [
        ("missing", "no such port"),
        (".", "a folder"),
        ("file", "not a serial port"),
        ("nonsense://1", "cannot open"),
        ("socket://127.0.0.1", "write socket://HOST:PORT"),
        ("rfc2217://127.0.0.1", "write rfc2217://HOST:PORT"),
    ],
)
def test_a_port_that_cannot_be_opened(wired, port, cause):
    Path("file").touch()
    message = cause_of(wired, f'target 2 pc "{port}"')
    assert message.startswith(f"{port}: ") and cause in message
    assert wired.run("1 ? ; target 2 pc\n#2 2 ?") == "1 2 "


def test_nothing_listens(wired):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{unused.getsockname()[1]}"
        assert cause_of(wired, f'target 2 z80 "{url}"') == f"{url}: nothing listens there"


def test_a_busy_port_and_a_silent_one(wired, monkeypatch):
    monkeypatch.setattr(channel, "_BOOT_TIME", 0.2)
    wired.part(Exchange).timeout = 0.2
    with closing(wiring.Terminal()) as terminal:
        with serial.Serial(terminal.path, exclusive=True):
            assert f"{terminal.path}: the port is busy" in cause_of(wired, f'target 2 8051 "{terminal.path}"')
        assert f"{terminal.path}: no answer" in cause_of(wired, "reload")
        assert "leads to mode 2" in cause_of(wired, f'target 3 8051 "{terminal.path}"')


def test_unplugging_and_reloading(wired, tmp_path):
    link = tmp_path / "ttyUSB0"
    with wiring.served(tmp_path, "z80") as cable:
        link.symlink_to(cable.port)
        assert "wrong board: expected rv32" in cause_of(wired, f'target 2 rv32 "{link}"')
        wired.run(f'target 2 z80 "{link}"\nmode 2\nobj 0 1 42 >: answer\nanswer rm')
    assert f"{link}: the port is gone" in cause_of(wired, "answer ?")
    assert "no such port" in cause_of(wired, "answer ?")
    with wiring.served(tmp_path, "z80") as cable:
        link.unlink()
        link.symlink_to(cable.port)
        assert "has reset" in cause_of(wired, "answer ?")
        assert wired.run("reload\nanswer ?") == "42 "


WRITE_A_FILE = 'include pc\nmode 2\n( line: "{}" ) file name create c( file close )q rm'


@pytest.mark.parametrize("shared", [False, True])
def test_a_served_pc_reaches_only_the_folder_that_it_is_given(shared, tmp_path):
    (tmp_path / "inside").mkdir()
    with ExitStack() as stack:
        _, url = listening(stack, *(["--files", "inside"] * shared))
        session = stack.enter_context(Session(settings=Settings(ports={1: url})))
        session.part(Exchange).timeout = wiring.PATIENCE
        for name in ("a.txt", "../b.txt", "..\\c.txt", tmp_path / "d.txt"):
            session.run(WRITE_A_FILE.format(name))
        assert "in 'deep' on mode 2" in cause_of(session, "!r 1 >: deep\ndeep")
        assert session.run("1 ?") == "1 "
    assert [path.relative_to(tmp_path).as_posix().lower() for path in tmp_path.rglob("*.*")] == [
        "inside/a.txt"
    ] * shared


def serve_rfc2217(server, url):
    """A terminal server for one caller."""
    connection = server.accept()[0]
    with connection, serial.serial_for_url(url, timeout=0.01) as port:
        manager = serial.rfc2217.PortManager(port, SimpleNamespace(write=connection.sendall))
        connection.settimeout(0.01)
        while True:
            try:
                if not (data := connection.recv(4096)):
                    return
                port.write(b"".join(manager.filter(data)))
            except TimeoutError:
                connection.sendall(b"".join(manager.escape(port.read(4096))))
            except ConnectionError:
                return


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_rfc2217(wired):
    with ExitStack() as stack:
        server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        thread = threading.Thread(target=serve_rfc2217, args=[server, listening(stack)[1]], daemon=True)
        thread.start()
        assert wired.run(f'target 2 pc "rfc2217://127.0.0.1:{server.getsockname()[1]}"\n#2 -1 ?') == "-1 "
        wired.close()
        thread.join()


def test_the_8051_monitor_is_small():
    assert main(["--monitor", "8051", "--output", "m.hex"]) == main(["--monitor", "8051", "--output", "m.bin"]) == 0
    assert IntelHex("m.hex").tobinstr() == Path("m.bin").read_bytes()
    assert Path("m.bin").stat().st_size <= 512


def test_a_trace_shows_the_frames_decoded(capfd):
    assert main(["--trace-link", "--target", "2=8051", "MODE 2 OBJ 2 1 + >: add MODE 1 3 4 add ? QUIT"]) == 0
    printed, trace = capfd.readouterr()
    assert printed.strip() == "7"
    assert "mode 2 -> #0 HELLO version 1, board 2" in trace
    call, answer = trace.splitlines()[-2:]
    assert call.startswith("mode 2 <- ") and call.endswith("[3, 4] wanting 1") and answer.endswith("RETURN [7]")


def test_ports_are_listed(capfd, monkeypatch):
    found = [SimpleNamespace(device="/dev/ttyUSB0", description="FT232R")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)
    assert main(["--ports"]) == 0
    assert capfd.readouterr().out.split() == ["/dev/ttyUSB0", "FT232R"]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("--target 1=pc", 2, "N from 2 to 15"),
        ("--target 2=6502", 2, "the boards are"),
        ("--target 2=pc@missing #2 1 QUIT", 1, "missing: there is no such port"),
        ("--com1 missing INCLUDE PC #2 1 QUIT", 1, "missing: there is no such port"),
        ("--baud fast", 2, "a baud rate"),
        ("--serve pc", 2, "needs --port"),
        ("--serve 6502 --port x", 2, "no board '6502'"),
        ("--serve pc --port missing", 1, "missing: there is no such port"),
        ("--serve pc --port listen://x", 1, "listen://x"),
        ("--serve pc --port x --files nowhere", 2, "not a folder"),
        ("--port x", 2, "goes with --serve"),
        ("--monitor z80", 2, "needs --output"),
        ("--monitor z80 --output m.com", 2, "is for a pc"),
        ("--monitor z80 --output nowhere/m.bin", 1, "nowhere"),
    ],
)
def test_wrong_command_lines(capfd, arguments, status, cause):
    assert main(arguments.split()) == status
    assert cause in capfd.readouterr().err


def test_a_served_board_outlives_a_program_that_wrecks_its_monitor(wired):
    with ExitStack() as stack:
        wired.run(f'target 2 pc "{listening(stack)[1]}"\nmode 2\n42 >: answer')
        cause_of(wired, "( $f00 it: $100 + $f swap >> mm.c ) $4000 !")
        assert wired.run("reload\nanswer ?") == "42 "
