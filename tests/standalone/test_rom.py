"""BUILD1 on a board: an image that starts from reset."""

import shutil
import subprocess
from pathlib import Path

import pytest
from intelhex import IntelHex

from fifth import FifthError, Session
from fifth.cli import main
from fifth.consoles import MemoryConsole
from fifth.standalone.running import run_image
from targets.boards import board_kind
from targets.engine import Scheduler

BOARDS = ["8051", "z80", "rv32"]
GCD = 'obj 2 1, a, b  b 0 = c( a )q  b a b /r rm !r >: gcd  "gcd " 84 120 gcd ? cr'


def run_rom(board, keys=""):
    console, kind = MemoryConsole(keys), board_kind(board)
    return run_image(Path("x.bin"), kind, kind.settings, console, virtual_time=True), console.take()[0]


@pytest.mark.parametrize("board", BOARDS)
def test_an_image_runs_from_both_of_its_files(board, build, capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    build(f'target 2 {board}  mode 2  "unreached" >: other  {GCD}', "x.hex")
    code, records = Path("x.bin").read_bytes(), IntelHex("x.hex")
    kind = board_kind(board)
    assert (records.minaddr(), records.tobinstr()) == (kind.origin(kind.settings), code)
    assert b"unreached" not in code
    assert run_rom(board) == (0, "gcd 12 \n")
    assert main(["--run", "x.hex", "--board", board]) == 0
    assert capsys.readouterr().out == "gcd 12 \n"


@pytest.mark.parametrize("board", BOARDS)
def test_variables_and_kept_addresses_come_along(board, build):
    cells = "var.d" if board == "8051" else "var"
    build(f"""
        target 2 {board}  mode 2  array.b 3,100 table  {cells} hook
        "called " >: routine  7 >> table[2 99]  %routine >> hook ;  hook !  table[2 99] ?  table[1 5] ?
    """)
    assert run_rom(board) == (0, "called 7 0 ")


@pytest.mark.parametrize("board", BOARDS)
def test_a_failure_is_printed_and_gives_status_1(board, build):
    build(f"target 2 {board}  mode 2  var zero  1 ? 5 zero \\ ?")
    assert run_rom(board) == (1, "1 error: division by zero\n")


@pytest.mark.parametrize("board", ["z80", "rv32"])
def test_processes_go_on_when_the_command_is_done(board, build):
    build(f'target 2 {board}  mode 2  ( p#0 3 it: ptq ? ) "main "')
    assert run_rom(board) == (0, "main 0 1 2 ")


def test_an_interrupt_routine_goes_on_and_finds_its_variable_cleared(build):
    build("""
        target 2 8051  mode 2  var n  port $88 control, $89 modes, $a8 enable
        ( irq#1 n ? n 1 + >> n )  modes 1 or >> modes  control $10 or >> control  $82 >> enable
    """)
    kind, scheduler = board_kind("8051"), Scheduler(virtual_time=True)
    board = kind.simulate(kind.settings, Path("x.bin").read_bytes())
    board.load(0x8000, b"\xa5" * 0x8000)  # as RAM is at power-on
    scheduler.add(board)
    scheduler.run_until(lambda: False, 0.25)
    assert board.serial[0].drain() == b"0 1 2 "


def test_the_keyboard_is_the_serial_port_and_its_end_ends_the_run(build):
    build("target 2 z80  mode 2  rep: ( rep: $80 mm.x 1 and c( br )q ) $81 mm.x 1 + out")
    assert run_rom("z80", "HAL") == (0, "IBM")


def test_a_word_that_needs_the_session_is_named():
    with Session() as session, pytest.raises(FifthError, match="1:24: error: 'rtime' needs the session"):
        session.run("target 2 8051  mode 2  rtime 1 rm BUILD1 x")


def test_an_8051_image_prints_in_ucsim(build):
    if not shutil.which("s51"):
        pytest.skip("ucsim is not installed")
    build(f"target 2 8051  mode 2  {GCD}")
    end = Path("x.bin").read_bytes().index(b"\x80\xfe\xffEND0")
    command = ["s51", "-t", "8052", "-X", "11.0592M", "-S", "out=serial.txt", "x.hex"]
    subprocess.run(command, input=f"break {end}\nrun\nquit\n", text=True, capture_output=True, timeout=60, check=True)
    assert Path("serial.txt").read_bytes() == b"gcd 12 \r\n"
