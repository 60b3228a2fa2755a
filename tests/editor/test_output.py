"""The output pane's lines."""

import unicodedata

import pytest

from editor.output import MAX_OUTPUT_LINES, OutputLog, printable


def written(*pieces):
    log = OutputLog()
    for piece in pieces:
        log.write(piece)
    return [line.text for line in log.lines()[0]]


@pytest.mark.parametrize(
    ("pieces", "lines"),
    [
        (["a", "b\nc"], ["ab", "c"]),
        (["10%\r", "20"], ["20%"]),
        (["ab\b \b", "c"], ["ac"]),
        (["a\tb\r\n\a"], ["a       b", ""]),
    ],
)
def test_output_moves_as_on_a_terminal(pieces, lines):
    assert written(*pieces) == lines


def test_only_the_newest_lines_are_kept():
    lines = written("".join(f"{n}\n" for n in range(MAX_OUTPUT_LINES + 5)))
    assert (lines[0], len(lines)) == ("5", MAX_OUTPUT_LINES + 1)


def test_an_endless_line_is_broken_without_loss():
    lines = written(*["x" * 700] * 30)
    assert len(lines) > 1 and "".join(lines) == "x" * 21_000


def test_every_control_code_has_a_stand_in():
    text = "".join(map(chr, range(0x100)))
    assert len(printable(text)) == len(text)
    assert not [c for c in printable(text) if unicodedata.category(c) == "Cc"]
