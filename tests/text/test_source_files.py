"""A source file gives the same text however it was saved, and is saved again the same way."""

import codecs
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fifth.text import source_files
from fifth.text.source_files import FileForm, UnreadableFile, decode_source, encode_source, read_source

PROGRAM = 'var año\n3 ² » año ;\n"Größe: " año ?\n'
FORMS = [
    ("utf-8", b""),
    ("utf-8", codecs.BOM_UTF8),
    ("utf-16-le", codecs.BOM_UTF16_LE),
    ("utf-16-be", codecs.BOM_UTF16_BE),
    ("utf-16-le", b""),
    ("utf-16-be", b""),
    ("utf-32-le", codecs.BOM_UTF32_LE),
    ("cp437", b""),
    ("cp1252", b""),
]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("encoding", "mark"), FORMS)
def test_every_form_reads_the_same_and_is_written_back_unchanged(encoding, mark, line_end):
    data = mark + PROGRAM.replace("\n", line_end).encode(encoding)
    source = decode_source(data, "p.5th")
    assert source.text == PROGRAM
    assert encode_source(source.text, source.form) == data
    assert (source.note is not None) == encoding.startswith("cp")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(text, "cp437") for text in ("π 2 * ?", "3 ² ?", "v Σ ?", "1 2 ≤ ?", "5 »x", '"está aquí"', '"schön öde"')]
    + [(text, "cp1252") for text in ("3 ² ?", "5 »x", "“hi”", '"não"', '"más"', "3\xa04\xa0+", '"café"', '"läuft"')]
    + [(text, encoding) for text in ('"é"', '"à la"', '"«x»"') for encoding in ("cp437", "cp1252")]
    + [("1 ? .. and so on …", "cp1252")],
)
def test_a_legacy_file_is_read_the_way_that_makes_sense(text, encoding):
    assert decode_source(text.encode(encoding), "p").text == text


def test_a_named_encoding_overrules_the_guess():
    source = decode_source(b"3 \xfd", "p", "cp1252")
    assert (source.text, source.note) == ("3 ý", None)


def test_the_dos_end_mark_is_dropped_and_put_back():
    source = decode_source(b"1 ?\r\n\x1a", "p")
    assert source.text == "1 ?\n"
    assert encode_source("2 ?\n", source.form) == b"2 ?\r\n\x1a"


def test_decomposed_accents_are_composed():
    assert decode_source(unicodedata.normalize("NFD", PROGRAM).encode(), "p").text == PROGRAM


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", None, "p is a binary file"),
        (b"\xb4\x09\xba\x0e\x01\xcd\x21\xc3", None, "p is a binary file"),
        (b"1\n\xff", "utf-8", "line 2 is not valid utf-8"),
        (b"1", "klingon", "no encoding called klingon"),
    ],
)
def test_what_is_not_text_is_refused(data, encoding, cause):
    with pytest.raises(UnreadableFile, match=cause):
        decode_source(data, "p", encoding)


def test_a_folder_and_a_missing_file_are_refused_by_name(tmp_path):
    with pytest.raises(UnreadableFile, match=f"{tmp_path.name} is a folder"):
        read_source(tmp_path)
    with pytest.raises(UnreadableFile, match="cannot read .*absent"):
        read_source(tmp_path / "absent")


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(source_files, "MAX_FILE_BYTES", 100)
    path = tmp_path / "big.5th"
    path.write_text("1" * 100)
    assert len(read_source(path).text) == 100
    path.write_text("1" * 101)
    with pytest.raises(UnreadableFile, match="big.5th is too large"):
        read_source(path)


def test_a_character_that_the_encoding_lacks_is_named():
    with pytest.raises(ValueError, match=r"Windows-1252 has no π \(line 2\)"):
        encode_source("1\nπ", FileForm("cp1252", line_end="\r\n"))


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([mark for _, mark in FORMS]), st.binary(max_size=40))
def test_any_bytes_give_clean_text_or_a_refusal(mark, data):
    try:
        text = decode_source(mark + data, "p").text
    except UnreadableFile as error:
        assert "p" in str(error).replace(":", " ").split()
    else:
        assert "\r" not in text and "\0" not in text


@pytest.mark.parametrize("rest", ["3 ² ?", "π ?", '"año"', "1 2 ≤ ?"])
def test_utf8_with_a_stray_byte_is_refused_at_its_line(rest):
    with pytest.raises(UnreadableFile, match="line 2 is not valid utf-8"):
        decode_source(rest.encode() + b"\n.. caf\xe9\n", "mixed.5th")
