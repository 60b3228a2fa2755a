"""The board as a user meets it: its monitor, its settings, and programs in its ROM."""

import shutil
import subprocess
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.board_settings import BoardError, find_board
from fifth.cli import main
from fifth.settings import Settings


def session_on(**changes):
    session = Session(settings=Settings(virtual_time=True, boards={"mine": {"like": "8051", **changes}}))
    session.run("target 2 mine\nmode 2")
    return session


def test_the_monitor_fits_in_512_bytes():
    assert main(["--monitor", "8051", "--output", "monitor.bin"]) == 0
    assert 100 < Path("monitor.bin").stat().st_size <= 512


@pytest.mark.parametrize(
    "changes",
    [
        {"clock": 12_000_000, "baud": 4800, "paced_uart": 1},
        {"clock": 33_177_600, "baud": 57600, "paced_uart": 1},
        {"rom_size": 0x2000, "ram_start": 0x2000, "ram_size": 0x3000, "processes": 2},
        {"internal_ram": 128, "code_percent": 25},
    ],
    ids=str,
)
def test_other_hardware_runs_processes_and_ticks_at_the_same_pace(changes):
    with session_on(**changes) as session:
        assert session.run('( p#0 "a" switch "c" ) "b" switch') == "abc"
        assert 5420 < float(session.run("rtime 100 it: rm ptq").split()[2]) < 5530


def test_less_internal_ram_allows_fewer_calls():
    text = "dup 0 = c( )q 1 - !r 1 + >: depth  90 depth ?"
    with session_on(internal_ram=128) as session, pytest.raises(FifthError, match="return stack overflow in 'depth'"):
        session.run(text)
    with session_on() as session:
        assert session.run(text) == "90 "


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"clock": 12_000_000}, "cannot make 9600 baud; the nearest rate is 8929"),
        ({"clock": 12}, "the clock is in Hz"),
        ({"ram_start": 0x8010}, "whole pages"),
        ({"ram_size": 0x800}, "at least 4096"),
        ({"ram_start": 0x4000}, "the ROM must end by ram_start"),
        ({"internal_ram": 64}, "128 or 256"),
        ({"code_percent": 100}, "from 10 to 90"),
        ({"processes": 17}, "from 1 to 16"),
    ],
)
def test_settings_that_cannot_work_are_refused(changes, cause):
    with pytest.raises(BoardError, match=cause):
        find_board(Settings(boards={"8051": changes}), "8051")


def test_the_limit_on_meeting_points():
    with session_on() as session:
        session.run("scpkt " + ", ".join(f"s{number}" for number in range(126)))
        assert session.run('( p#0 s125 "met" ) s125 switch') == "met"
        with pytest.raises(FifthError, match="the limit in an 8-bit mode is 126"):
            session.run("scpkt another")


PROGRAM = """
port $88 tcon
var edges
scpkt done
( irq#0 edges 1 + >> edges )  ( p#0 3 it: ptq ? tcon 3 or >> tcon done )
( 3 it: rm done )  ( 9 it: rm )  edges ?  200 200 e* d?  "end" cr
build1 program
"""


@pytest.mark.skipif(shutil.which("s51") is None, reason="ucsim (s51) is not installed")
def test_a_rom_with_interrupts_and_processes_runs_in_ucsim():
    with session_on() as session:
        session.run(PROGRAM)
    Path("commands").write_text('file "program.hex"\nstep 400000\nquit\n')
    simulator = ["s51", "-b", "-t", "8052", "-X", "11.0592M", "-S", "in=/dev/null,out=printed", "-C", "commands"]
    subprocess.run(simulator, stdin=subprocess.DEVNULL, capture_output=True, timeout=120, check=True)
    assert Path("printed").read_text().split() == ["0", "1", "2", "3", "40000", "end"]
