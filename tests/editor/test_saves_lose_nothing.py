"""A save must not destroy text that exists only in the file."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("included", "saved"),
    [
        ("words", "words.5th"),
        ('"WORDS.5TH"', "./words.5th"),
        ("outer", "words.5th"),
        ("words", "words"),
        ("pc", "pc.5th"),
    ],
)
def test_a_source_is_not_saved_where_it_would_include_itself(desk, included, saved):
    Path("words.5th").write_text("1 >: one\n")
    Path("outer.5th").write_text("include words\n")
    desk.paste(f"include {included}\n2 >: two\nst {saved}", "{F1}")
    assert "INCLUDEs that file" in desk.message
    assert Path("words.5th").read_text() == "1 >: one\n" and not Path("words").exists()
    desk.type("{F8}st other.5th{F1}")
    assert Path("other.5th").read_text().split() == ["include", included, "2", ">:", "two"]


def test_an_include_in_a_comment_or_a_string_does_not_count(desk):
    desk.paste('.. include words\n"include words" >: tell\nst words.5th', "{F1}")
    assert ">: tell" in Path("words.5th").read_text()


@pytest.mark.parametrize("first", ["lt words{F1}", "1 >: one{F1}st words.5th{F1}"])
def test_a_file_that_another_program_changed_is_replaced_only_at_the_second_try(desk, first):
    file = Path("words.5th")
    file.write_text("1 >: one\n")
    desk.type(first + "{Ctrl-S}{Ctrl-S}")
    assert desk.message.startswith("Saved")
    file.write_text("2 >: newer\n")
    desk.type("{Ctrl-S}")
    assert "changed by another program" in desk.message and file.read_text() == "2 >: newer\n"
    desk.type("{Ctrl-S}")
    assert file.read_text() == "1 >: one\n"


def test_a_failed_journal_and_a_failed_save_are_both_in_view(desk):
    Path("state").touch()
    desk.type("1 >: one{F1}{Ctrl-S}nowhere/words.5th{Enter}")
    desk.bench.write_journal()
    desk.bench.journal.flush()
    desk.bench.write_journal()
    assert "cannot save nowhere/words.5th" in desk.message and "Cannot keep a journal" in desk.output
