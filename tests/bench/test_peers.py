"""The comparison with C counts what it says, and notices a wrong result."""

import re

import pytest

from bench import c_peers
from bench.peers import cache
from bench.peers.measure import Measure, MissingTool, PeerError
from bench.programs import OWN_PROGRAMS, sources
from fifth import Session

SEVEN = "int16_t bench(void) { return 7; }\n"


@pytest.fixture(autouse=True)
def _with_a_cache_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "FOLDER", tmp_path / "cache")


def measured(board, folder, text):
    contest = c_peers.CONTESTS[board]
    (folder / "x.c").write_text(text)
    try:
        return cache.remembered(contest.measure, folder / "x.c", contest.compiler)
    except MissingTool as missing:
        pytest.skip(str(missing))


@pytest.mark.parametrize(("board", "cycles"), [("z80", 10 + 10), ("8051", 24 + 24)])
def test_one_load_and_a_return(board, cycles, tmp_path):
    assert measured(board, tmp_path, SEVEN) == measured(board, tmp_path, SEVEN) == Measure(7, cycles, 4)


@pytest.mark.parametrize("board", c_peers.CONTESTS)
def test_variables_start_as_c_says(board, tmp_path):
    text = "FAR uint8_t t[] = {3, 4}; FAR int16_t zero;\nint16_t bench(void) { return t[0] * t[1] + zero; }\n"
    found = measured(board, tmp_path, text)
    assert found.result == 12 and found.size < 100


def test_a_folder_is_compared_only_if_the_results_agree(tmp_path, capsys):
    measured("pc", tmp_path, SEVEN)
    (tmp_path / "x.5th").write_text("7 >: bench\n")
    c_peers.run(tmp_path, ["pc", "8051"])
    assert re.search(r"\nx .*\ngeometric mean +\d\.\d\d +\d\.\d\d\n(.*\n)+skipped", capsys.readouterr().out)
    (tmp_path / "x.5th").write_text("8 >: bench\n")
    with pytest.raises(PeerError, match="gives 8 .* gives 7"):
        c_peers.run(tmp_path, ["pc"])


def test_the_z80_gives_the_result_that_each_program_names():
    with Session() as session:
        session.run("target 2 z80\nmode 2")
        for source in sources(OWN_PROGRAMS):
            text = source.read_text("utf-8")
            assert session.run(f"{text}\nbench ? ;\nnew").split() == re.findall(r"Result: (\d+)", text), source.name
