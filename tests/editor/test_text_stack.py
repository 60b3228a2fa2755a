"""The text stack, with the real compiler and no screen."""

import random

import pytest

from editor.stack import Refused, TextStack
from editor.text import Position, Text


def test_f1_runs_and_clears_and_f2_keeps(desk):
    desk.type("3 4 + ?{F1}")
    assert (desk.output, desk.texts) == ("7", ["", ""])
    desk.type("5{F2}{F2}")
    assert (desk.shown, list(desk.bench.status.stack)) == ("5▌", ["5", "5"])


def test_definitions_move_to_the_source_with_their_comments(desk):
    desk.paste(".. squares\ndup * >: sq .. n -- n²\n3 sq ? ; var x  9 >> x ;\n\n1 + >: inc  4 inc ?", "{F1}")
    assert desk.texts == [".. squares\ndup * >: sq .. n -- n²\nvar x\n\n1 + >: inc\n", ""]
    desk.type("{F5}")
    assert desk.shown.endswith("▌1 + >: inc\n")


def test_an_error_leaves_the_unfinished_text_with_the_cursor_on_the_word(desk):
    desk.paste("1 >: a\n2 >: b\na\n b oops >: c", "{F1}")
    assert desk.shown == "a\n b ▌oops >: c"
    assert "oops" in desk.message.lower()
    desk.type("{Delete}{Delete}{Delete}{Delete}+{F1}c ?{F1}")
    assert desk.texts == ["1 >: a\n2 >: b\na\n b + >: c\n", ""]
    assert desk.output.endswith("3")


def test_a_fault_in_an_older_word_points_at_its_use(desk):
    desk.type("0 \\ >: bad{F1}1 ? 5 bad 2 ?{F1}")
    assert "division by zero" in desk.message
    assert desk.stack.working.string == "1 ? 5 bad 2 ?"


def test_an_error_in_an_included_file_points_at_the_include(desk, tmp_path):
    (tmp_path / "lib.5th").write_text("\n oops")
    desk.type("1 >: a include lib{F1}")
    assert desk.shown.replace("▌", "") == "include lib"
    assert "lib.5th:2:2" in desk.message


def test_f2_does_not_fill_the_source_with_copies(desk):
    desk.type("2 >: two two ?{F2}{F2}{F1}")
    assert desk.texts == ["2 >: two\n", ""]
    desk.type("two 1 + >: two{F2}{F1}")
    assert desk.texts[0].count("two 1 +") == 2


def test_the_source_rebuilds_the_words(desk, tmp_path):
    for text in (
        "const 3 n  array 4 t  class c  7 >: c f",
        "alg  n * n + 1 >: ten  upn  ulist",
        "1 >: gone",
        "new gone",
        "cc 0  5 >: ten  ce  cc 1  6 >: six  six ? ce",
        "target 2 8051  mode 2  obj 0 1  200 100 + >: wrap  mode 1",
        "st saved.5th",
    ):
        desk.type(text + "{F1}")
        assert desk.stack.working.blank, desk.message
    desk.type("new{F1}include saved.5th{F1}cr ten ? c f ? wrap ? six ? 2 >> t[3]{F1}")
    assert desk.output.endswith("10 7 44 6")
    desk.type("gone{F1}")
    assert desk.shown == "▌gone"


def test_correcting_a_word_with_new_and_f7(desk):
    desk.paste("1 >: a\n2 >: b\nb b + >: c", "{F1}new b{F1}{F5}{Ctrl-Home}{Ctrl-PgDn}")
    assert desk.stack.text.cursor == (1, 5)
    desk.type("{F7}")
    assert desk.texts == ["1 >: a\n", "2 >: b\nb b + >: c"]
    desk.type("{Delete}4{F1}c ?{F1}")
    assert (desk.output, desk.texts[0]) == ("8", "1 >: a\n4 >: b\nb b + >: c\n")


def test_a_new_stays_in_the_source_with_what_it_forgot(desk):
    desk.paste("1 >: a\n2 >: b", "{F1}new a{F1}{F5}{F7}")
    assert desk.texts == ["1 >: a\nnew a\n", "2 >: b"]


