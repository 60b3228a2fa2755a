"""Runs the ```fifth blocks of every page, in order, in one session a page.

A following ```output block is what the example prints, with white space collapsed and `...` for anything.
A ```fifth error block must fail, and its ```output block is part of the message.
An ```input block before an example is typed to it.
"""

import re
from pathlib import Path

import pytest

from fifth import Session
from fifth.errors import FifthError
from fifth.settings import Settings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if "```fifth" in page.read_text("utf-8")]
BLOCK = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


def pattern_of(expected):
    return ".*".join(re.escape(" ".join(part.split())) for part in expected.split("..."))


def check_page(text, name):
    blocks = list(BLOCK.finditer(text))
    with Session(settings=Settings(virtual_time=True)) as session:
        for block, following in zip(blocks, [*blocks[1:], None], strict=True):
            kind, body = block[1].strip(), block[2]
            expected = following[2] if following and following[1] == "output" else None
            place = f"{name}:{text.count(chr(10), 0, block.start()) + 1}"
            if kind == "input":
                session.console.keys.extend(body)
            elif kind == "fifth":
                printed = " ".join(session.run(body, place).split())
                assert expected is None or re.fullmatch(pattern_of(expected), printed), f"{place} printed: {printed}"
            elif kind == "fifth error":
                with pytest.raises(FifthError) as failure:
                    session.run(body, place)
                message = " ".join(f"{session.error_output} {failure.value}".split())
                assert re.search(pattern_of(expected or ""), message), f"{place} said: {message}"


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_do_what_the_page_says(page):
    check_page(page.read_text("utf-8"), page.name)


def test_a_wrong_example_is_noticed():
    with pytest.raises(AssertionError, match="page:1 printed: 7"):
        check_page("```fifth\n3 4 + ?\n```\n```output\n8\n```\n", "page")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
