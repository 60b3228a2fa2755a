"""Lines that lose bytes, and boards that reset, fall silent or talk nonsense."""

import os
import random

import pytest

from fifth import FifthError, Session
from fifth.settings import Settings
from targets.boards import MODULES
from targets.link.frames import END, Deframer, Frame
from targets.link.messages import Reply
from tests.link.rig import press_ctrl_c, rig
from tests.link.wiring import Noise

FUZZ_ROUNDS = int(os.environ.get("FIFTH_FUZZ_ROUNDS", 15))
COUNTER = "var.d n\n0 0 >> n ;\nobj 0 0  n 0 1 d+ >> n >: count\n"


def fails(session, text, *causes):
    with pytest.raises(FifthError) as failure:
        session.run(text)
    assert all(cause in failure.value.cause for cause in causes), failure.value.cause


@pytest.mark.parametrize("board", MODULES)
def test_500_calls_over_a_noisy_line_count_500(session, monkeypatch, board):
    line = rig(session, monkeypatch, board)
    line.outward, line.inward = Noise(1, 200), Noise(2, 200)
    assert session.run(COUNTER + "mode 1\n( 500 it: rm count ) ;\nmode 2\nn d?") == "500 "
    assert line.outward.faults > 15 and line.inward.faults > 5
    assert not {0x11, 0x13, 0x18} & {*line.sent, *line.received}


