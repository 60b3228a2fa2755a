"""Breakpoints and moves, without the editor."""

import re
import subprocess
import sys

import pytest

from fifth import FifthError

SQUARE = "obj 1 1, n  stop n n * >: sq  7 sq ?"


def test_the_command_reads_its_lines_and_talks_on_standard_error():
    command = [sys.executable, "-m", "fifth", SQUARE, "quit"]
    done = subprocess.run(command, input="n 100 + ?\n9 >> n\ncont\n", capture_output=True, text=True, check=True)
    assert done.stdout == "107 81 "
    assert "1:13: stop in sq" in done.stderr and "locals: n = 7" in done.stderr and "stopped> " in done.stderr


def test_text_at_a_stop_reads_and_writes_locals(every_board):
    assert every_board.run(SQUARE, "n 100 + ?", "9 >> n", "cont") == "107 81"


def test_text_at_a_stop_sees_the_stack_defines_words_and_ignores_breakpoints(board):
    commands = ["dup ? rm 4", "3 sq ? stop", "sq sq >: fourth", "2 fourth ? 1 >> v", "oops", "cont"]
    assert board.run("var v\ndup * >: sq\nbreak sq\n5 sq v + ?", *commands) == "5 9 16 17"
    assert "unknown word 'oops'" in board.said
    assert board.run("unbreak sq\n3 fourth ?") == "81"


def test_moves_through_inlined_words(every_board):
    every_board.run("dup * >: sq\nsq 1 + >: f\n2 f f >: g")
    assert (
        every_board.run("stop g ?", "step", "step", "next", "next", "step", "step", "finish", "finish", "cont") == "26"
    )
    assert every_board.stops == "stop g 2 f f sq dup 1 ?"
    assert every_board.lines("calls")[-2].startswith("sq") and every_board.lines("calls")[-2].count("<") == 3
    assert every_board.run("break sq\ng ?", "cont", "unbreak sq cont") == "26"
    assert every_board.lines("stack") == ["2", "5"]
    assert every_board.run("g ?") == "26"


def test_a_word_that_is_called_by_address_stops(every_board):
    every_board.run('"a" >: hello\n1 + out >: shifted\n1 + >: more')
    assert every_board.run("break hello\n( 3 it: %hello ! ? )", "cont", "cont", "cont") == "a0 a1 a2"
    assert every_board.run('break shifted\n( %shifted >>o: "H" ) "i"', "dup ?", "cont") == "72 Ii"
    assert every_board.run("5 %more stop ! ?", "step", "step", "cont") == "6"
    assert every_board.stops == "stop ! 1"
    assert every_board.run('unbreak\n%hello ! ( %shifted >>o: "H" )') == "aI"


def test_next_stays_in_the_text_of_a_control_word(board):
    copy = "dup" if board.session.mode.processor.address_cells == 1 else "over over"
    assert board.run(f"fadr {copy} >> fadr ! >: twice:\nstop ( twice: 1 ? ) 2 ?", *["next"] * 7, "cont") == "1 1 2"
    assert board.stops == "stop twice: 1 ? 1 ? 2 ?"
    assert board.lines("calls") == []


def test_recursion(pc):
    pc.run("obj 1 1, n  n 0 = c( stop 0 )q  n 1 - !r n + >: total")
    assert pc.run("3 total ?", "finish", "next", "finish", "cont") == "6"
    assert pc.lines("locals") == ["n = 0", "n = 1", "n = 1", "n = 2"]
    assert pc.lines("calls")[0] == "total ×4 < the text"
    assert pc.run("200 total ?", "finish", "cont") == "20100"
    assert pc.lines("calls") == ["total ×201 < the text", "total ×200 < the text"]


def test_a_last_call_of_itself_still_takes_no_room(pc):
    assert pc.run("dup 0 = c( stop )q -1 + !r >: drain  25000 drain ?", "cont") == "0"


def test_a_word_that_leaves_its_caller(pc):
    pc.run("fadr rm >: exit\n1 ? exit 2 ? >: inner\ninner stop >: outer\nbreak exit")
    assert pc.run("outer", "cont", "cont") == "1"
    assert pc.lines("calls") == ["exit < inner < outer < the text", "outer < the text"]


def test_floats_keep_their_values_across_a_stop(pc):
    assert pc.run("3 1.25 stop 2 * ? ?", "0.5 sqrt ?", "cont") == "0.7071068 2.5 3"
    assert pc.lines("stack") == ["3 1.25"]
    assert pc.run("include swfpt\n3 1.25 stop 2 * ? ?", "cont") == "2.5 3"
    assert pc.lines("stack") == ["3 1.25"]


def test_a_local_that_points_to_a_record(pc):
    pc.run("class point\n.var point .x, point .y\narray 2 place\nobj 1 0, (point) p  stop p.y ? >: point report")
    assert pc.run("break point report\n%place point report", "8 >> p.y", "obj 0 0 p rm", "cont") == "8"
    assert "local of the stopped object" in pc.said


def test_a_breakpoint_follows_its_name_and_outlasts_new(pc):
    pc.run("1 >: f\nbreak f\nvar v")
    assert pc.run("%f >> v  v ! ?", "cont") == "1"
    assert pc.run("new v\n( 99 it: rm ) 7 >: filler\n%f ! ?", "cont") == "1"
    assert pc.run("new f\n2 >: f  f ?", "cont") == "2"
    assert pc.run("break") == "f"


def test_a_failure_at_a_stop_leaves_the_program_stopped(pc):
    assert pc.run(SQUARE, "1 0 \\", "rm rm rm", "new", "n ?", "cont") == "7 49"
    assert all(cause in pc.said for cause in ("division by zero", "underflow", "NEW cannot"))


