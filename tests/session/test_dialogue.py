"""What INP, EDIT and >>TEXT: ask of the editor."""

import pytest

from fifth import FifthError, Session


class ScriptedEditor:
    def __init__(self, *answers):
        self.answers = list(answers)
        self.shown = []
        self.appended = ""

    def edit(self, string, message="", offset=None):
        self.shown.append((string, message, offset))
        return self.answers.pop(0)

    def append(self, string):
        self.appended += string


@pytest.fixture
def session():
    with Session() as session:
        session.run("obj 1 0 ! >: call\nmode 0")
        yield session


def test_inp_hands_a_mistake_back_to_the_user(session):
    session.editor = editor = ScriptedEditor(("1 2 plus", False), ("1 2 +\n2 *", False))
    assert session.run("inp ! ?") == "6 "
    assert editor.shown[0] == ("", "", None)
    assert editor.shown[1][::2] == ("1 2 plus", 4) and "unknown word 'plus'" in editor.shown[1][1]


def test_inp_compiles_for_the_mode_that_setmd_chose(session):
    session.editor = ScriptedEditor(("-1 ? 1 4 / ?", False))
    assert session.run('1 setmd inp call "back"') == "-1 0.25 back"
    assert session.mode.number == 1


def test_the_text_of_inp_may_use_inp_but_not_new(session):
    session.editor = ScriptedEditor(('"(" inp ! ")"', False), ('"a long inner text" 1 ?', False))
    assert session.run('inp ! "."') == "(a long inner text1 )."
    session.editor = None
    session.console.keys.extend("new\n")
    with pytest.raises(FifthError, match="NEW cannot forget words while a program runs"):
        session.run("inp")


def test_cflg_chooses_the_text_and_tells_the_key(session):
    session.editor = editor = ScriptedEditor(("1", False), ("1 2", True), ("3", False), ("4", False))
    assert session.run("0 >> cflg edit cflg ?  -1 >> cflg edit cflg ? rdpar rdpar + ?") == "0 65535 3 "
    session.run("$ff >> cflg edit  0 >> cflg edit")
    assert [shown[0] for shown in editor.shown] == ["", "1", "", ""]
    assert editor.appended == "1 2"


def test_a_long_line_comes_in_pieces_that_keep_words_whole(session):
    session.editor = ScriptedEditor(("123 " * 200, False))
    assert session.run("edit 0 ( rep: rdpar ztyp 0 = c( br rm )q + ) ?") == "24600 "


def test_text_gets_the_output_whole_also_from_other_modes(session):
    session.editor = editor = ScriptedEditor()
    assert session.run(f'( >>text: "{"€ä" * 100}" #1 -1 ? ) "after"') == "after"
    assert editor.appended == "€ä" * 100 + "-1 "
