"""The benchmarks' twins do the same work, and bad usage is refused."""

import shutil

import pytest

from bench.__main__ import main
from bench.forth import gforth
from bench.large_program import large_program
from bench.programs import OWN_PROGRAMS, sources
from bench.timing import repeated
from fifth import Session

TWINS = [
    *sources(OWN_PROGRAMS, twin=".fs"),
    *(OWN_PROGRAMS / f"run_time/{name}.5th" for name in ("floats", "switches")),
]
needs_gforth = pytest.mark.skipif(not shutil.which("gforth-fast"), reason="gforth is not installed")


@needs_gforth
@pytest.mark.parametrize("source", TWINS, ids=lambda source: source.stem)
def test_a_program_and_its_forth_twin_give_the_result_that_it_names(source):
    with Session() as session:
        result = session.run(f'include "{source}" bench ?')
    assert gforth(source.with_suffix(".fs"), 2).output == result
    assert source.read_text().splitlines()[0].endswith(f"Result: {result.strip()}.")


@needs_gforth
def test_the_large_program_keeps_its_result_while_it_is_translated(tmp_path):
    (tmp_path / "large.fs").write_text(large_program().forth)
    with Session() as session:
        session.pc.board.machine.tiers.hot = 100
        session.run(large_program().fifth)
        results = session.run(repeated("bench ?", 20)).split()
        assert session.pc.board.machine.tiers.driver.regions.translated > 1000
    assert results == gforth(tmp_path / "large.fs", 1).output.split() * 20


@pytest.mark.parametrize("calls", [0, 1, 100, 255, 10_203])
def test_a_text_is_repeated_as_often_as_asked(calls):
    with Session() as session:
        assert session.run(f"0 {repeated('1 +', calls)} ?") == f"{calls} "


@pytest.mark.parametrize(
    ("arguments", "cause"), [(["fourth"], "no section fourth"), (["--programs", "none"], "no .5th")]
)
def test_bad_usage_is_named(arguments, cause, capsys):
    with pytest.raises(SystemExit):
        main(arguments)
    assert cause in capsys.readouterr().err