def test_push_walk_and_pop(desk):
    desk.type("{F3}one{F3}two{F3}{F4}")
    assert (desk.texts, desk.stack.level) == (["", "", "two", "one"], 2)
    desk.type("{F4}!{F1}")
    assert (desk.shown, desk.message[:21]) == ("one!▌", "Only the working text")
    desk.type("{F6}{F1}")
    assert desk.texts == ["", "two", "one!"]


def test_f9_splits_and_joins(desk):
    desk.paste("a\nb\nc", "{Up}{Home}{F9}")
    assert desk.texts == ["", "a\n", "b\nc"]
    desk.type("{F9}")
    assert (desk.shown, len(desk.texts)) == ("a\n▌b\nc", 2)
    desk.type("{Ctrl-Home}{F9}")
    assert desk.texts == ["", "", "a\nb\nc"]
    desk.type("{F9}")
    assert desk.texts == ["", "a\nb\nc"]


def test_undo_brings_back_a_text_that_ran_but_not_the_source(desk):
    desk.type("1 >: a{F1}{Ctrl-Z}")
    assert desk.texts == ["1 >: a\n", "1 >: a"]
    desk.type("{Ctrl-Z}")
    assert desk.texts == ["1 >: a\n", ""]


def test_earlier_commands_come_back(desk):
    desk.type("1 ?{F1}2 ?{F1}{Up}{Up}")
    assert desk.shown == "1 ?▌"
    desk.type("{Down}")
    assert desk.shown == "2 ?▌"
    desk.type("{Down}{Ctrl-P}1{Enter}")
    assert desk.texts == ["", "1 ?"]


def test_a_program_writes_into_the_waiting_text(desk):
    desk.type('.. table{Enter}{F3}mode 0  ( >>text: "1, 2" ) ; mode 1{F1}{F1}')
    assert desk.stack.working.string == ".. table\n1, 2"


def test_a_program_asks_for_a_text_and_runs_it(desk):
    desk.type("mode 0  inp ! 1 + ?{F1}6 7 *{F1}")
    assert (desk.output, desk.stack.working.string) == ("43", "")


@pytest.mark.parametrize("seed", range(20))
def test_undo_and_redo_retrace_any_edits(seed):
    rng = random.Random(seed)
    stack = TextStack()
    stack.add_to_source("s\nt", 0)

    def strings():
        return [text.string for text in stack.texts]

    def exhaust(step):
        with pytest.raises(Refused):
            for _ in range(1000):
                step()

    steps = [
        lambda: stack.edit(stack.text.typed(rng.choice(["a", "\n", "b\nc\n"]))),
        lambda: stack.edit(stack.text.deleted_to(stack.text.before())),
        lambda: stack.show(stack.text.moved(Position(rng.randrange(6), rng.randrange(3)))),
        lambda: stack.mark_block(rng.random() < 0.5),
        lambda: stack.copy_block(move=rng.random() < 0.5),
        lambda: stack.open(Text.of("x\ny")),
        *(stack.delete_block, stack.walk, stack.open_source, stack.push, stack.split_or_join),
    ]
    first = strings()
    for step in rng.choices(steps, [5, 2, 5, 6, 3, 1, 1, 1, 1, 1, 1], k=150):
        try:
            step()
        except Refused:
            continue
        for text in stack.texts:
            assert text.cursor.column <= len(text.line)
            assert all(0 <= line < len(text.lines) for line in text.marks.values())
    last = strings()
    exhaust(stack.undo)
    assert strings() == first
    exhaust(stack.redo)
    assert strings() == last


@pytest.mark.parametrize(
    ("before", "definition", "after", "check", "printed"),
    [
        ("target 2 8051  mode 2", "obj 0 1  200 100 + >: w", "mode 1", "w ?", "44"),
        ("alg", "7 - 2 >: w", "upn", "w ?", "5"),
        ("mode 0  alg", "obj 0 1  7 - 2 >: w", "upn  mode 1", "mode 0  w ?", "5"),
        ("var v", "7 2 - >: w", "mode 0  alg", "mode 1  w ?", "5"),
    ],
)
def test_pulled_text_is_compiled_in_its_own_mode_and_notation(desk, before, definition, after, check, printed):
    desk.type(f"{before}{{F1}}{definition}{{F1}}{after}{{F1}}{{F5}}{{F7}}{{F1}}")
    source = desk.texts[0]
    desk.type("{F5}{F7}{F1}")
    assert desk.texts == [source, ""]
    desk.type(check + "{F1}")
    assert desk.output == printed
