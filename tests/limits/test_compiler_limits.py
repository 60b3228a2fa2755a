"""Each limit of the compiler, from both sides."""

import re
from pathlib import Path

import pytest

from fifth import FifthError, Session, limits
from fifth.text.source_files import MAX_FILE_BYTES
from fifth.words.files import LONGEST_FILE_NAME
from targets.link.frames import MAX_PAYLOAD
from targets.link.link import MAX_COUNTED_CELLS, MAX_NESTING
from targets.memory_map import MAX_PROCESSES


@pytest.fixture
def session():
    with Session() as session:
        yield session


def names(count):
    return ", ".join(f"n{n}" for n in range(count))


def nested(opening, inner, closing):
    return lambda n: f"var x\n{opening * n} {inner} {closing * n}"


def including(depth):
    for n in range(depth):
        Path(f"f{n}.5th").write_text(f"include f{n + 1}" if n + 1 < depth else "1 ?")
    return "include f0"


def file_of(size):
    Path("big.5th").write_bytes(b"1 ?..".ljust(size, b"x"))
    return "include big"


# The limit, a text that uses so much of it and then prints 1, and what the error says.
CASES = {
    "name": (limits.NAME_LENGTH, lambda n: f"1 >: {'é' * n} {'É' * n} ?", "too long"),
    "decomposed name": (limits.NAME_LENGTH, lambda n: "1 >: " + "e\u0301" * n + f" {'é' * n} ?", "too long"),
    "cells taken": (limits.OBJECT_CELLS, lambda n: f"obj {n} 1 >: o {'1 ' * n} o ?", "from -1 to"),
    "cells left": (limits.OBJECT_CELLS, lambda n: f"obj 0 {n} {'1 ' * n} >: o o ?", "from -1 to"),
    "locals": (limits.LOCALS, lambda n: f"obj 0 1, {names(n)} 1 >> n{n - 1} n{n - 1} >: o o ?", "too many locals"),
    "process variables": (
        limits.PROCESS_VARIABLE_CELLS,
        lambda n: f"var.p {names(n)}\n1 >> n{n - 1} n{n - 1} ?",
        "too many",
    ),
    "dimensions": (limits.ARRAY_DIMENSIONS, lambda n: f"array {','.join('2' * n)} t\n1 ?", "at most"),
    "blocks": (limits.NESTING, nested("( ", "1 ?", ") "), "nested too deeply"),
    "conditions": (limits.NESTING, nested("x 0 = if( ", "1 ?", ") "), "nested too deeply"),
    "branches": (limits.NESTING, nested("x 0 = c( ", "1 ?", ")q "), "nested too deeply"),
    "loops": (limits.NESTING, nested("x 1 + it: rm ", "1 ?", ""), "nested too deeply"),
    "groups": (limits.NESTING, nested("[ ", "1 ?", "] "), "nested too deeply"),
    "control words": (limits.NESTING, lambda n: f">: once: {'once: ' * n} 1 ?", "nested too deeply"),
    "includes": (limits.INCLUDE_DEPTH, including, "too deeply"),
    "file size": (MAX_FILE_BYTES, file_of, "big.5th"),
    "file name": (LONGEST_FILE_NAME, lambda n: f"array 1 t\nsdf t {'f' * (n - 4)} >: w 1 ?", "too long"),
    "compiler functions": (
        limits.MACRO_DEPTH,
        lambda n: f"cf: pfx rm >: f {'f[' * n}1{']' * n} ?",
        "nested too deeply",
    ),
    "redirections": (
        limits.REDIRECTIONS,
        lambda n: f"out >: pass {'%pass >>o: ' * n} 1 ?",
        "redirected too often",
    ),
}


@pytest.mark.parametrize(("limit", "text", "cause"), CASES.values(), ids=CASES)
def test_both_sides(session, limit, text, cause):
    with pytest.raises(FifthError, match=cause):
        session.run(text(limit + 1))
    assert session.run(text(limit)) == "1 "


def test_modes(session):
    assert session.run(f"target {limits.MODES - 1} z80\nmode {limits.MODES - 1}\n1 ?") == "1 "
    with pytest.raises(FifthError, match=f"to {limits.MODES - 1}, but found {limits.MODES}"):
        session.run(f"mode {limits.MODES}")


def test_output_of_a_compiler_function(session, monkeypatch):
    monkeypatch.setattr(limits, "MACRO_OUTPUT", 300)
    session.run("cf: rdpar it: rm cp'not >: flips")
    with pytest.raises(FifthError, match="1:3: error: it compiles without end: the limit is 300"):
        session.run("1 flips 301 ?")
    assert session.run("1 flips 300 ?") == "1 "


def test_quotations_count_only_while_their_words_live(session, monkeypatch):
    monkeypatch.setattr(limits, "MACRO_QUOTATIONS", 20)
    for _ in range(3):
        assert session.run("new\ncf: " + "cp'not " * 20 + ">: flips  1 flips ?") == "1 "
    with pytest.raises(FifthError, match="too many uses of M"):
        session.run("cf: cp'+ >: one-more")


def test_edited_text(session):
    session.console.keys.extend(" " * (limits.EDITED_TEXT - 2) + "1\n\x1a\n")
    assert session.run("mode 0\nedit rdpar ?") == "1 "
    session.console.keys.extend(" " * limits.EDITED_TEXT + "\n")
    with pytest.raises(FifthError, match="too long for EDIT"):
        session.run("edit")


def test_the_manual_has_each_limit_with_its_value():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    stated = {name: int(value.replace(",", "")) for name, value in re.findall(r"\| `(\w+)` \| ([\d,]+) ", page)}
    actual = {name: value for name, value in vars(limits).items() if name.isupper() and name != "PYTHON_FRAMES"}
    actual |= {"MAX_FILE_BYTES": MAX_FILE_BYTES, "LONGEST_FILE_NAME": LONGEST_FILE_NAME}
    actual |= {"MAX_PROCESSES": MAX_PROCESSES, "MAX_PAYLOAD": MAX_PAYLOAD}
    actual |= {"MAX_NESTING": MAX_NESTING, "MAX_COUNTED_CELLS": MAX_COUNTED_CELLS}
    assert {name: stated.get(name) for name in actual} == actual
