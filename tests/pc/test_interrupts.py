"""A user's routine on the timer's interrupt."""

import pytest

from fifth import FifthError

COUNTING = "var ticks  ( irq#8 ticks 1 + >> ticks )"


def wait(session, seconds):
    session.pc.run_until(lambda: False, seconds)


def test_it_runs_18_times_a_second_between_commands(session):
    session.run(COUNTING)
    wait(session, 5)
    assert session.run("ticks ?") == "91 "


def test_the_timer_can_be_made_faster(session):
    session.run(f"{COUNTING}  $34 $43 >> mm.x  1193 split $40 >> mm.x $40 >> mm.x")
    wait(session, 0.2)
    assert int(session.run("ticks ?")) == pytest.approx(200, abs=2)


def test_the_interrupt_controller_can_mask_it(session):
    session.run(f"{COUNTING}  $21 mm.x 1 or $21 >> mm.x")
    wait(session, 1)
    assert session.run("ticks ?") == "0 "


def test_it_wakes_a_process_and_shares_the_timer_with_ptq(session):
    assert session.run('scpkt bell  ( irq#8 bell )  ( 3 it: bell ? )  ptq "done"') == "0 1 2 done"


def test_it_leaves_the_interrupted_work_alone(session):
    work = "0 ( 20000 it: dup 3 / 7 * f>i + 5 \\ eor ) ?"
    alone = session.run(work)
    session.run("var ticks  var.f x  ( irq#8 ticks 1 + >> ticks  ticks 7 / sin >> x )")
    assert session.run(work) == alone
    assert int(session.run("ticks ?")) > 3


def test_a_later_command_does_not_overwrite_its_code(session):
    session.run(COUNTING)
    session.run("0 >> ticks  ( 50 it: dup * 3 + rm )  1 2 3 + + rm")
    wait(session, 1)
    assert session.run("ticks ?") == "18 "


@pytest.mark.parametrize(
    ("mode", "number", "start"),
    [
        ("", 8, ""),
        ("", 0x1C, ""),
        ("target 2 pc mode 2", 8, ""),
        ("target 2 z80 mode 2", 3, ""),
        ("target 2 rv32 mode 2", 0, ""),
        (
            "target 2 8051 mode 2",
            1,
            "port $88 tcon, $89 tmod, $a8 ie  tmod 1 or >> tmod  tcon $10 or >> tcon  ie 2 or >> ie",
        ),
    ],
)
def test_new_removes_just_the_routines_whose_code_it_takes_back(mode, number, start, session):
    def counts():
        session.run("0 >> ticks")
        wait(session, 0.3)
        return session.run("ticks ?") != "0 "

    session.run(f"{mode}  var ticks  irq#{number} ticks 1 + >> ticks >: count  count ;  {start} ;  1 >: later")
    session.run("new later")
    assert counts()
    session.run("new count")
    session.run("5 >> ticks >: in-its-place")
    assert not counts()


def test_a_fault_in_it_is_reported_once_and_removes_it(session):
    with pytest.raises(FifthError, match="division by zero"):
        session.run("var zero  ( irq#8 1 zero \\ >> zero )  rep:")
    assert session.run("ptq ptq 1 ?") == "1 "


def test_a_routine_on_the_keyboard_gets_make_and_break_codes(session):
    session.run("var n  array.b 4 codes  ( irq#9 $60 mm.x n >> codes[]  n 1 + >> n  $20 $20 >> mm.x )")
    session.console.keys.extend("a ")
    assert session.run("( rep: n 4 = c( br )q ptq )  f#3 4 it: codes[] ?") == "1E 9E 39 B9 "
