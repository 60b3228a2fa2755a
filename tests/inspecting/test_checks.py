"""The stack checker, and --check."""

import pytest

from fifth import FifthError
from fifth.cli import main
from fifth.names.entries import Word


@pytest.mark.parametrize(
    ("text", "cause", "place"),
    [
        ("obj 1 1 + >: f", "f takes more than the 1 cell that", "+"),
        ("obj 2 0 rm rm ? >: f", "f takes more than the 2 cells that", "?"),
        ("obj 1 0 c( rm )q ? >: f", "f takes more", None),
        ("obj 1 0 + key >: f", "f takes more", "+"),
        ("obj 0 -1 dup >: f", "f takes more", "dup"),
        ("* >: times obj 1 1 times >: f", "f takes more", "times"),
        ("obj 0 0 3 it: rm rm 1 >: f", "f takes more", "rm"),
        ("obj 1 1 1.5 + * >: f", "f takes more", "*"),
        ("obj 2 2 + >: f", "f leaves 1 cell, but its OBJ declares 2", "f"),
        ("obj 1 3 c( 1 )q 1 2 >: f", "f leaves 2 cells, but its OBJ declares 3", "f"),
    ],
)
def test_an_object_that_cannot_keep_its_word_is_refused(host, text, cause, place):
    with pytest.raises(FifthError, match=cause) as failure:
        host.run(text)
    assert place is None or failure.value.place.text == place
    assert host.mode.find("f") is None


@pytest.mark.parametrize(
    "text",
    [
        "obj 1 1 1 2 3",
        "obj 1 0 c( rm )q",
        "obj 1 1 c( 1 )q",
        "obj 0 0 key c( rm )q",
        "obj 1 3 it:",
        "obj 1 0 it: rm rm",
        "obj -1 1 it: rm +",
        "obj 0 1, extra",
        "obj 0 1 rep:",
    ],
)
def test_one_that_may_is_accepted_without_a_word(host, text):
    assert host.run(text + " >: f") == host.error_output == ""
    assert isinstance(host.mode.find("f"), Word)


def test_no_kernel_word_trips_the_checker(session):
    kernel = session.mode.kernel
    checked = 0
    for name in set(kernel.names()):
        try:
            if definition := kernel.definition(name):
                kernel.image.effect(definition)
                checked += definition.signature is not None
        except Exception as error:  # a file may hold words that only other boards can compile
            assert "OBJ declares" not in str(error), name
    assert checked > 50


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10 >> i t[i] ?", "index 10 is out of range: 't' has 0 to 9"),
        ("5 >> i 1 i 2 * >> t[]", "index 10 is out of range: 't' has 0 to 9"),
        ("3 >> i m[i 0] ?", "index 3 is out of range: 'm' has 0 to 2"),
        ("4 >> i 0 m[i] ?", "index 4 is out of range: 'm' has 0 to 3"),
        ("2 >> i %t record .tag[i] ?", "index 2 is out of range: '.tag' has 0 to 1"),
        ("t[] >: fetch  99 fetch ?", "index 99 is out of range: 't' has 0 to 9 in 'fetch'"),
    ],
)
def test_check_names_array_and_index(session, text, message):
    session.run("var i\narray 10 t, 3,4 m\nclass record\n.array 2 record .tag")
    with pytest.raises(FifthError, match=message):
        session.run(text)
    assert session.run("9 >> i 7 >> t[i] 8 >> m[2 3] t[i] ? m[i 7 - i 6 -] ?") == "7 8 "


@pytest.mark.parametrize("board", ["host"])
def test_check_knows_of_negative_indices_floats_and_vectors(session):
    session.run("var i\narray.f 4 t\n1.5 >> t")
    assert session.run("0.5 0.25 t[2.6] + + ?  t t[i] * sum ?") == "2.25 9 "
    with pytest.raises(FifthError, match="index -1 is out of range"):
        session.run("-1 >> i t[i] ?")


def test_the_option(capfd):
    program = "array 2 t, 1 next\n5 >> next ( 3 it: t[] ? ) quit"
    assert main([program]) == 0
    assert main(["--check", program]) == 1
    printed, errors = capfd.readouterr()
    assert printed.split() == ["0", "0", "5", "0", "0"]
    assert "index 2 is out of range" in errors


@pytest.mark.parametrize("board", ["host"])
def test_a_stand_alone_program_keeps_its_checks(session, capfd):
    session.run("array 4 t\n9 it: t[] rm build1 walk")
    assert main(["--run", "walk.COM"]) == 1
    assert "index 4 is out of range: the array has 0 to 3" in capfd.readouterr().err
