"""Second keys for an action, and words that talk with the user, on a real terminal."""

import pytest


def test_control_keys_for_terminals_that_keep_the_function_keys(ipu):
    user = ipu()
    user.type("6 7 * ? stray\x1b\x7f{Ctrl-E}")
    user.see("42")
    user.see_text("6 7 * ?")
    user.type("{Ctrl-N}8 9 * ?{Ctrl-R}")
    user.see("72")
    user.type("{Ctrl-K}?")
    user.see("All keys", "Run and keep")


def test_the_keys_for_special_characters(ipu):
    user = ipu()
    user.type("".join(f"{{Alt-F{number}}}{{Enter}}" for number in range(3, 7)))
    user.see_text("²²²²")


def test_a_text_named_on_the_command_line_is_loaded_and_saved_under_another_name(ipu, tmp_path):
    (tmp_path / "OLD.TXT").write_text("1 >: one\n")
    user = ipu("LT", "old")
    user.see("1 >: one", "OLD.TXT")
    user.type("{Ctrl-K}snew.5th{Enter}")
    user.wait_until((tmp_path / "new.5th").exists)
    assert (tmp_path / "new.5th").read_text() == "1 >: one\n"


def test_the_output_scrolls_by_pages(ipu):
    user = ipu()
    user.type("( 15 it: 700 + ? cr ){F1}")
    user.see("714")
    user.type("{Alt-PgUp}" * 4)
    user.see("701")
    user.type("{Alt-PgDn}" * 4)
    user.see("714")


def test_the_picture_is_shown_again_on_request(ipu):
    user = ipu()
    user.type("{Ctrl-K}g")
    user.see("No program has used windows or graphics yet")
    user.type('tx 30 20 chxy "he" "re"{F1}')
    user.see("here", "Stack")
    user.type("{Ctrl-K}g")
    user.wait_until(lambda: user.rows[20] == " " * 30 + "here")


def test_the_status_line_shows_a_process_that_waits_for_the_user(ipu):
    user = ipu()
    user.type('( p#0 ptq i! "re" "leased" ){F1}')
    user.see("I! Processes")
    user.type("i!{F1}")
    user.see("released")
    user.wait_until(lambda: "I!" not in user.rows[0])


def test_a_page_of_a_listing_fits_the_output_pane(desk):
    desk.bench.output.most_rows = 9
    desk.paste("\n".join(f"{n} >: word{n}" for n in range(90)), "{F1}")
    desk.type("list{F1}q")
    lines = desk.output.splitlines()
    assert len(lines) == 8 and "space for more" in lines[-1]


@pytest.mark.parametrize("ending", ["", "{Esc}", "{Enter}", "{Down}"])
def test_a_command_typed_at_a_paused_listing_loses_no_letter(desk, ending):
    desk.type("list{F1}" + ending + "30 4 + ?")
    assert desk.texts[1] == "30 4 + ?"
