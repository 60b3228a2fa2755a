"""The monitor and BUILD1's images as files, in our simulator and in one that others wrote."""

import random
from pathlib import Path

import pytest

from fifth import Session
from fifth.cli import main
from fifth.consoles import MemoryConsole
from fifth.settings import Settings
from fifth.standalone.running import run_image
from targets.link.frames import END, Deframer, Frame
from targets.link.messages import BLOCK_SIZE, Command, Reply
from targets.z80.kind import BOARD

PROGRAM = """
    target 2 z80  mode 2  include swfpt
    ( p#0 3 it: ? ptq )  ( 3 it: rm "x " ptq )  2 sqrt ?  cr  build1 program
"""
PRINTED = "0 x 1 x 2 x 1.414214 \n"
ECHO = """
    target 2 z80  mode 2
    port $81 received
    irq#4 received 1 + out  build1 program
"""


def outside_board(path):
    pytest.importorskip("z80._z80", reason="the PyPI package z80 is not installed")
    from tests.z80.outside_board import Board

    return Board(Path(path).read_bytes())


def build(text):
    with Session(settings=Settings(virtual_time=True)) as session:
        session.run(text)


def run(path):
    console = MemoryConsole("")
    return run_image(Path(path), BOARD, BOARD.settings, console, virtual_time=True), console.take()[0]


def sent_until(board, end):
    while not board.sent.endswith(end):
        assert board.cycles < 50_000_000, board.sent
        board.run_a_while()
    sent, board.sent = bytes(board.sent), bytearray()
    return sent


def test_a_program_in_rom_with_processes_and_floats():
    build(PROGRAM)
    assert run("program.hex") == run("program.bin") == (0, PRINTED)
    assert sent_until(outside_board("program.bin"), b"\n").decode() == PRINTED.replace("\n", "\r\n")


def test_a_program_in_rom_serves_the_serial_interrupt_after_its_command():
    build(ECHO)
    board = outside_board("program.bin")
    board.run(400_000)
    for byte in b"HAL":
        board.arriving.append(byte)
        board.run_a_while()
        board.run(5 * 640)  # as at 19200 baud
    assert sent_until(board, b"M") == b"IBM"


def test_a_program_in_rom_reports_its_fault():
    build("target 2 z80  mode 2  var zero\n0 >> zero  1 zero \\ ? build1 program")
    assert run("program.bin") == (1, "error: division by zero\n")


def test_the_monitor_keeps_up_with_115200_baud():
    assert main(["--monitor", "z80", "--output", "monitor.bin"]) == 0
    board = outside_board("monitor.bin")
    (answer,) = Deframer().feed(sent_until(board, END))
    assert answer.kind == Reply.HELLO
    for block in (random.Random(1).randbytes(BLOCK_SIZE), bytes(BLOCK_SIZE), END * BLOCK_SIZE):
        for command, rest in ((Command.WRITE_DATA, block), (Command.READ_DATA, bytes([BLOCK_SIZE]))):
            board.arriving += Frame(answer.sequence, command, b"\x90\x00" + rest).to_wire()
            (answer,) = Deframer().feed(sent_until(board, END))
        assert answer.payload == block
    assert board.overruns == 0
