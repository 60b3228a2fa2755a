"""`fifth.Session`, as a Python program uses it."""

import doctest
import re

import pytest

import fifth
from fifth import CompileError, RunError, Session
from fifth.compiling.steps import StepKind
from fifth.consoles import MemoryConsole


def code_of(session, text):
    session.run(f"{text} >: w")
    code = session.mode.image.place(session.mode.find("w").definition).code
    session.run("new w")
    return code


@pytest.fixture
def session():
    with Session() as session:
        yield session


def pointers(session):
    return [(mode.image.code_pointer, mode.image.data_pointer) for mode in session.modes.values()]


def test_the_example_of_the_package():
    assert doctest.testmod(fifth) == (0, 2)


def test_run_gives_the_output_and_the_stack_lasts(session):
    assert session.run("1 -2 3 ?") == "3 "
    assert session.stack() == [1, -2]
    session.run("mode 0\n-1")
    assert session.stack() == [65535]


def test_sessions_share_nothing(session):
    session.run("1 >: one")
    with Session() as other, pytest.raises(CompileError, match="unknown word"):
        other.run("one")


def test_a_compile_error_has_its_place(session):
    with pytest.raises(CompileError) as failure:
        session.run('"done" ;\r\n  nonsense', name="a.5th")
    place = failure.value.place
    assert (place.file, place.line, place.column, place.text) == ("a.5th", 2, 3, "nonsense")
    assert session.output == "done"


def test_a_run_error_has_its_place_and_callers(session):
    with pytest.raises(RunError) as failure:
        session.run("var x\nx \\ >: inner\n1 inner 1 + >: outer\nouter")
    error = failure.value
    assert (error.cause, error.place.line, error.place.column) == ("division by zero in 'inner'", 2, 3)
    assert [place.line for _, place in error.trail] == [3, 4]


def test_quit_is_noted(session):
    assert not session.has_quit
    assert session.run("1 ? quit 2 ?") == "1 " and session.has_quit


def test_steps_are_reported_as_they_end(session):
    text, steps = "var x\n1 >: one\ncf: 2 alloc ds >: cell\ncell c\none rm ; ulist\n2", []
    session.run(text, on_step=steps.append)
    assert [(step.kind, text[: step.end].split()[-1]) for step in steps] == [
        (StepKind.DECLARATION, "x"),
        (StepKind.DEFINITION, "one"),
        (StepKind.DEFINITION, "cell"),
        (StepKind.DECLARATION, "c"),
        (StepKind.RUN, ";"),
        (StepKind.COMMAND, "ulist"),
        (StepKind.RUN, "2"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        '"text" oops >: w',
        'obj 0 0 "text" + >: w',
        "1 >: +",
        "var a, b, +",
        "array 10 a, 40000 b",
        "cf: m( 1 ) oops >: f",
        "pair a, b, +",
        "mode 0\narray 9000 a, 9000 +",
        '( #0 "elsewhere" ) oops >: w',
        '"a run" 1 ?',
    ],
)
def test_a_failed_definition_and_a_run_leave_the_pointers(session, text):
    session.run("cf: komma 4 alloc ds >: pair")
    before = pointers(session), len(session.dictionary.entries)
    try:
        session.run(text)
    except CompileError:
        assert "run" not in text
    assert (pointers(session), len(session.dictionary.entries)) == before


class Impatient(MemoryConsole):
    """Presses Ctrl-C once something is printed."""

    def write(self, text):
        if "go" in text:
            raise KeyboardInterrupt
        super().write(text)


@pytest.mark.parametrize("text", ['1 2 "go" cr rep:', 'cf: 1 cp\'nn "go" cr rep: >: stuck  5 stuck >: half'])
def test_after_ctrl_c_the_session_works(text):
    with Session(Impatient()) as session:
        session.run("7 >: seven")
        with pytest.raises(KeyboardInterrupt):
            session.run(text)
        assert session.run("seven ? usp ?") == "7 0 "


@pytest.mark.parametrize(
    ("algebraic", "postfix"),
    [
        ("a + b * 3 - |a - b|²", "a b 3 * + | a b - | ² -"),
        ("a < 5 and b >= a or t[a + 1]", "a 5 < b a >= and t[a 1 +] or"),
        ("- a \\ [a b max]", "a -- a b max \\"),
    ],
)
def test_both_notations_give_the_same_code(session, algebraic, postfix):
    session.run("var a, b\narray 9 t")
    assert code_of(session, f"alg\n{algebraic}") == code_of(session, f"upn\n{postfix}")


def test_what_a_compiler_function_compiles_is_optimised_like_text(session):
    session.run("var x\ncf: rdpar cp'nn cp'* %x cp'sv m( + ) >: scale")
    assert code_of(session, "2 scale 8 3 scale 5 -") == code_of(session, "2 8 * x + 3 5 * x + -")


def test_large_arrays_of_mode_0_lie_apart_from_those_of_mode_1_and_are_freed(session):
    session.run("mode 0\nmode 1")
    before = pointers(session)
    text = "mode 0\nvar x\narray 9000 a\n1 >> a 3 >> x ;\nmode 1\narray 9000 b\n2 >> b ;\nmode 0\na sum ? x ?"
    assert session.run(text) == "9000 3 "
    session.run("new x")
    assert pointers(session) == before


def test_a_chain_of_small_words_stays_small(session):
    start = session.mode.image.code_pointer
    session.run("var x\nx + >: w0\n" + "".join(f"w{n} w{n} >: w{n + 1}\n" for n in range(40)) + "3 it: w40 >: last")
    assert session.mode.image.code_pointer - start < 41 * 80


def test_inp_in_a_loop_uses_its_code_space_again():
    with Session(keys="1 +\n" * 300) as session:
        session.run("mode 0")
        before = pointers(session)
        assert session.run("0 ( 300 it: rm inp ! ) ? ;") == "300 "
        assert pointers(session) == before


def test_list_tags_each_kind_of_name(session):
    session.run("""
        class k
        const 1 c
        var v
        array 2 t
        .var k .x
        dup >: w
        obj 2 1 >: o
        cf: >: f
        cf: cf: >: g
        w >: k member""")
    listing = session.run("list")
    for tag, name in [("(c)", "k"), ("N", "c"), ("1=", "v"), ("1+", "t"), ("1:21", "o"), ("1*", "f"), ("M*", "g")]:
        assert re.search(rf"{re.escape(tag)} +{name}\s", listing), name
    assert re.search(r"1 +w \( 1 -- 2 \)", listing) and re.search(r"M +DUP\s", listing)
    assert re.search(r"X +BYTE0\s", listing) and " member " not in listing
    assert re.findall(r"\.x|member|DUP", session.run("list k")) == ["member", ".x"]


def test_ulist_gives_addresses_and_marks_unused_words(session, tmp_path):
    session.run("var $1234 used, $2000 idle\nused >: w")
    listing = session.run("ulist")
    assert re.search(r"used +\$1234\n", listing) and re.search(r"idle +\$2000 u\n", listing)
    assert session.run("ulist heading") == ""
    assert (tmp_path / "printer.txt").read_text() == "heading\n" + listing


class Pager(MemoryConsole):
    interactive = True


@pytest.mark.parametrize(("keys", "shows_built_in"), [("q", False), (" " * 99, True)])
def test_list_pages_on_a_terminal(keys, shows_built_in):
    with Session(Pager(keys)) as session:
        assert ("DUP" in session.run("list")) == shows_built_in
