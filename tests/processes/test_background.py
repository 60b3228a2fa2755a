"""Processes beside the user's commands: between them, after Ctrl-C and after NEW."""

import threading

import pytest

from fifth import RunError, Session
from fifth.settings import Settings

COUNTER = "var n\n0 >> n ;\np#0 rep: ptq n 1 + >> n >: count\n"


def interrupted(session, text):
    """Run a text that never ends, and press Ctrl-C once it has printed."""
    write = session.console.write

    def write_and_interrupt(output):
        write(output)
        session.console.write = write
        threading.Thread(target=session.pc.interrupt).start()

    session.console.write = write_and_interrupt
    with pytest.raises(KeyboardInterrupt):
        session.run(text)


def test_processes_run_between_commands_and_leave_the_stack_alone(session):
    session.run(COUNTER + "11 22 count")
    for _ in range(5):
        assert session.idle() is not None
    assert session.run("n 0 > ?") == "-1 "
    assert session.stack() == [11, 22]


def test_the_session_rests_once_the_last_process_has_ended(session):
    session.run('p#0 ptq ptq "done"')
    waits = [session.idle() for _ in range(100)]
    assert 0 not in waits[-10:]
    assert session.run("") == "done"


def test_a_fault_between_commands_names_its_word(session):
    session.run("var zero\n0 >> zero ;\np#0 ptq 1 zero \\ rm >: late\nlate")
    with pytest.raises(RunError, match="division by zero in 'late'"):
        for _ in range(100):
            session.idle()
    assert session.idle() is None
    assert session.run("1 ?") == "1 "


def test_ctrl_c_ends_every_process_and_runs_the_break_routine(session):
    session.run(COUNTER + '( brk: "tidied" ) count count')
    interrupted(session, '"busy " rep: switch')
    assert session.output == "busy tidied"
    assert session.idle() is None
    assert session.run("0 >> n ptq ptq n ?  ( p#0 7 ? )") == "0 7 "


def test_new_ends_the_processes_whose_code_it_takes_back(session):
    session.run(COUNTER + "count ;\n1 >: later\nnew later")
    assert session.run("0 >> n ptq ptq n 0 > ?") == "-1 "
    session.run("new count")
    assert session.run("0 >> n ptq ptq n ?") == "0 "


def test_ps_says_what_each_process_waits_for(session):
    session.run(
        COUNTER + "scpkt post\np#h rm post >: courier\ncount courier ( p#0 i! ) ( p#0 1 rclt: p#0 rep: switch ) switch"
    )
    rows = [" ".join(row.split()[1:]) for row in session.run("ps").splitlines()[2:]]
    assert rows == [
        "low count waits for the clock (PTQ)",
        "high courier waits at post",
        "low line 6 waits for the user (I!)",
        "low line 6 waits for its children (RCLT:)",
        "low line 6 ready",
    ]


BUSY = """
var a, b, stop
0 >> a 0 >> b 0 >> stop
( 2 rclt:
  ( p#0 %s rep: a 1 + 1 max >> a  b c( br )q  stop 1 + dup >> stop 30000 = c( br )q )
  ( p#0 rep: 1 >> b  a c( br )q )
)
stop 30000 < ?
"""


@pytest.mark.parametrize(("slicing", "guard", "shared"), [(True, "", "-1 "), (False, "", "0 "), (True, "nswi:", "0 ")])
def test_time_slicing_shares_the_processor_between_busy_loops(slicing, guard, shared):
    with Session(settings=Settings(virtual_time=True, time_slicing=slicing)) as session:
        assert session.run(BUSY % guard) == shared


def test_time_slicing_keeps_each_process_s_registers_and_floats():
    text = """
    obj 1 0, seed  0 ( 30000 it: seed * + 7 eor ) ?  >: whole
    var.f x, y
    ( 0.0 >> x 20000 it: 0.5 * x + 0.5 * >> x ) >: first
    ( 0.0 >> y 20000 it: 0.25 * y + 0.5 * >> y ) >: second
    ( %d rclt: ( p#0 first 3 whole ) ( p#0 second ptq ptq ptq ptq ptq ptq ptq ptq ptq ptq ptq ptq 5 whole ) ) x ? y ?
    """
    with Session(settings=Settings(virtual_time=True, time_slicing=True)) as session:
        assert sorted(session.run(text % 2).split()) == sorted(session.run(text % 0).split())


def test_an_interrupt_routine_wakes_a_high_process_in_the_midst_of_a_busy_loop(session):
    text = """
    scpkt tick
    var seen
    >> tick  0 >> seen
    ( irq#8 tick )
    ( p#h rm 3 it: rm tick seen 1 + >> seen )
    ( rep: seen 3 = c( br )q ) seen ?
    """
    assert session.run(text) == "3 "
