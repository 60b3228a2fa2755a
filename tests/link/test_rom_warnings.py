"""Data and code that are placed in a simulated board's ROM."""

import pytest

from fifth import Session


def warnings(board, text):
    with Session() as session:
        session.run(f"target 2 {board}\nmode 2\n{text}")
        return session.error_output


@pytest.mark.parametrize(
    ("board", "text"),
    [
        ("z80", "var $100 a"),
        ("z80", "array 4 $1ffe a"),
        ("z80", "dmem $1000 var a"),
        ("z80", "cf: 2 alloc ds cp'sv >: kind  kind $100 a"),
        ("z80", "orig $1000"),
        ("8051", "orig $1000"),
    ],
)
def test_a_place_in_rom_gets_a_warning(board, text):
    warning = warnings(board, text)
    assert warning.startswith("<text>:3:")
    assert f"in the ROM of mode 2 ({board})" in warning


@pytest.mark.parametrize(
    ("board", "text"),
    [
        ("z80", "var a, $2000 b  port $10 c  var.p d  orig $3000"),
        ("z80", "kfl -1\nvar $100 a  orig $1000"),
        ("8051", "var $100 a"),
        ("pc", "var $100 a"),
    ],
)
def test_other_places_get_none(board, text):
    assert warnings(board, text) == ""
