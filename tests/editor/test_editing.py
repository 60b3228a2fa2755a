"""Editing, searching, loading and saving, with no screen."""

import pytest

from editor.compiler import Leave
from editor.keymap import ACTIONS, BINDINGS

BLOCK = "{Ctrl-Home}{Ctrl-K}b{Down}{Ctrl-K}k"


@pytest.mark.parametrize(
    ("text", "keys", "result"),
    [
        ("ab", "{Left}{Enter}", "a\n▌b"),
        ("a\nb", "{Home}{Backspace}", "a▌b"),
        ("ab cd", "{Ctrl-W}", "ab ▌"),
        ("ab", "{Home}{Insert}", "▌ ab"),
        ("long\n\nlong", "{Up}{Up}", "long▌\n\nlong"),
        ("ae\u0301\u0323b", "{Left}{Left}", "a▌e\u0301\u0323b"),
        ("e\u0301b", "{Home}{Right}", "e\u0301▌b"),
        ("ae\u0301", "{Backspace}", "a▌"),
        ("e\u0301b", "{Home}{Delete}", "▌b"),
        ("\u0301b", "{Left}{Left}", "▌\u0301b"),
        ("abcdef\n日本", "{Up}", "abcd▌ef\n日本"),
        ("日本語\nabc", "{Up}", "日▌本語\nabc"),
        ("e\u0301b\na", "{Up}", "e\u0301▌b\na"),
        ("a\nb\nc", "{Up}{F8}", "a\n▌c"),
        ("a\nb", "{Ctrl-Y}", "▌a"),
        ("a\nb", "{F8}{Ctrl-U}", "a\nb▌"),
        ("a\nb", "{F8}{Ctrl-Z}{Alt-Z}", "▌a"),
        ("ab\nc", "{Up}{Alt-F8}n", "a▌b\nc"),
        ("ab\nc", "{Up}{Alt-F8}y", "a▌"),
        ("a\nb", "{Ctrl-Home}{F10}{F10}", "a\nb\n▌a\nb\n"),
        ("a\nb\nc\nd", BLOCK + "{Down}{Down}{Ctrl-K}c", "a\nb\nc\n▌a\nb\nd"),
        ("a\nb\nc\nd", BLOCK + "{Down}{Down}{Ctrl-K}v", "c\n▌a\nb\nd"),
        ("a\nb\nc", "{Ctrl-K}b{Ctrl-K}k{Ctrl-Home}{Ctrl-K}v", "▌c\na\nb"),
        ("a\nb\nc", BLOCK + "{Ctrl-Home}{Ctrl-J}{Ctrl-K}y", "\n▌c"),
        ("abc", "{Shift-Left}{Ctrl-X}{Home}{Ctrl-V}", "c▌ab"),
        ("a\nb", "{Ctrl-A}{Tab}", "    a\n    b▌"),
        ("      a", "{Shift-Tab}", "  a▌"),
        ("1 ( it: 2", "{Enter}", "1 ( it: 2\n    ▌"),
        ("x if(", "{Enter}y{Enter})", "x if(\n    y\n  )▌"),
        ("( a\n  b )", "{Enter}", "( a\n  b )\n▌"),
        ('"(" .. (', "{Enter}", '"(" .. (\n▌'),
        ('( "a ', "{Enter}", '( "a \n▌'),
        ("1 >: counter coun", "{Tab}", "1 >: counter counter▌"),
        ("INCL", "{Tab}", "INCLUDE▌"),
        ("1 >: zza 2 >: zzb z", "z{Tab}{Tab}{Tab} ", "1 >: zza 2 >: zzb zzb ▌"),
        ("3 ", "{Ctrl-T}{Enter}{Ctrl-T}pi{Enter}", "3 ²π▌"),
        ("1 >: a\n2 >: b\n3", "{Ctrl-G}{Up}{Enter}", "1 >: ▌a\n2 >: b\n3"),
        (".. a b\nab a\nA   B", "{Ctrl-Home}{Ctrl-Q}a b{Enter}", ".. a b\nab a\n▌A   B"),
        ("c(br)q x", "{Ctrl-F}c( br{Enter}", "▌c(br)q x"),
        ("a a a", "{Ctrl-F}a{Ctrl-PgUp}{Ctrl-PgUp}", "a ▌a a"),
        ("a a a", "{Home}{Ctrl-F}a{Enter}{Ctrl-L}", "a ▌a a"),
        ('"say hi"', "{Ctrl-F}hi{Enter}", '"say ▌hi"'),
        ("x x xx x .. x", "{Home}{Ctrl-K}rx{Enter} Yy {Enter}yny", "Yy x xx ▌Yy .. x"),
        ("x\nx", "{Ctrl-K}rx{Enter}y{Enter}a{Ctrl-Z}", "x\nx▌"),
    ],
)
def test_keys(desk, text, keys, result):
    desk.paste(text, keys)
    assert desk.shown == result


