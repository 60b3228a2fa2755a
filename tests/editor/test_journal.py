"""The journal: its format, its ownership, and what damage does to it."""

import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from editor.journal import Contents, DamagedJournal, Journal, decode, encode
from editor.text import Position, Text

CONTENTS = Contents((Text.of("1 >: a\n"), Text.of("π ²\n2").moved(Position(0, 2))), "p.5th", "/home")
VERSION_1 = (
    b'{"version": 1, "folder": "/home", "file": "p.5th", "texts": [{"text": "1 >: a\\n", "line": 0, "column": 0},'
    b' {"text": "\\u03c0 \\u00b2\\n2", "line": 0, "column": 2}]}'
)
ROUNDS = int(os.environ.get("FIFTH_FUZZ_ROUNDS", "1"))
SEEDED = settings(max_examples=60 * ROUNDS, derandomize=True, deadline=None, database=None)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner),
    max_leaves=4,
)


def assert_usable_or_refused(data):
    try:
        contents = decode(data)
    except DamagedJournal:
        return
    assert len(contents.texts) >= 2
    for text in contents.texts:
        assert 0 <= text.cursor.column <= len(text.line)
    assert decode(encode(contents)) == contents


def test_version_1_is_read_and_written():
    assert decode(VERSION_1) == CONTENTS
    assert encode(CONTENTS) == VERSION_1


def test_a_newer_version_is_named():
    with pytest.raises(DamagedJournal, match="version 2"):
        decode(VERSION_1.replace(b'"version": 1', b'"version": 2'))


@pytest.mark.parametrize("data", [b"", b"[" * 100_000, b"\xff\xfe\x00", VERSION_1[:-9]], ids=len)
def test_what_is_not_a_journal_is_refused(data):
    with pytest.raises(DamagedJournal):
        decode(data)


@SEEDED
@given(st.integers(0, len(VERSION_1)), st.integers(0, 8), st.binary(max_size=3))
def test_damaged_bytes_never_crash(at, lost, noise):
    assert_usable_or_refused(VERSION_1[:at] + noise + VERSION_1[at + lost :])


@SEEDED
@given(st.sampled_from(["version", "folder", "file", "texts", "text", "line", "column"]), JSON)
def test_wrong_values_never_crash(key, value):
    record = json.loads(VERSION_1)
    (record if key in record else record["texts"][1])[key] = value
    assert_usable_or_refused(json.dumps(record).encode())


def test_a_journal_is_offered_only_when_its_owner_has_gone(tmp_path):
    first, second = Journal(tmp_path), Journal(tmp_path)
    first.record(CONTENTS)
    first.flush()
    assert list(second.orphans()) == []
    first.close()
    assert [decode(path.read_bytes()) for path in second.orphans()] == [CONTENTS]
    second.close()


def test_nothing_is_left_when_there_is_nothing_to_lose(tmp_path):
    journal = Journal(tmp_path)
    journal.record(CONTENTS)
    journal.flush()
    journal.record(None)
    journal.close()
    assert list(tmp_path.iterdir()) == []


def test_a_folder_that_cannot_be_written_is_reported(tmp_path):
    (tmp_path / "file").touch()
    journal = Journal(tmp_path / "file" / "state")
    journal.record(CONTENTS)
    journal.close()
    assert "Cannot keep a journal" in journal.problem
