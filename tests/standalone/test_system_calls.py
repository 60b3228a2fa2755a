"""Our DOS and BIOS answer as DOSBox's do."""

from pathlib import Path

import pytest

PROGRAM = Path(__file__).with_name("system_calls.5th")


def test_dos_and_the_bios_agree_with_dosbox(build, run, dosbox):
    pytest.importorskip("keystone", reason="keystone is not installed")
    build(PROGRAM.read_text(encoding="utf-8"))
    status, output, errors = run()
    dosbox("X > OUT")
    assert (status, errors) == (0, "")
    assert output.splitlines() == Path("OUT").read_text().splitlines()
    assert "screen: $1E41" in output