def test_a_block_moves_between_levels(desk):
    desk.paste("a\nb\nc", BLOCK + "{F3}{Ctrl-K}v")
    assert desk.texts == ["", "a\nb\n", "c"]
    desk.type("{Ctrl-U}")
    assert desk.texts == ["", "", "a\nb\nc"]


def test_every_action_has_a_way_without_function_keys_and_no_key_has_two_meanings():
    assert len(BINDINGS) == sum(len(action.keys.split()) for action in ACTIONS)
    for action in ACTIONS:
        assert any(not key.removeprefix("a-").startswith("f") for key in action.keys.split()), action.title


def test_a_loaded_file_is_saved_in_its_own_form(desk, tmp_path):
    path = tmp_path / "OLD.TXT"
    path.write_bytes(b"3 \xfd >: nine\r\nnine ?\r\n\x1a")
    desk.type("lt old{F1}")
    assert desk.texts == ["", "3 ² >: nine\nnine ?\n"]
    desk.type("{Delete}4{Ctrl-S}")
    assert path.read_bytes() == b"4 \xfd >: nine\r\nnine ?\r\n\x1a"
    desk.type("{F1}st OLD.TXT{F1}")
    assert path.read_bytes() == b"4 \xfd >: nine\r\n\x1a"


def test_the_source_does_not_replace_a_loaded_file_unasked(desk, tmp_path):
    path = tmp_path / "p.5th"
    path.write_text("1 >: a  a ?")
    desk.type("{Ctrl-O}p.{Tab}{Enter}{F1}{Ctrl-S}{Enter}n")
    assert path.read_text() == "1 >: a  a ?"
    desk.type("{Ctrl-S}{Enter}y2 >: b{F1}{Ctrl-S}")
    assert path.read_text() == "1 >: a\n2 >: b\n"


def test_st_saves_what_its_own_text_defined(desk, tmp_path):
    desk.type('1 >: a  st "my file.5th"{F1}')
    assert (tmp_path / "my file.5th").read_text() == "1 >: a\n"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("st p.5th{F1}", "the source is empty"),
        ("1 >: a{F1}st no/such/p.5th{F1}", "No such file"),
        ("{Ctrl-O}p.5th{Enter}≠{Ctrl-S}", "Windows-1252 has no ≠"),
        ("lt absent{F1}", "absent"),
    ],
)
def test_a_failure_says_why_and_keeps_text_and_file(desk, tmp_path, keys, cause):
    (tmp_path / "p.5th").write_bytes(b"3 \xb2")
    desk.type(keys)
    assert cause in desk.message
    assert not desk.stack.working.blank
    assert (tmp_path / "p.5th").read_bytes() == b"3 \xb2"


def test_leaving_asks_about_unsaved_source(desk, tmp_path):
    desk.type("1 >: a{F1}{Ctrl-D}{Esc}")
    with pytest.raises(Leave):
        desk.type("{Ctrl-D}yp.5th{Enter}")
    assert (tmp_path / "p.5th").read_text() == "1 >: a\n"


def test_output_goes_to_the_printer_file(desk, tmp_path):
    desk.type("6 7 * ?{Alt-F1}")
    assert ((tmp_path / "printer.txt").read_text(), desk.output) == ("42 ", "")
