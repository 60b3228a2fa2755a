"""The debugger on the screen, and its keys."""


def marked(user, attribute):
    """The characters of the upper panes that have this attribute."""
    rows = (user.screen.buffer[y] for y in range(1, 10))
    return "".join(row[x].data for row in rows for x in range(80) if getattr(row[x], attribute)).strip()


def test_a_breakpoint_a_step_a_changed_variable_and_on(ipu):
    user = ipu()
    user.type("var k{Enter}obj 1 1, n{Enter}n n * k + >: sq{F1}{F5}{Down}{Right}{Right}{Ctrl-B}")
    user.see("Set a breakpoint at n in sq", "●")
    user.type("{F6}7 sq 1000 + ?{F1}")
    user.see("Breakpoint in sq", "Stopped", "Locals: n = 7", "Calls: sq < the text", "Stack (2): 7 7", "Alt-S Step")
    user.wait_until(lambda: marked(user, "reverse") == "n")
    user.type("{F11}")
    user.see("Step in sq", "Stack (3): 7 7 7")
    user.wait_until(lambda: marked(user, "reverse") == "*")
    user.type("{F1}5 >> k  2 >> n{F1}")
    user.see("Locals: n = 2", "Stack (2): 2 49")
    user.type("{Alt-F}")
    user.see("Step in the text", "Stack (1): 54")
    user.type("{Alt-C}")
    user.see("1054", "Stack: empty")
    user.see_text()
    user.type("{Alt-T}2 rep: 1 + 1 -{F1}")
    user.see("Trace in the text")
    user.wait_until(lambda: user.screen.buffer[user.screen.cursor.y][user.screen.cursor.x].data == "+")
    user.type("{Esc}")
    user.see("Stopped")
    user.type("{Ctrl-C}")
    user.see("Stopped by Ctrl-C")
    user.see_text("2 rep: 1 + 1 -")


def test_a_stop_on_the_8051_shows_the_frames_of_both_processors(ipu):
    user = ipu()
    user.type("target 2 8051  mode 2{Enter}obj 2 1, a, b  a b + >: add{Enter}mode 1  add 1000 + >: sum{Enter}")
    user.type("break add  200 100 sum ?{F1}")
    user.see("Breakpoint in add on mode 2 (8051)", "add in mode 2 (8051) < sum in mode 1", "a = 200  b = 100")
    user.type("1 >> b cont{F1}")
    user.see("1201", "Mode 1")


def test_keys_for_next_show_and_watch(desk):
    desk.type("var k  1 + dup >> k >: f{F1}1 f f ?{Alt-S}{F12}{Alt-N}{Alt-V}{Ctrl-K}u")
    assert (desk.output, desk.texts[1]) == ("[ k = 3 ]\n3", "1 f f ?")
    desk.type("{Ctrl-K}m{F8}k{Alt-W}{F8}7 f ?{F1}k 100 + ?{F1}{Alt-W}k{Enter}{Alt-C}0 f ?{F1}")
    assert desk.output.split()[-3:] == ["108", "8", "1"]
    assert not desk.bench.status.switches


def test_a_breakpoint_stays_on_its_word_through_edits(desk):
    desk.type("dup + dup * >: f{Home}{Ctrl-Right}{Ctrl-Right}{Alt-B}{Home}dup rm 1 + {F1}")
    desk.type("2 f ?{F1}dup ?{F1}{Ctrl-B}{Alt-C}2 f ?{F1}")
    assert desk.output.split() == ["6", "36", "36"]
    desk.type("{F5}{End}{Ctrl-B}{F6}break{F1}")
    assert desk.output.split()[-1] == "f"


def test_a_breakpoint_in_text_that_only_runs_goes_with_it(desk):
    desk.type("1 2 ?{Ctrl-B}{F1}9 ?{F1}{Alt-C}3 ?{F1}")
    assert desk.output.split() == ["9", "2", "3"]


def test_a_background_process_stops_while_the_user_edits(ipu):
    user = ipu()
    user.type("var go  obj 0 0, n  rep: ptq go if( 0 >> go stop n ? ) >: worker  ( p#0 worker ){F1}1 >> go{F1}")
    user.see("Stop in worker", "n = 0")
    user.type("4000 321 + >> n{F1}{Alt-C}")
    user.see("4321", "Processes")
    user.type("1 >> go{F1}")
    user.see("Stop in worker")
    user.type("{Ctrl-C}")
    user.wait_until(lambda: not any(part in "".join(user.rows) for part in ("Stop in", "Processes")))
    user.type("stop{F1}")
    user.see("Stop in the text")
    user.type("quit{F1}")
    assert user.wait_for_exit() == 0


def test_what_is_defined_at_a_stop_in_another_mode_goes_into_the_source_with_that_mode(desk):
    desk.type("1 >: one  ( #0 stop ){F1}2 >: two{F1}{Alt-C}3 >: three{F1}")
    assert desk.texts[0].split() == ["1", ">:", "one", "MODE", "0", "2", ">:", "two", "MODE", "1", "3", ">:", "three"]


def test_a_mode_chosen_at_a_stop_ends_with_the_stop_in_the_source_too(desk):
    desk.type("stop{F1}mode 0  2 >: two{F1}{Alt-C}3 >: three{F1}")
    assert desk.texts[0].splitlines() == ["mode 0  2 >: two", "MODE 1", "3 >: three"]
