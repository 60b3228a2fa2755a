import pytest

from fifth.text.splitter import Kind, key_of, split


def words(text):
    return [text[start:end] for _, start, end in split(text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("c(rm)Q)quad)q)", "c( rm )Q ) quad )q )"),
        (">:go F#5 P#-1 p.x.y MEM$10", ">: go F# 5 P# -1 p .x .y MEM $10"),
        (">>x »y a>>b >>O:", ">> x » y a>>b >> O:"),
        ("t[i,2]%3 t|x²|y^2", "t [ i , 2 ] % 3 t | x ² | y ^2"),
        ("CP'NN CP'+ 'a 'b' ''' '\"", "CP' NN CP' + 'a 'b' ''' '\""),
        ("SIO.2 2.5 2.5x 1..2", "SIO .2 2.5 2 .5x 1 ..2"),
        ("a\u00a0b\tc\r\nd\x1a", "a b c d"),
    ],
)
def test_where_words_end(text, expected):
    assert words(text) == expected.split(" ")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("-12", Kind.DECIMAL),
        ("-1.5E+3", Kind.FLOAT),
        ("$fF", Kind.HEX),
        ("$12.00ab", Kind.LONG_HEX),
        ("' '", Kind.CHARACTER),
        ('"a .. \n b"', Kind.STRING),
        ('“say "a"”', Kind.STRING),
        ('"no end\n1 2', Kind.OPEN_STRING),
        ('.. a "b', Kind.COMMENT),
        ("2dup", Kind.NAME),
        ("3:", Kind.NAME),
        ("$fg", Kind.NAME),
        ("'", Kind.NAME),
        ("٣", Kind.NAME),
    ],
)
def test_kinds(text, kind):
    assert list(split(text)) == [(kind, 0, len(text))]


def test_a_file_name_is_raw_text():
    assert words("include ../a(1).5th x") == ["include", "../a(1).5th", "x"]


def test_keys_ignore_case_composition_and_spelling():
    assert key_of("A\u0308rger") == key_of("ÄRGER")
    assert key_of("≥") == ">="
