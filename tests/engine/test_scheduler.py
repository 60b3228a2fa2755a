"""Turns end, idle boards rest, and virtual time repeats."""

import signal

import pytest

from fifth import Session
from fifth.settings import Settings
from targets.engine import Board, Scheduler
from targets.i8086.cpu import CPU, RAM

ENDLESS = {
    "a jump to itself": "ebfe",
    "a computed jump": "31db ffe3",
    "a return to itself": "31db 53 c3",
    "calls without end": "bc00f0 e8faff",
    "a tree of calls with no loop": "".join("e80400 e80100 c3" for _ in range(40)) + "c3",
    "a long string move": "b80010 8ec0 49 f3a4 ebfb",
}


@pytest.mark.parametrize("name", ENDLESS)
def test_every_turn_ends_close_to_its_budget(name, tiered_8086):
    machine = tiered_8086
    machine.write(RAM, 0, bytes.fromhex(ENDLESS[name]))
    for _ in range(60):
        before = machine.cycles
        machine.run(1000)
        assert machine.cycles - before < 1000 + 4000
    assert machine.cycles > 10_000


@pytest.mark.parametrize("board", ["pc", "8051", "z80", "rv32"])
def test_ctrl_c_ends_a_translated_loop_and_the_session_goes_on(board):
    def interrupt_late():
        rounds.append(None)
        if len(rounds) == 150:
            signal.raise_signal(signal.SIGINT)

    with Session() as session:
        session.run("" if board == "pc" else f"target 2 {board}\nmode 2")
        session.run("var n\n( rep: n 1 + >> n ) >: forever  1 rm")
        rounds = []
        session.pc.scheduler.pollers.append(interrupt_late)
        with pytest.raises(KeyboardInterrupt):
            session.run("forever")
        assert any(
            each.machine.tiers.driver.regions.holding
            for each in session.pc.scheduler.boards
            if each.machine.tiers.driver
        )
        assert session.run("3 4 + ?") == "7 "


def board_with(code):
    board = Board(CPU, 1_000_000)
    board.machine.write(RAM, 0, bytes.fromhex(code))
    return board


def test_a_board_that_only_polls_sleeps_until_input_comes():
    board, scheduler, sleeps, reads = board_with("e400 84c0 74fa f4"), Scheduler(), [], []  # until port 0 is not 0

    def read(_port):
        reads.append(None)
        if board.serial[0].incoming:
            return 1
        board.machine.nothing_new()
        return 0

    def sleep(seconds):
        sleeps.append(seconds)
        if len(sleeps) == 50:
            board.serial[0].feed(b"x")

    board.machine.read_port, scheduler.sleep = read, sleep
    scheduler.add(board)
    scheduler.run_until(lambda: board.machine.halted)
    assert len(sleeps) == 50 and min(sleeps) > 0.1
    assert len(reads) < 10


def test_a_loop_that_counts_while_it_polls_is_not_idle():
    board, scheduler = board_with("b9e803 e400 e2fc f4"), Scheduler()
    board.machine.read_port = lambda port: board.machine.nothing_new()
    scheduler.sleep = pytest.fail
    scheduler.add(board)
    assert scheduler.run_until(lambda: board.machine.halted)


@pytest.mark.parametrize("board", ["pc", "8051", "z80", "rv32"])
def test_a_board_comes_to_rest_in_its_monitor(board):
    with Session() as session:
        assert session.run(f'target 2 {board}\nmode 2\n( 40 it: rm "." )') == "." * 40
        assert not all(session.pc.scheduler.run_round() for _ in range(50))


def test_virtual_time_skips_to_timers_in_their_order():
    scheduler, fired = Scheduler(virtual_time=True), []
    scheduler.sleep = pytest.fail
    for times in ((3600, 1), (60, 7200)):
        board = board_with("f4")
        scheduler.add(board)
        for time in times:
            board.at(time, lambda time=time, board=board: fired.append((time, round(board.now))))
    scheduler.run_until(lambda: len(fired) == 4)
    assert fired == [(time, time) for time in (1, 60, 3600, 7200)]


def test_a_run_on_virtual_time_repeats_exactly():
    """How far a busy loop has come at each tick depends on where every turn and translation ended."""
    text = "var n\n( irq#8 n ? ) ( 200 it: rm 2000 it: rm n 1 + >> n )"

    def output():
        with Session(settings=Settings(virtual_time=True)) as session:
            return session.run(text)

    first = output()
    assert len(set(first.split())) > 10
    assert output() == first


def test_a_host_that_refuses_webassembly_is_only_slow(monkeypatch, capsys):
    def refuse(*_):
        raise OSError("no room")

    monkeypatch.setattr("wasmtime.Store", refuse)
    with Session() as session:
        assert session.run("var n\n( 5000 it: n + 255 and >> n ) n ?") == f"{sum(range(5000)) % 256} "
    assert capsys.readouterr().err.count("will be slow: no room") == 1
