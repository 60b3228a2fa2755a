"""Whether a session's memory stays flat over many runs."""

import gc
import sys
from pathlib import Path

from bench.table import Ratio, Table
from fifth import FifthError, Session

_RUNS, _WARM_UP = 10_000, 1_000
_SET_UP = "var x\ndup * >: square\ncf: m( 1 + ) >: next"
# What a user hands over with F1, each text different from all before it.
_TEXTS = (
    "{n} square x + >> x",
    '"run {n}" ( 3 it: next ? )',
    "{n} + >: scratch  1 scratch rm ;\nnew scratch",
    "{n} mistake",
    "{n} x x - \\",
)


def _resident_megabytes() -> float:
    """Resident now where the system tells, else the peak."""
    import resource

    status = Path("/proc/self/statm")
    if status.exists():
        return int(status.read_text().split()[1]) * resource.getpagesize() / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def run(_programs: Path) -> None:
    measures = []
    with Session() as session:
        session.run(_SET_UP)
        for n in range(1, _WARM_UP + _RUNS + 1):
            try:
                session.run(_TEXTS[n % len(_TEXTS)].format(n=n))
            except FifthError:
                assert n % len(_TEXTS) >= 3
            if n in (_WARM_UP, _WARM_UP + _RUNS):
                gc.collect()
                measures.append((_resident_megabytes(), sys.getallocatedblocks(), session.mode.image.code_pointer))
    table = Table(f"Memory before and after {_RUNS:,} runs", "before", "after", "ratio")
    for name, before, after in zip(("resident MB", "Python's blocks", "code pointer"), *measures, strict=True):
        table.row(name, f"{before:,.0f}", f"{after:,.0f}", Ratio(after / before))
    print("goal: flat")
