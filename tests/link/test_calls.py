"""Objects called from one processor to another."""

import re

import pytest

from fifth import FifthError
from targets.boards import MODULES

WIDE = ["pc", "z80", "rv32"]


def error_of(session, text):
    with pytest.raises(FifthError) as failure:
        session.run(text, "t")
    return failure.value


@pytest.mark.parametrize("board", MODULES)
def test_what_every_board_does(session, board):
    session.run(f"target 2 {board}\nmode 2\nobj 10 10 swap >: ten\nobj -1 -1 1 + 7 swap >: more\nobj 2 1 \\ >: ratio")
    assert session.run("mode 1 ( 10 it: ) ten ( 10 it: rm ? )").split() == [*"8976543210"]
    session.run("( 150 it: ) 150 more")  # more cells than a frame holds
    assert session.stack() == [*range(150), 7, 151]

    session.run("mode 2 ( 150 it: )")
    assert session.stack() == session.stack() == [*range(150)]
    error = error_of(session, 'mode 1\n"a" #2 "b" 1 0 ratio')
    assert error.cause == f"division by zero in 'ratio' on mode 2 ({board})"
    assert session.output == "ab"

    error = error_of(session, 'mode 2\n!r 1 >: deep\n"c" deep')
    assert "return stack overflow in 'deep'" in error.cause
    assert session.output == "c"
    assert "ERR" in error_of(session, '"d" err "why"').cause
    assert (session.output, session.error_output.strip()) == ("d", "why")

    text = "π ≠ 日本 " * 40
    assert session.run(f'usp ? "{text}"') == f"0 {text}"

    nothing, some, again = re.findall(
        r"(\d+) cycles, [\d.]+ ms", session.run("( rtime )" + " ( rtime 9 3 ratio ? )" * 2)
    )
    assert int(nothing) == 0 < int(some) and abs(int(some) - int(again)) < 50


def test_cells_change_width(session):
    session.run(
        "target 2 8051\ntarget 3 rv32\nmode 2\nobj 1 1 >: byte\nmode 1\nobj 1 1 >: word\nmode 3\nobj 1 0 ? >: show"
    )
    assert session.run("$12345 word ? -1 word ? $18000 word ? -1 byte ?") == "9029 -1 -32768 255 "
    assert session.run("mode 1 -2 show -2 byte show ; mode 0 -2 show") == "-2 254 65534 "


@pytest.mark.parametrize("board", WIDE)
def test_counted_cells_go_to_the_pc_and_come_back(session, board):
    session.run(f"target 2 {board}\nobj -1 -1 1 + 7 swap >: more\nmode 2\n( 100 it: -- ) 100 more")
    assert session.stack() == [*range(0, -100, -1), 7, 101]
    assert "underflow" in error_of(session, "mode 1\n#2 -5 more").cause


def test_calls_nest_deeply_but_not_for_ever(session):
    session.run("target 2 z80\nvar again\nobj 1 1 again ! >: near\nmode 2\nobj 1 1 dup c( 1 - near 1 + )q >: far")
    assert session.run("mode 1\n%far rm far >: go\n%go >> again  60 far ?") == "60 "
    assert "more than 64 remote calls are nested" in error_of(session, "100 far").cause
    assert session.run("3 far ?") == "3 "


def test_a_fault_in_a_call_back_ends_the_whole_chain(session):
    session.run(
        "target 2 z80\ntarget 3 pc\nobj 1 1 12 swap \\ >: share\nmode 3\nobj 1 1 share >: b\nmode 2\nobj 1 1 b >: a"
    )
    for mode in (0, 1, 2):
        assert error_of(session, f"mode {mode} 0 a").cause == "division by zero in 'share'"
        assert session.run("4 a ? usp ?") == "3 0 "


def test_text_for_other_modes_leaves_no_code_behind(session):
    session.run("target 2 z80\n#2 1 ?")
    pointers = [mode.image.code_pointer for mode in session.modes.values()]
    assert session.run('( #2 "far " #1 "near " #2 "far " ) ( #1 "home" )') == "far near far home"
    assert [mode.image.code_pointer for mode in session.modes.values()] == pointers
    assert session.run('#2 "kept" >: w\n#2 "other " ;\nw') == "other kept"


def test_new_takes_remote_objects_back(session):
    session.run("target 2 8051")
    for value in (1, 2):
        assert session.run(f"new\nmode 2\nobj 0 1 {value} >: v\nmode 1\nv ?") == f"{value} "


def test_an_interrupt_routine_on_a_board_may_print_but_not_call(session):
    session.run("target 2 z80\nobj 0 0 >: near\nmode 2\nvar n")
    assert session.run('( irq#3 n 1 + >> n  n 2 = if( "tick" cr ) ) rep: n 3 > c( br )q ptq') == "tick\n"
    assert "interrupt routine" in error_of(session, "( irq#3 near ) rep: ptq").cause


def test_the_debugger_is_called_on_the_stack_as_it_is(session):
    from targets.ir.ops import LITERAL, RUNTIME, Definition, Op

    session.run("target 2 8051\nmode 2")
    mode, seen = session.mode, []
    mode.target.on_debug_call = lambda: (seen.append(mode.stack()), mode.target.clear_stack())
    mode.run(Definition("", [Op(LITERAL, 5), Op(RUNTIME, "debug-call"), Op(LITERAL, 6)]))
    assert (seen, mode.stack()) == ([[5]], [6])


def test_a_deep_stack_can_be_shown(session):
    session.run("target 2 pc\nmode 2\n5000 it:")
    assert session.stack() == [*range(5000)]
