"""Processes that wait for other processors, and processes on boards."""

import pytest

from fifth import FifthError
from targets.boards import MODULES
from tests.link.rig import press_ctrl_c

TICK = 1 / 18.2


def idle_for(session, seconds):
    scheduler = session.pc.scheduler
    end = scheduler.now + seconds
    while scheduler.now < end:
        assert session.idle() is not None


def test_two_slow_remote_calls_overlap(session):
    for number, board in ((2, "z80"), (3, "8051")):
        session.run(f"target {number} {board}\nmode {number}\nobj 0 1 ( 40 it: rm ptq ) {number} >: slow{number}\n0 rm")
    scheduler, seconds = session.pc.scheduler, []
    for text in ("slow2 ? slow3 ?", "2 rclt: ( p#0 slow2 ? ) ( p#0 slow3 ? )"):
        before = scheduler.now
        assert sorted(session.run(f"mode 1 {text}").split()) == ["2", "3"]
        seconds.append(scheduler.now - before)
    assert seconds[0] > 78 * TICK and seconds[1] < 44 * TICK


def test_a_process_runs_while_another_waits_for_a_board(session):
    session.run("target 2 z80\nmode 2\nobj 0 0 10 it: rm ptq >: slow\nmode 1\nvar ended, turns")
    assert session.run("( p#0 slow -1 >> ended ) ( rep: ended c( br )q turns 1 + >> turns ptq ) turns 8 > ?") == "-1 "


def test_processes_take_turns_at_one_board(session):
    session.run("target 2 pc\nobj 1 1 switch 1 + >: near\nmode 2\nvar n\nobj 1 1 n 1 + >> n near >: far\nmode 1")
    text = "( 4 rclt: 4 it: 100 * ( p#1 ( 5 it: rm far ) ? ) ) #2 n ?"
    assert sorted(map(int, session.run(text).split())) == [5, 20, 105, 205, 305]


@pytest.mark.parametrize("board", MODULES)
def test_a_process_on_a_board_goes_on_between_commands(session, board):
    session.run(f'target 2 {board}\nmode 2\nvar n\n( p#0 rep: ptq n 1 + >> n  n 10 = if( "ten" ) )')
    idle_for(session, 30 * TICK)
    printed = session.run('"," n ?').split(",")
    assert printed[0] == "ten" and 28 <= int(printed[1]) <= 33
    session.run("new")
    assert session.run("ps").count("\n") == session.run("mode 1 ps").count("\n")


def test_a_board_calls_the_pc_of_its_own_accord(session):
    session.run("target 2 z80\nvar got\nobj 0 0 got 1 + >> got >: note\nmode 2\n5 ( p#0 rep: ptq note )")
    idle_for(session, 10 * TICK)
    assert session.run("usp ? ; mode 1 got 8 > ?") == "1 -1 "
    # Without LISTEN a busy PC serves nobody.
    wait = "0 >> got ( 10 it: rm ptq ) got ?"
    assert session.run(wait) == "0 "
    assert int(session.run(f"0 listen {wait}")) >= 9
    with pytest.raises(FifthError, match="no mode is reached through link 5"):
        session.run("5 listen")


def test_a_process_that_calls_without_pause_does_not_keep_the_board_for_itself(session):
    session.run("target 2 z80\nvar got\nobj 0 0 got 1 + >> got >: note\nmode 2\n5 ( p#h rm rep: note )")
    assert session.run('6 ptq "done " ; ? ?') == "done 6 5 "
    assert session.run("mode 1 got 0 > ?") == "-1 "


def test_a_board_runs_its_other_processes_while_one_waits_for_the_pc(session):
    session.run("target 2 z80\nobj 0 0 10 it: rm ptq >: slow\nmode 2\nvar n")
    assert session.run("( p#0 rep: ptq n 1 + >> n ) slow n 7 > ?") == "-1 "


def test_a_fault_in_a_process_on_a_board_is_told_between_commands(session):
    session.run("target 2 z80\nmode 2\nvar z\n( p#0 ptq 1 z \\ )")
    with pytest.raises(FifthError, match="division by zero on mode 2"):
        idle_for(session, 1)
    assert session.run("1 ?") == "1 "


def test_ctrl_c_ends_the_processes_on_boards_too(session):
    session.run("target 2 z80\nmode 2\nvar n\nobj 0 1 n >: count\n( p#0 rep: ptq n 1 + >> n ) ;\nmode 1")
    press_ctrl_c(session, 0.5)
    with pytest.raises(KeyboardInterrupt):
        session.run("rep: ptq")
    assert session.run("count dup 5 > ? ( 5 it: rm ptq ) count - ?") == "-1 0 "


def test_a_high_process_gets_its_answer_at_once_although_a_low_one_is_busy(session):
    session.run("target 2 z80\nmode 2\nobj 1 1 1 + >: next\n0 rm ;\nmode 1\nvar n")
    before = session.pc.scheduler.now
    assert session.run("( p#h rm 0 ( 20 it: rm next ) >> n ) ( rep: n c( br )q ) n ?") == "20 "
    assert session.pc.scheduler.now - before < 10 * TICK
    with pytest.raises(FifthError, match="deadlock"):
        session.run("scpkt never\nnever")
