"""The board's devices, driven by small programs in ROM."""

import pytest

from targets.engine import Scheduler
from targets.faults import Fault, RunFault
from targets.z80 import registers as r
from targets.z80.encoder import Encoder
from targets.z80.kind import BOARD

CLOCK = BOARD.settings["clock"]
MEMORY = BOARD.memory(BOARD.settings)
COUNT_INTERRUPTS = """
    ld sp,0xF000; ld a,0x80; ld i,a; im 2; ld hl,routine; ld (0x8010),hl; ld (0x8016),hl; ld a,0x10; out (0x88),a
    {}
    ld de,0; ei; rest: halt; jr rest
    routine: inc de; ei; {}
"""


def run(source, seconds, sent=b""):
    asm = Encoder()
    asm.text(source)
    board = BOARD.simulate(BOARD.settings, asm.assemble(0))
    scheduler = Scheduler(virtual_time=True)
    scheduler.add(board)
    board.serial[0].feed(sent)
    scheduler.run_until(lambda: False, seconds)
    return board


def test_polled_echo_comes_to_rest():
    board = run("wait: in a,(0x80); rra; jr nc,wait; in a,(0x81); inc a; out (0x81),a; jr wait", 0.01, b"HAL")
    assert board.serial[0].drain() == b"IBM"
    assert board.machine.idle


def test_a_received_byte_interrupts_in_mode_1():
    source = "ld sp,0xF000; im 1; ld a,0x96; out (0x80),a; ei; rest: halt; jr rest;" + "nop;" * (0x38 - 13)
    board = run(source + "in a,(0x81); out (0x81),a; ei; ret", 0.01, b"abc")
    assert board.serial[0].drain() == b"abc"


def test_master_reset_holds_the_serial_port():
    board = run("ld a,3; out (0x80),a; out (0x81),a; in a,(0x80); halt", 0.001, b"x")
    assert (board.machine[r.A], board.serial[0].drain()) == (0, b"")


def test_timer_interrupts_at_its_rate():
    board = run(COUNT_INTERRUPTS.format("ld a,0x87; out (0x88),a; ld a,100; out (0x88),a", "reti"), 0.0501)
    assert board.machine[r.DE] == int(0.05 * CLOCK / 1600)


def test_channel_3_counts_channel_2():
    start = "ld a,0x27; out (0x8A),a; ld a,0; out (0x8A),a; ld a,0xC7; out (0x8B),a; ld a,9; out (0x8B),a"
    assert run(COUNT_INTERRUPTS.format(start, "reti"), 2.01).machine[r.DE] == 25


def test_a_channel_waits_for_reti():
    board = run(COUNT_INTERRUPTS.format("ld a,0x87; out (0x88),a; ld a,100; out (0x88),a", "ret"), 0.01)
    assert board.machine[r.DE] == 1


def test_reading_a_channel_gives_its_count():
    board = run("ld a,7; out (0x89),a; ld a,200; out (0x89),a; ld b,100; wait: djnz wait; in a,(0x89); halt", 0.001)
    assert board.machine[r.A] == 200 - (11 + 7 + 100 * 13 - 5) // 16


def test_rom_keeps_its_bytes():
    board = run("ld a,5; ld (0x1FFF),a; ld (0x2000),a; halt", 0.001)
    assert board.machine.read(r.RAM, 0x1FFF, 2) == b"\xff\x05"


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        (f"ld sp,{MEMORY.return_stack.start + 8}; deeper: call deeper", Fault.RETURN_OVERFLOW),
        (f"ld ix,{MEMORY.data_stack.start + 8}; more: dec ix; ld (ix+0),a; jr more", Fault.DATA_OVERFLOW),
        (f"ld sp,{MEMORY.stacks_of_process(5)[1].stop}; deeper: call deeper", Fault.RETURN_OVERFLOW),
    ],
)
def test_overflow(source, fault):
    with pytest.raises(RunFault) as raised:
        run(source, 0.01)
    assert raised.value.fault is fault


@pytest.mark.parametrize("setting", [{"ram_start": 0}, {"data_start": 0x100}, {"data_start": 0xF000}, {"clock": 1}])
def test_settings_that_cannot_work(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        BOARD.constants({**BOARD.settings, **setting})
