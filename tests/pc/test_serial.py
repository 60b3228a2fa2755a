"""SIO, RCNT and BAUD on ports of the host."""

import os
import socket
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.consoles import MemoryConsole
from fifth.settings import Settings

TERMINAL = Path(__file__).parents[2] / "examples" / "terminal.5th"


@pytest.fixture
def pty():
    """The far end's descriptor, the near end's, and its name."""
    pytest.importorskip("termios", reason="this system has no pseudo-terminals")
    far, near = os.openpty()
    yield far, near, os.ttyname(near)
    os.close(far)
    os.close(near)


def test_every_byte_value_passes_in_both_directions(pty):
    far, _, name = pty
    with Session(settings=Settings(ports={2: name})) as session:
        session.run("256 it: >> sio.2")
        sent = b""
        while len(sent) < 256:
            sent += os.read(far, 256)
        os.write(far, 2 * sent)
        assert sent == bytes(range(256))
        assert session.run("0 ( 512 it: 255 and sio.2 = - ) ? rcnt.2 ?") == "512 0 "


def test_the_port_has_the_rate_of_the_settings_until_baud_sets_another(pty):
    import termios

    _, near, name = pty
    with Session(settings=Settings(ports={1: name}, port_bauds={1: 2400})) as session:
        for text, rate in (("rcnt rm", termios.B2400), ("57600 baud", termios.B57600), ("1 baud", termios.B115200)):
            session.run(text)
            assert termios.tcgetattr(near)[4] == rate


def test_other_processes_run_while_one_waits_for_a_byte():
    with Session(settings=Settings(ports={1: "loop://"})) as session:
        assert session.run('1 rclt: ( p#0 sio ? ) "waiting " 7 >> sio') == "waiting 7 "


def test_a_port_is_opened_only_when_used_and_a_missing_one_is_named():
    with Session(settings=Settings(ports={3: "no-such-port"})) as session:
        assert session.run("1 ?") == "1 "
        for _ in range(2):
            with pytest.raises(FifthError, match="COM3 is no-such-port: there is no such port"):
                session.run("1 >> sio.3")


def test_a_port_that_goes_away_ends_the_wait_and_the_session_goes_on():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with Session(settings=Settings(ports={1: url})) as session:
            session.run("rcnt rm")
            server.accept()[0].close()
            with pytest.raises(FifthError, match=r"COM1 .* the port is gone"):
                session.run("sio")
            assert session.run("2 ?") == "2 "


def test_sending_to_a_port_with_nothing_on_it_warns_once(session):
    session.run("1 >> sio  2 >> sio")
    assert session.error_output == "warning: nothing is connected to COM1: --com1 PORT does that\n"


class Typist(MemoryConsole):
    """Ends the terminal once the echo of its keys has come."""

    def read_key(self, timeout):
        if self.keys:
            return self.keys.popleft()
        return "\x1d" if "".join(self.output).endswith("b") else None


def test_the_terminal_example_sends_keys_and_shows_what_comes():
    console = Typist("a\nb")
    with Session(console, Settings(ports={1: "loop://"})) as session:
        assert session.run(f'INCLUDE "{TERMINAL}" 1200 terminal') == "a\nb"
        session.run("rdpar terminal BUILD1 term")
    assert Path("term.COM").exists()


def test_listening_to_a_port_with_nothing_on_it_warns_too(session):
    assert session.run("rcnt.2 ?") == "0 "
    assert "nothing is connected to COM2" in session.error_output
