"""Timers, serial port, pins and interrupts, driven by short assembly programs."""

import re
import shutil
import subprocess

import pytest

from targets.mcs51 import cpu, sfr
from targets.mcs51.board import Board8031
from targets.mcs51.encoder import Encoder

CLOCK = 11_059_200
START = 0x40
WAIT = "mov r7,#{}; wait: djnz r7,wait"  # 1 + 2n machine cycles


def rom(text, **vectors):
    code = bytearray(b"\xff" * START)
    for address, source in {"v0": "jump start", **vectors, f"v{START}": text + "; end: jump end"}.items():
        at, asm = int(address[1:]), Encoder()
        asm.source(source, start=START)
        code[at : at + len(asm.assemble(at))] = asm.assemble(at)
    return bytes(code)


def start(text, **vectors):
    board = Board8031(CLOCK, range(0x8000, 0x10000))
    board.load(0, rom(text, **vectors))
    return board


def run(board, machine_cycles):
    end = board.machine.cycles + 12 * machine_cycles
    while board.machine.cycles < end:
        (board.rest if board.machine.idle else board.run)(end - board.machine.cycles)
    return list(board.machine.read(cpu.INTERNAL, 0, 8))


def timing(mode, low, high, passes):
    """Runs timer 0 for 2 + 2 * passes cycles, and leaves its count and TCON in R0 to R2."""
    run_it = f"setb tr0; {WAIT.format(passes)}; clr tr0"
    return f"mov tmod,#{mode}; mov tl0,#{low}; mov th0,#{high}; {run_it}; mov r0,tl0; mov r1,th0; mov r2,tcon"


TIMINGS = [
    (timing(1, 0xF0, 0x12, 49), [0x54, 0x13, 0]),
    (timing(1, 0xF0, 0xFF, 49), [0x54, 0, 0x20]),
    (timing(0, 0x1F, 0xFE, 49), [3, 2, 0x20]),
    (timing(2, 0xF0, 0xE0, 49), [0xF4, 0xE0, 0x20]),
    (timing(3, 0xF0, 0x77, 49), [0x54, 0x77, 0x20]),
]


@pytest.mark.parametrize(("text", "expected"), TIMINGS)
def test_timer_modes(text, expected):
    assert run(start(text), 200)[:3] == expected


@pytest.mark.skipif(shutil.which("s51") is None, reason="ucsim (s51) is not installed")
@pytest.mark.parametrize(("text", "expected"), TIMINGS)
def test_ucsim_counts_alike(text, expected, tmp_path):
    code = rom(text)
    commands = [f"set memory rom {at} {byte}" for at, byte in enumerate(code)]
    (tmp_path / "commands").write_text("\n".join([*commands, "step 100", "dump /h iram 0 7", "quit\n"]))
    options = {"cwd": tmp_path, "stdin": subprocess.DEVNULL, "capture_output": True, "encoding": "latin-1"}
    answer = subprocess.run(["s51", "-b", "-t", "8052", "-C", "commands"], timeout=60, **options).stdout
    row = re.search(r"^0x00 +((?:[0-9a-f]{2} ){3})", answer.rpartition("dump")[2], re.M)
    assert list(bytes.fromhex(row[1])) == expected


def test_a_counter_counts_falling_edges_and_a_gate_holds_a_timer():
    board = start("mov tmod,#0x95; setb tr0; setb tr1; look: mov r0,tl0; mov r1,th1; jump look")
    board.drive(sfr.P3, 0xF7)
    for _ in range(3):
        for levels in (0xF7, 0xE7):
            run(board, 200)
            board.drive(sfr.P3, levels)
    assert run(board, 20)[:2] == [3, 0]
    board.drive(sfr.P3, 0xFF)
    assert run(board, 600)[1] == 2


def test_a_port_reads_its_pins_but_modifies_its_latch():
    board = start("mov r0,p1; xrl p1,#0x80")
    board.drive(sfr.P1, 0xF0)
    assert run(board, 20)[0] == 0xF0
    board.drive(sfr.P1, 0xFF)
    assert board.pins(sfr.P1) == 0x7F


SERIAL = "mov tmod,#0x20; mov th1,#0xfd; setb tr1; mov scon,#0x50"
BYTE_CYCLES = 960  # ten bits at 9600 baud


def test_a_byte_takes_ten_bit_times_each_way():
    board = start(f"{SERIAL}; get: jnb ri,get; mov a,sbuf; inc a; mov sbuf,a; put: jnb ti,put; inc r0")
    board.serial[0].feed(b"A")
    assert (run(board, 2 * BYTE_CYCLES)[0], board.serial[0].drain()) == (0, b"")
    assert (run(board, 40)[0], board.serial[0].drain()) == (1, b"B")


def test_a_byte_that_comes_before_the_last_is_taken_is_lost():
    board = start(f"{SERIAL}; look: mov r0,sbuf; jump look")
    board.serial[0].feed(b"AB")
    assert run(board, 3 * BYTE_CYCLES)[0] == ord("A")
    assert board.uart.overruns == 1


def noting(number):
    return f"mov @r0,#{number}; inc r0; reti"


@pytest.mark.parametrize(("priorities", "order"), [(0, [1, 2, 3, 4]), (0x08, [4, 1, 2, 3]), (0x06, [2, 3, 1, 4])])
def test_interrupts_are_served_by_priority_and_then_in_the_order_of_their_vectors(priorities, order):
    text = f"mov r0,#2; mov ip,#{priorities}; mov tcon,#0xaf; mov ie,#0x8f"
    board = start(text, v3=noting(1), v11=noting(2), v19=noting(3), v27=noting(4))
    assert run(board, 100)[2:7] == [*order, 0]


@pytest.mark.parametrize(("priorities", "seen"), [(0, 0), (2, 1), (3, 0)])
def test_only_a_higher_priority_breaks_into_a_routine(priorities, seen):
    board = start(
        f"mov ip,#{priorities}; mov ie,#0x83; mov tcon,#3", v3="setb tf0; nop; mov r1,2; reti", v11="inc r2; reti"
    )
    assert run(board, 100)[1:3] == [seen, 1]


def test_a_low_level_interrupts_again_and_again_with_one_instruction_between():
    board = start("mov ie,#0x81; " + "inc r0;" * 20, v3="inc r1; reti")
    board.drive(sfr.P3, 0xFB)
    done, served = run(board, 60)[:2]
    assert 5 < served < 20
    assert done - served in (0, 1)


def test_idle_ends_with_an_interrupt_and_power_down_never():
    text = "mov tmod,#2; setb tr0; mov ie,#0x82; orl pcon,#1; inc r0; orl pcon,#2; inc r0"
    board = start(text, v11="inc r1; reti")
    assert run(board, 200)[:2] == [0, 0]
    assert run(board, 2000)[:2] == [1, 1]


def test_testing_and_clearing_a_device_bit_is_not_taken_for_waiting():
    board = start("mov r0,#9; again: setb ea; jbc ea,on; on: djnz r0,again; inc r1")
    assert run(board, 200)[1] == 1