def test_the_session_works_after_the_input_ends_at_a_stop(board):
    with pytest.raises(FifthError, match="end of input at a stop"):
        board.run(SQUARE)
    assert board.run("3 sq ?", "cont") == "9"
    assert board.lines("calls")[0].count("<") == 1


def test_quit_at_a_stop(pc):
    assert pc.run("1 ? stop 2 ?", "quit") == "1"
    assert pc.session.has_quit


def test_a_process_that_was_started_before_the_breakpoint_stops(pc):
    pc.run("var v\nscpkt go\nobj 1 1, n  n v + ( 5 it: rm n + ) ( 1 it: + ) ( 1 it: + ) >: work")
    pc.run("( p#0 rep: go ( 2 it: work ? ) )")
    assert pc.run("break work\ngo switch", "n ?", "cont", "2 >> v", "cont") == "0 0 8"
    assert pc.run("unbreak\ngo switch") == "2 8"


def test_next_stays_in_its_process(every_board):
    assert every_board.run("( p#0 1 ? switch 2 ? ) stop switch 3 ?", "next", "next", "cont") == "1 2 3"
    assert every_board.stops == "stop switch 3"


def test_ps_at_a_stop_knows_which_process_runs(every_board):
    listing = every_board.run("( 1 rclt: p#0 switch stop )", "ps", "cont")
    assert re.search(r"main low waits for its children \(RCLT:\) \$\w+ low .*running$", listing)
    listing = every_board.run("( 1 rclt: ( p#0 switch ) stop )", "ps", "cont")
    assert re.search(r"main low running \$\w+ low .*ready$", listing)


def test_see_leaves_out_the_room_that_a_stop_needs(every_board):
    plain, stopping = (every_board.run(text + " >: a  see a") for text in ("", "stop"))
    assert re.search(r"\d+ bytes? of", stopping)[0] == re.search(r"\d+ bytes? of", plain)[0]


def test_a_stop_in_an_interrupt_routine(pc):
    program = "var n\n( irq#8 n 1 + >> n  n 2 = if( stop ) ) ( rep: n 2 > c( br )q ) n ?"
    assert pc.run(program, "n ?", "cont") == "2 3"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cont", "no program is stopped"),
        ("break nothing", "unknown word"),
        ("break dup", "is built in"),
        ("var v\nbreak v", "WATCH stops"),
        ("1 >: f\nwatch f", "BREAK stops"),
        ("1 break", "text is pending"),
    ],
)
def test_mistakes(pc, text, cause):
    with pytest.raises(FifthError, match=cause):
        pc.run(text)


def test_nothing_is_copied_or_changed_while_nothing_is_asked(pc):
    pc.run("dup * >: sq\n1 >: other")
    assert pc.session.debugger is None
    mode = pc.session.mode

    def code_of(text):
        pc.run(text)
        return mode.image.routine_at(mode.image.code_pointer).code, mode.image.code_pointer

    before = code_of("3 sq ?")
    pc.run("break other")
    assert code_of("3 sq ?") == before


def test_stops_use_no_code_space_up(board):
    board.run("dup * >: sq\nbreak sq\n2 sq ?", "cont")
    pointer = board.session.mode.image.code_pointer
    for _ in range(3):
        board.run("2 sq ?", "5 ?", "cont")
    assert board.session.mode.image.code_pointer == pointer


def test_steps_go_on_into_the_next_text_of_a_source_but_no_further(pc):
    assert pc.run("stop ; 1 ? ;", "next", "next", "next") == "1"
    assert pc.run("2 ?") == "2"


def test_a_compiler_function_stops_while_a_text_is_compiled(pc):
    assert pc.run("cf: 5 stop cp'nn >: five\n1 five + ?", "2 *", "cont") == "11"


def test_a_breakpoint_that_a_running_process_may_miss_says_so(pc):
    pc.run("var v\nv 1 + >> v >: count\n( p#0 rep: ptq count ) ;\nbreak count")
    assert "may have count inlined" in pc.said


def test_new_ends_processes_that_may_be_in_a_forgotten_copy(pc):
    pc.run("scpkt go\nobj 0 0  go ( 3 it: ? ) cr cr cr cr cr cr cr cr >: work\n( p#0 rep: work ) ;\nvar last")
    pc.run("break work\ngo switch", "cont")
    pc.run("new last")
    assert "processes have ended" in pc.said
    assert pc.run("unbreak\n( 3 it: rm switch ) 1 ?") == "1"


def test_a_process_on_a_board_stops_while_the_pc_waits(pc):
    pc.run("target 2 z80\nmode 2\nvar go\nobj 1 0, n  stop n ? >: work")
    pc.run("( p#0 rep: ptq go if( 0 >> go  1 work ) )")
    pc.session.console.keys.extend("7 >> n\ncont\n")
    printed = pc.session.run("1 >> go ;\nmode 1")
    for _ in range(100):
        printed += pc.session.run("ptq") if pc.session.console.keys or not printed else ""
        pc.session.idle()
    assert printed == "7 "


def test_the_room_of_copies_is_free_again_when_all_is_off(board):
    board.run('"sq " dup * >: sq\nsq sq >: fourth')
    pointer = board.session.mode.image.code_pointer
    assert board.run("break sq\n2 fourth ?", "unbreak cont") == "sq sq 16"
    assert board.session.mode.image.code_pointer == pointer
    assert board.run("stop 2 fourth ?", *["step"] * 4, "cont") == "sq sq 16"
    assert board.session.mode.image.code_pointer == pointer
