"""The acceptance cases, built with BUILD1, print in DOSBox what they print in a session."""

import os
from pathlib import Path

import pytest

from fifth import Session
from fifth.settings import Settings
from fifth.standalone.com import build_com
from targets.ir.ops import CALL, Definition, Op
from tests.shared_cases import read_cases

TOPICS = ("portable", "core16", "floats", "vectors", "processes")


def cases():
    if "FIFTH_SHARED" not in os.environ:
        pytest.skip("FIFTH_SHARED is not set")
    for topic in TOPICS:
        for name, program, sections in read_cases(topic):
            if "error" not in sections:
                yield f"{topic}: {name}", program, sections


def build_case(program, sections):
    """A case may run several texts. They are held back, and together become the command."""
    for key, text in sections.items():
        if key.startswith("file "):
            Path(key[5:]).parent.mkdir(exist_ok=True)
            Path(key[5:]).write_text(text, encoding="utf-8")
    texts = []
    with Session(settings=Settings(virtual_time=True)) as session:
        session.mode.run = texts.append
        session.run(program)
        return build_com(session.mode, Definition("case", [Op(CALL, text, text.place) for text in texts]))


def test_the_cases_print_the_same(dosbox):
    wanted = list(cases())
    for number, (_, program, sections) in enumerate(wanted):
        Path(f"{number}.COM").write_bytes(build_case(program, sections))
        Path(f"{number}.IN").write_text(sections.get("in", ""), encoding="cp437")
    dosbox(*(f"{number}.COM < {number}.IN > {number}.OUT" for number in range(len(wanted))))
    differences = {}
    for number, (name, _, sections) in enumerate(wanted):
        printed = Path(f"{number}.OUT").read_bytes().decode("cp437").replace("\r\n", "\n")
        shape = str.split if "out" in sections else lambda text: text.rstrip("\n")
        expected = sections.get("out", sections.get("exact"))
        if shape(printed) != shape(expected):
            differences[name] = printed, expected
    assert len(wanted) > 50
    assert differences == {}
