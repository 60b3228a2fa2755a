"""Our own code for a benchmark, measured as a user would: with RTIME, on a simulated board."""

from pathlib import Path

from bench.peers.measure import Measure
from bench.timing import on_board


def measure(source: Path, board: str) -> Measure:
    """The size is that of every word in the file, inlined or not, and of the run-time routines that they call."""
    with on_board(board) as session:
        image = session.mode.image
        image.callee("fail")  # reporting a fault is the monitor's work, and C has nothing like it
        resident = set(image.routines())
        session.run(f'include "{source}"')
        size = sum(len(routine.code) for routine in image.routines() if routine not in resident)
        cycles = int(session.run("rtime bench").split()[0])
        return Measure(session.stack()[-1], cycles, size)
