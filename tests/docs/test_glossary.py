"""HELP and the glossary."""

from pathlib import Path

import pytest

from fifth import Session, glossary, table
from fifth.errors import FifthError


@pytest.fixture(scope="module")
def session():
    with Session() as session:
        yield session


def test_the_glossary_is_current():
    page = Path(__file__).parents[2] / "docs" / "glossary.md"
    is_current = page.read_text("utf-8") == glossary.markdown()
    assert is_current, "run: make glossary"


def test_help_explains_every_word_by_every_spelling(session):
    for row in table.builtins():
        assert row.usage and row.help, row.name
        for name in (row.name, *row.spellings):
            assert row.help in " ".join(session.run(f"help {name.lower()}").split()), name


def test_help_on_topics_and_own_words(session):
    assert "The editor" in session.run("help")
    assert "LT  ST  HELP" in session.run("help editor")
    assert session.run("dup * >: sq\nhelp sq 3 sq ?") == "dup * >: sq\n9 "


def test_help_suggests_a_near_name(session):
    with pytest.raises(FifthError, match="did you mean SWAP"):
        session.run("help swop")


@pytest.mark.parametrize("word", ["lt", "st"])
def test_the_editors_words_say_when_there_is_no_editor(session, word):
    with pytest.raises(FifthError, match="needs the editor"):
        session.run(f"{word} p.5th")
