"""Cycles and bytes of our code beside a C compiler's, for each program that is there as NAME.5th and NAME.c.

Both define `bench`, and must give the same result. Names that end in 8 are for 8-bit cells, the others for 16.
One processor alone: `python -m bench.c_peers FOLDER z80`.
"""

import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from bench.peers import bcc_8086, ours, sdcc_8051, sdcc_z80
from bench.peers.cache import remembered
from bench.peers.measure import Measure, MissingTool, PeerError

SIZE_GOAL = 1.25


class Contest(NamedTuple):
    title: str
    cell_bits: int
    compiler: str
    measure: Callable[[Path], Measure]
    cycles_goal: float


CONTESTS = {
    "z80": Contest("Z80 against SDCC", 16, "sdcc", sdcc_z80.measure, 1.0),
    "8051": Contest("8051 against SDCC", 8, "sdcc", sdcc_8051.measure, 1.0),
    "pc": Contest("8086 against bcc -O", 16, "bcc", bcc_8086.measure, 0.7),
}


def run(programs: Path, boards: Iterable[str] = CONTESTS) -> None:
    for board in boards:
        contest = CONTESTS[board]
        sources = [
            source
            for source in sorted(programs.glob("*.5th"))
            if source.with_suffix(".c").exists() and source.stem.endswith("8") == (contest.cell_bits == 8)
        ]
        print(f"\n{contest.title}")
        if not sources:
            print(f"skipped: {programs} has no program for {contest.cell_bits}-bit cells in both languages")
            continue
        try:
            _compare(board, contest, sources)
        except MissingTool as missing:
            print(f"skipped: {missing}")


def _compare(board: str, contest: Contest, sources: Sequence[Path]) -> None:
    _row("", "our cycles", "C cycles", "ratio", "our bytes", "C bytes", "ratio")
    ratios = []
    for source in sources:
        peer = remembered(contest.measure, source.with_suffix(".c"), contest.compiler)
        own = ours.measure(source, board)
        if (own.result - peer.result) % (1 << contest.cell_bits):
            raise PeerError(f"{source} gives {own.result} on the board {board}, but its C twin gives {peer.result}")
        time, size = own.cycles / peer.cycles, own.size / peer.size
        ratios.append((time, size))
        _row(source.stem, f"{own.cycles:,}", f"{peer.cycles:,}", f"{time:.2f}", own.size, peer.size, f"{size:.2f}")
    time, size = map(geometric_mean, zip(*ratios, strict=True))
    _row("geometric mean", "", "", f"{time:.2f}", "", "", f"{size:.2f}")
    _row("goal, at most", "", "", f"{contest.cycles_goal:.2f}", "", "", f"{SIZE_GOAL:.2f}")


def _row(*cells: object) -> None:
    print("{:<15}{:>13}{:>13}{:>7}{:>12}{:>9}{:>7}".format(*cells), flush=True)


if __name__ == "__main__":
    run(Path(sys.argv[1]), sys.argv[2:] or CONTESTS)
