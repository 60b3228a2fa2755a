"""The real `ipu` in a pseudo-terminal. Starting it is slow, so each test goes through many keys."""

import re
import signal
from contextlib import closing

import pytest

from fifth import Session


def journal_holds(folder, text):
    return any(text in path.read_text() for path in folder.glob("state/fifth/*.journal"))


def test_the_text_stack(ipu):
    user = ipu()
    user.see("Level 1", "Line 1", "Size 0", "Mode 1", "Stack: empty", "F1 Run")
    user.type("dup * >: sq .. squares{Enter}12 sq ? 5{F1}")
    user.see("144", "Stack (1): 5")
    user.see_text()
    user.type("1 +{F2}")
    user.see("Stack (1): 6")
    user.see_text("1 +")
    user.type("{F3}{F4}")
    user.see("Level 2")
    user.type("{F5}")
    user.see("Level 0")
    user.see_text("dup * >: sq .. squares")
    user.type("{F6}{F1}")
    user.see_text("1 +")
    user.type("{Left}{F9}")
    user.see_text("1")
    user.type("{F9}")
    user.see_text("1 +")
    user.type("{F8}{F5}{F7}")
    user.see("Level 1")
    user.see_text("dup * >: sq .. squares")
    user.type("{Ctrl-Y}1 >: one{Enter}one  oops{F1}")
    user.see_text("one  oops")
    user.see("error: ")
    user.wait_until(lambda: (user.screen.cursor.y, user.screen.cursor.x) == (1, 5))
    user.type("{F8}quit{F1}")
    assert user.wait_for_exit() == 0
    with open(re.search(r"Unsaved text is kept in (\S+)", user.received.decode())[1]) as kept:
        assert kept.read() == "1 >: one\n"


def test_editing_keys(ipu, tmp_path):
    user = ipu()
    steps = [
        ("( it: a{Enter}b )", ["( it: a", "  b )"]),
        ("{F10}", ["( it: a", "  b )", "  b )"]),
        ("{Ctrl-Home}{Ctrl-K}b{Ctrl-K}k", ["( it: a".ljust(78) + "<<", "  b )", "  b )"]),
        ("{Ctrl-End}{Ctrl-K}c{Ctrl-K}n", ["( it: a", "  b )", "  b )", "( it: a"]),
        ("{Ctrl-K}b{Ctrl-K}k{Up}{Ctrl-K}v{Ctrl-K}y", ["( it: a", "  b )", "  b )"]),
        ("{Ctrl-Home}{Ctrl-Q}b{Enter}{Ctrl-L}{Alt-F8}y", ["( it: a", "  b )"]),
        ("{Ctrl-U}", ["( it: a", "  b )", "  b )"]),
        ("{Ctrl-K}z", ["( it: a", "  b )"]),
        ("{Ctrl-Z}{Ctrl-PgUp}{Alt-R}{Enter}c{Enter}a", ["( it: a", "  c )", "  c )"]),
        ("{Ctrl-A}3 {Ctrl-T}{Enter} >: nine{Enter}nin{Tab} ?", ["3 ² >: nine", "nine ?"]),
        ("{Ctrl-G}{Enter}x{Backspace}{Alt-F1}", []),
        ("{Up}", ["3 ² >: nine", "nine ?"]),
        ("{Ctrl-A}{Delete}{Ctrl-S}p.5th{Enter}{Ctrl-O}p.5th{Enter}", ["3 ² >: nine"]),
        ("{Ctrl-A}st q.5th{F1}lt q{F1}{End} .. q", ["3 ² >: nine .. q"]),
    ]
    for keys, text in steps:
        user.type(keys)
        user.see_text(*text)
    assert (tmp_path / "printer.txt").read_text() == "9 "
    user.type("{Ctrl-A}")
    user.paste("( a\r\n b\r\n\tc")
    user.see_text("( a", " b", "        c")
    user.type("{Alt-F10}")
    user.wait_until(lambda: user.rows[0] == "( a")
    user.type("{Ctrl-K}")
    user.see("1 Run and clear", "Q Leave")
    user.type("h{Ctrl-A}help swap{F1}")
    user.see("Level 1", "SWAP")


def test_other_spellings_of_keys(ipu, tmp_path):
    user = ipu()
    for number, run in enumerate(["\x1b[11~", "\x1b[[A", "\x1b[P", "\x12", "\x0b1"], 1):
        user.send(f"{number}{run}")
        user.see(f"Stack ({number})")
    user.send("\x1b[99;7~?\x1b\x1b[11~")
    user.see("went to printer.txt")
    assert (tmp_path / "printer.txt").read_text() == "5 "


