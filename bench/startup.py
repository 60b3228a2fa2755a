"""How long the smallest program takes, against loading the one library that the simulator cannot do without."""

import compileall
import sys
from pathlib import Path

from bench.table import Ratio, Table, duration
from bench.timing import IPU, best

_RUNS = 7


def run(_programs: Path) -> None:
    table = Table('Start-up against python -c "import wasmtime"', "ours", "import", "ratio")
    for package in ("fifth", "targets", "editor"):  # as an installation does, whatever PYTHONDONTWRITEBYTECODE says
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=2)
    ours = best(*IPU, "3 4 + ? QUIT", runs=_RUNS).seconds
    theirs = best(sys.executable, "-c", "import wasmtime", runs=_RUNS).seconds
    table.row("ipu 3 4 + ? QUIT", duration(ours), duration(theirs), Ratio(ours / theirs))
    print("goal: at most 4")
