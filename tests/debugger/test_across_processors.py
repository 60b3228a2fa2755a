"""Stops in calls between processors, on a board behind a port, and in saved and stand-alone programs."""

import re
import subprocess
import sys

import pytest

from fifth import FifthError, Session
from fifth.cli import main

CHAIN = """
obj 1 1, c  c 1 + >: on-pc
target 2 z80
mode 2
obj 1 1, b  b on-pc 2 * >: on-z80
target 3 8051
mode 3
obj 1 1, d  d d + >: on-8051
mode 1
on-z80 on-8051 >: both
"""


def test_the_chain_and_the_moves_cross_processors(pc):
    pc.run(CHAIN + "break on-pc")
    assert pc.run("3 both ?", "4 >> c", "finish", "b ?", "finish", "step", "d ? 7 >> d", "cont") == "3 10 14"
    assert pc.lines("calls") == [
        "on-pc in mode 1 < on-z80 in mode 2 (z80) < both in mode 1 < the text in mode 1",
        "on-z80 in mode 2 (z80) < both in mode 1 < the text in mode 1",
        "both < the text",
        "on-8051 in mode 3 (8051) < both in mode 1 < the text in mode 1",
    ]
    assert pc.session.mode.number == 1
    assert pc.run("unbreak\nbreak on-8051\n3 both ?", "mode 1  1000 ?", "mode 3  d ?", "cont") == "1000 8 16"
    assert pc.run('unbreak\n( #3 stop "there" )', "cont") == "there"


def test_a_fault_at_a_stop_on_a_board_ends_the_program_but_not_the_session(pc):
    pc.run(CHAIN + "break on-8051")
    with pytest.raises(FifthError, match="the stopped program has ended too"):
        pc.run("3 both ?", "d 0 \\")
    assert "division by zero" in pc.said
    assert pc.run("3 both ?", "cont") == "16"
    assert pc.lines("calls")[0].count("<") == 2


def test_breakpoints_outlast_a_reload(pc):
    pc.run(CHAIN + "break on-8051\n3 both ?", "cont")
    assert pc.run("mode 3\nreload\nmode 1\n3 both ?", "cont") == "16"


def test_every_word_works_through_a_port(pc):
    command = [sys.executable, "-m", "fifth", "--serve", "8051", "--port", "listen://127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r":(\d+)", server.stderr.readline())[1]
            pc.run(f'target 2 8051 "socket://127.0.0.1:{port}"\nmode 2\nvar k\nobj 1 1, n  n n * dup >> k >: sq')
            commands = ["n ? 3 >> n step", "next", "watch k", "cont", "unwatch finish", "cont"]
            assert pc.run("break sq\n7 sq ?", *commands) == "7 9"
            assert pc.run("unbreak sq\nshow trace 2 sq untrace unshow stop ?", "cont") == "[ k = 4 ] 4"
            assert "( 2 2 2 )" in pc.said
            pc.session.close()
        finally:
            server.terminate()


def test_a_saved_system_keeps_its_stops_but_no_copies(pc):
    pc.run("var k\nobj 0 0, a  watch k watch a 1 >> k 2 >> a unwatch >: f\n1 ? >: g\nbreak g\n%g !", "cont")
    pc.run("build saved")
    command = [sys.executable, "-m", "fifth", "--system", "saved", "g f quit"]
    done = subprocess.run(command, input="k ? cont\na ? cont\n", capture_output=True, text=True, check=True)
    assert done.stdout == "1 1 2 "


def test_a_stand_alone_program_ignores_the_debuggers_words(capsys):
    with Session() as session:
        session.run("var k\nstop trace show watch k 5 >> k k ? build1 prog")
    assert main(["--run", "prog.COM"]) == 0
    assert capsys.readouterr().out == "5 "


def test_words_that_are_shorter_than_a_jump_stop(pc):
    pc.run("target 2 z80\nmode 2\nobj 0 0  1 rm >: nothing\nmode 1\nstop >: trap\nbreak nothing")
    pc.run("nothing  %trap !  ( #2 stop )", "cont", "cont", "cont")
    assert pc.stops == "1 stop stop"