def test_a_program_owns_the_pane_and_the_keyboard_until_ctrl_c(ipu):
    user = ipu()
    user.type('"key" "? " rep: key c( ? )q{F1}')
    user.see("key?", "Running")
    user.type("a")
    user.see("key? 97")
    user.type("{Ctrl-C}")
    user.see("Stopped")
    user.see_text('"key" "? " rep: key c( ? )q')
    user.type('{F8}"spin" "ning" rep:{F1}')
    user.see("spinning")
    user.type("{Ctrl-C}")
    user.see("Stopped")
    user.type("{F8}100 it: 1000 + ? cr{F1}")
    user.see("1099")
    user.type("{Ctrl-K}o{Home}")
    user.see("spinning", "1000")


def test_processes_print_while_the_user_edits(ipu):
    user = ipu()
    user.type('var go ( p#0 rep: ptq go if( "ti" "ck " ) ){F1}1 >> go{F1}abc')
    user.see("tick tick tick", "Processes")
    user.see_text("abc")
    user.type("{Ctrl-C}")
    user.see("Ended the background processes")


def test_windows_graphics_and_the_mouse(ipu):
    user = ipu()
    user.type('tx 30 3 chxy $17 attrib "he" "re" wait rm{F1}')
    user.wait_until(lambda: user.rows[3] == " " * 30 + "here")
    assert user.screen.buffer[3][30].bg == "blue"
    user.type(" gr.vga 0 0 gxy 639 479 pxy  0 0 640 480 >> maus  rep: maus c( br )q rm rm ptq{F1}")
    user.wait_until(lambda: all(re.search("[⠁-⣿]", row) for row in user.rows[:23]))
    user.send("\x1b[<0;40;12M")
    user.see("Stack (2)")
    x, y = map(int, re.search(r"Stack \(2\): (\d+) (\d+)", "\n".join(user.rows)).groups())
    assert (x, y) == (pytest.approx(320, abs=12), pytest.approx(240, abs=12))


def test_no_colour_a_resize_and_no_control_codes(ipu, tmp_path):
    name = "a\x1b]0;x\x07.5th"
    (tmp_path / name).write_text('27 out "[31m" 155 out ( 1 ) .. \x1b[31m\x9b and some more text')
    user = ipu(f'lt "{name}"', NO_COLOR="1")
    user.see("a␛]0;x␇.5th", "␛[31m")
    user.type("{F1}")
    user.see("␛[31m¢")
    assert not re.search(rb"\x1b\]|\xc2\x9b|\x1b\[(\d+;)*[349]\d[;m]", user.received)
    user.resize(120, 40)
    user.wait_until(lambda: user.rows[0][113:] == "Mode 1" and "Leave" in user.rows[39])
    user.resize(8, 3)
    user.type("tiny")
    user.see("tiny")


def test_colours_brackets_and_clicks(ipu):
    user = ipu()
    user.type('( 12 dup "s" x )')
    user.see_text('( 12 dup "s" x )')
    row = user.screen.buffer[1]
    user.wait_until(lambda: row[0].underscore and row[15].underscore)
    assert [row[column].fg for column in (2, 5, 10, 13)] == ["magenta", "cyan", "green", "default"]
    user.send("\x1b[<0;4;2M\x1b[<0;4;2m0")
    user.see_text('( 102 dup "s" x )')


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM] if hasattr(signal, "SIGKILL") else [])
def test_a_killed_session_is_offered_back_but_a_live_one_is_not(ipu, tmp_path, ending):
    first = ipu()
    first.type("6 7 * >: answer{F1}waiting{F3}answer ?")
    first.wait_until(lambda: journal_holds(tmp_path, "answer ?"))
    if ending == signal.SIGKILL:
        ipu().see("HELP explains")
    first.process.send_signal(ending)
    first.wait_for_exit()
    second = ipu()
    second.see("Recover it?")
    second.type("y")
    second.see_text("answer ?")
    second.type("{F1}{F1}")
    second.see("42")
    second.see_text("waiting")


def test_a_saved_systems_command_runs_in_the_editor_and_may_ask_for_a_text(ipu, tmp_path):
    with Session(keys="1\n") as session:
        session.run(f'mode 0\n"Number? " inp ! 2 * ? 1 setmd build "{tmp_path / "doubler"}"')
    user = ipu("--system", str(tmp_path / "doubler"))
    user.see("Number?", "Mode 0")
    user.type("20 1 pluss{F1}")
    user.see("unknown word 'pluss'")
    user.type("{Ctrl-Y}20 1 +{F1}")
    user.see("Number? 42", "Mode 1")
    user.type("{Ctrl-D}")  # nothing was typed that could be lost, so nothing is asked
    assert user.wait_for_exit() == 0


def test_the_output_of_words_that_reach_quit_stays_on_the_terminal(tmp_path):
    pytest.importorskip("termios", reason="needs pseudo-terminals")
    from bench.editor_driver import Driver

    (tmp_path / "ends.5th").write_text('"first" cr 6 7 * ? quit')
    with closing(Driver(tmp_path, "include", "ends")) as user:
        assert user.wait_for_exit() == 0
        after_the_editor = user.received.rpartition(b"\x1b[?1049l")[2]
    assert after_the_editor.endswith(b"first\r\n42 \r\n")
