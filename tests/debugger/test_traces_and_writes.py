"""TRACE, SHOW and WATCH."""

import re

import pytest

from fifth import FifthError


def test_trace_follows_calls_between_its_two_words(board):
    assert board.run("var k\ndup * >: sq\n1 trace 3 sq >> k untrace k + ?") == "10"
    traced = [" ".join(line.split()) for line in re.findall(r": ([^:]+\( .*\))$", board.said, re.MULTILINE)]
    assert traced == ["3 ( 1 )", "sq ( 1 3 )", "dup ( 1 3 )", "* ( 1 3 3 )", ">> k ( 1 9 )"]


def test_trace_lasts_from_one_text_to_the_next(pc):
    pc.run("trace")
    pc.run("5 ?")
    assert "( 5 )" in pc.said
    pc.run("untrace")
    pc.run("5 ?")
    assert pc.said == ""


def test_show_names_variables_elements_and_locals(board):
    board.run("var k\narray 2,3 m\nobj 1 0, n  n 1 + >> n  n >> m[1 n] >: f")
    printed = board.run("1 >> k show 10 >> k  1 f  4 %k >> mm unshow 2 >> k")
    assert printed == "[ k = 10 ] [ n = 2 ] [ m[1,2] = 2 ] [ k = 4 ]"


def test_show_knows_every_kind_of_data(pc):
    pc.run("var.f x\nvar.d d\nvar.b b\nvar.p mine\narray 3 t, 3 u\nclass point\n.var point .x\nshow")
    printed = pc.run("1.5 >> x  1 0 >> d  -1 >> b  -2 >> mine  2 >> t  t t * >> u  7 %t >> point .x")
    assert printed == "[ x = 1.5 ] [ d = 65536 ] [ b = 255 ] [ mine = -2 ] [ t = 2 2 2 ] [ u = 4 4 4 ] [ .x = 7 ]"


def test_watch_stops_after_the_write(every_board):
    every_board.run("var k, other\nk 1 + >> k >: count\n0 >> k ;\nwatch k")
    assert every_board.run("3 >> other count 9 ? count", "k ? 5 >> k", "cont", "cont") == "1 9"
    assert re.findall(r"watch (\[.*\])", every_board.said) == ["[ k = 1 ]", "[ k = 6 ]"]
    assert every_board.run("unwatch k\ncount k ?") == "7"


def test_watch_catches_stray_writes(pc):
    pc.run("array 2 t\nvar k\nwatch k")
    pc.run("( 3 it: 7 swap >> t[] )  8 %k >> mm  %t %k 2 bmove", "cont", "cont", "cont")
    assert re.findall(r"watch (\[.*) in", pc.said) == ["[ t[2] = 7 ] over k", "[ k = 8 ]", "[ k = 7 ]"]


def test_watches_on_locals_and_inside_a_program(pc):
    assert pc.run("obj 0 0, a, b  1 >> a watch a 2 >> b 3 >> a unwatch a 4 >> a >: f  f", "a ? b ?", "cont") == "3 2"
    assert pc.run("obj 0 0, a  stop 5 >> a >: g  g", "watch a", "watch", "cont", "a ?", "cont") == "a 5"


def test_new_ends_the_watch_on_a_forgotten_variable(pc):
    assert pc.run("var k\nwatch k\nnew k\nvar other\n1 >> other ;\nwatch") == "Nothing is watched."


def test_a_switch_is_a_command_unless_code_follows_on_its_line(pc):
    assert pc.run("show\nvar k\nunshow var other\nshow 1 >> k unshow >: f\n2 >> k f 3 >> k") == "[ k = 1 ]"


def test_with_little_room_copies_are_sparse_and_with_none_nothing_is_lost(pc):
    pc.run("var k\n" + "1 + " * 200 + ">> k >: f\nshow 0 f trace untrace unshow k ?")
    image = pc.session.mode.image
    image.code_pointer = image.kernel_code_start - 600
    assert pc.run("show\n1 f") == "[ k = 201 ]"
    assert "short of code space" in pc.said
    pc.run("unshow")
    pointer = image.code_pointer = image.kernel_code_start - 30
    with pytest.raises(FifthError, match="the debugger needs room"):
        pc.run("show\n1 f")
    assert pc.run("unshow\n2 f k ?") == "202"
    assert image.code_pointer == pointer