def test_calls_back_and_output_survive_much_noise_too(session, monkeypatch):
    line = rig(session, monkeypatch, "z80")
    line.outward, line.inward = Noise(3, 40), Noise(4, 40)
    session.run("mode 1\nvar n\nobj 1 1  n + dup >> n >: add")
    assert session.run("mode 2\n40 it: add ? cr").split() == [str(n * (n + 1) // 2) for n in range(40)]


def test_an_8051_with_a_one_byte_buffer_never_overruns(monkeypatch):
    settings = Settings(virtual_time=True, boards={"8051": {"paced_uart": 1, "baud": 57600}})
    with Session(settings=settings) as session:
        line = rig(session, monkeypatch, "8051")
        session.run("obj 10 10  ( 200 it: rm 200 it: rm ) >: slow\nmode 1")
        assert session.run("5 it: rm ( 10 it: ) slow + + + + + + + + + ?") == "45 " * 5
        assert line.board.uart.overruns == 0


def test_a_long_call_is_not_taken_for_a_dead_link(session, monkeypatch):
    line = rig(session, monkeypatch, "z80")
    assert session.run("( 200 it: rm ptq ) 1 ?") == "1 "
    assert line.now() > 10


def test_a_board_that_babbles_and_resets_at_first_is_waited_for(session, monkeypatch):
    line = rig(session, monkeypatch, "z80")
    rng, resets = random.Random(5), [900]

    def outward(data):
        if resets and len(line.sent) > resets[0]:
            resets.pop()
            line.board.reset()
        return data if line.now() > 1.5 else b""

    line.outward = outward
    line.inward = lambda data: data if line.now() > 1.5 else rng.randbytes(rng.randrange(30)) * (rng.random() < 0.3)
    assert session.run("6 7 * ?") == "42 "
    assert not resets


@pytest.mark.parametrize("board", MODULES)
def test_a_reset_is_reported_until_reload(session, monkeypatch, board):
    line = rig(session, monkeypatch, board)
    session.run("obj 0 1 42 >: answer\nanswer rm")
    line.board.reset()
    for _ in range(2):
        fails(session, "answer ?", "the cable", "has reset", "RELOAD")
    assert session.run("mode 1\nreload\nanswer ?") == "42 "


def test_a_cable_that_is_pulled_and_put_back(session, monkeypatch):
    line = rig(session, monkeypatch, "8051")
    session.run("var x\n5 >> x")
    line.outward, before = lambda data: b"", line.now()
    fails(session, "x ?", "the cable", "stopped answering")
    assert line.now() - before < 5
    fails(session, "x ?", "the cable", "no answer")
    line.outward = lambda data: data
    assert session.run("x ?") == "5 "


def test_a_wrong_baud_rate_is_suspected(session, monkeypatch):
    line = rig(session, monkeypatch, "z80")
    line.inward = lambda data: bytes(byte ^ 0x55 for byte in data)
    fails(session, "1 ?", "the cable", "baud rate")


def reframing(change):
    """Passes each frame through `change`, and gives the result a good CRC."""
    deframer = Deframer()
    return lambda data: b"".join(change(each).to_wire() for each in deframer.feed(data) if isinstance(each, Frame))


@pytest.mark.parametrize(
    ("greeting", "cause"),
    [
        (b"\x09\x03", "version 9"),
        (b"\x01\x02", "expected z80, but the monitor there is for 8051"),
        (b"\x01\x63", "number 99"),
        (b"\x01", "cut short"),
    ],
)
def test_a_wrong_greeting(session, monkeypatch, greeting, cause):
    line = rig(session, monkeypatch, "z80")
    line.inward = reframing(lambda frame: frame._replace(payload=greeting) if frame.kind == Reply.HELLO else frame)
    fails(session, "1 ?", "the cable", cause)
    assert session.run("mode 1 2 ?") == "2 "


def test_settings_that_put_code_into_rom(session, monkeypatch):
    line = rig(session, monkeypatch, "z80")
    mode = session.mode
    line.board.machine.make_rom(line.board.machine.cpu.memories[0], mode.image.memory.code)
    fails(session, "1 ?", "code does not stay", "settings")


@pytest.mark.parametrize("tampered", [False, True], ids=["reset", "serial interrupt"])
@pytest.mark.parametrize("board", MODULES)
def test_ctrl_c_ends_an_endless_loop(session, monkeypatch, board, tampered):
    if tampered:
        rig(session, monkeypatch, board)
    session.run(f"target 2 {board}\nmode 2\nvar x\nobj 0 0 rep: >: forever\n9 >> x")
    for text in ("1 2 forever", "mode 1 forever"):
        press_ctrl_c(session, 0.5)
        with pytest.raises(KeyboardInterrupt):
            session.run(text)
        assert session.run("mode 2 x ? usp ?") == "9 0 "


def test_ctrl_c_resets_a_simulated_board_that_has_its_interrupts_off(session):
    session.run("target 2 8051\nmode 2\nport $a8 enable\n1 rm")
    press_ctrl_c(session, 0.5)
    with pytest.raises(KeyboardInterrupt):
        session.run("0 >> enable rep:")
    assert session.run("3 ?") == "3 "


@pytest.mark.parametrize(("board", "seed"), [("z80", 0), ("rv32", 1)])
def test_nothing_that_a_board_sends_crashes_or_hangs_the_host(session, monkeypatch, board, seed):
    line = rig(session, monkeypatch, board)
    rng = random.Random(seed)
    session.run("mode 1\nobj -1 -1 >: same\nobj 1 1 1 + >: next\nmode 2\nobj 1 1 next 1 same rm dup ? >: far\nmode 1")

    def garble(frame):
        if rng.random() < 0.15:
            frame = frame._replace(kind=rng.randrange(16))
        if rng.random() < 0.15:
            frame = frame._replace(
                payload=rng.choice([b"", b"\0\1", b"\0\2", b"\0\3"]) + rng.randbytes(rng.randrange(7))
            )
        return frame._replace(sequence=rng.randrange(16)) if rng.random() < 0.03 else frame

    failures = 0
    assert session.run("1 far rm") == "2 "
    for _ in range(FUZZ_ROUNDS):
        line.inward = reframing(garble)
        try:
            session.run("3 it: far rm")
        except FifthError:
            failures += 1
        line.inward = lambda data: data
        try:
            session.run("0 far rm")
        except FifthError:
            session.run("reload")
        assert session.run("0 >> usp 1 far ?") == "2 2 "
    assert failures > FUZZ_ROUNDS // 2


def test_a_monitor_ignores_random_bytes(session, monkeypatch):
    line = rig(session, monkeypatch, "8051")
    rng = random.Random(6)
    session.run("var x\n77 >> x")
    line.board.serial[0].feed(
        b"".join(rng.choice([b"\0\0", rng.randbytes(rng.randrange(400))]) + END for _ in range(30))
    )
    session.pc.scheduler.run_until(lambda: not line.board.serial[0].incoming and line.board.machine.idle)
    line.receive()
    assert session.run("x ?") == "77 "


@pytest.mark.parametrize(
    ("board", "wild"),
    [
        ("z80", "0 !"),
        ("8051", "0 0 !"),
        ("z80", "( $4000 it: $c000 + 0 swap >> mm.b ) rep:"),
        ("rv32", "( $2000 it: 4 * $80000000 + 0 swap >> mm ) 0 !"),
        ("pc", "( $f00 it: $100 + $f swap >> mm.c ) $4000 !"),
    ],
)
def test_a_simulated_board_recovers_from_any_program(session, board, wild):
    session.run(f"target 2 {board}\nmode 2\n42 >: answer\n1 rm")
    press_ctrl_c(session, 0.4)
    with pytest.raises((FifthError, KeyboardInterrupt)):
        session.run(wild)
    session.pc.scheduler.pollers[:] = [poll for poll in session.pc.scheduler.pollers if poll.__name__ != "press"]
    assert session.run("answer ?") == "42 "


@pytest.mark.parametrize(
    "babble", [random.Random(7).randbytes, lambda count: b"boot> " * count], ids=["random", "text"]
)
def test_a_board_that_turns_to_babbling_is_given_up(session, monkeypatch, babble):
    line = rig(session, monkeypatch, "8051")
    session.run("1 rm")
    started = last = line.now()

    def inward(data):
        nonlocal last
        count, last = int((line.now() - last) / line.byte_time), line.now()
        return babble(count)

    line.inward = inward
    fails(session, "1 rm", "the cable", "damaged")
    assert line.now() - started < 8
