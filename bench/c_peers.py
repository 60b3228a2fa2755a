"""Cycles and bytes of our code beside a C compiler's, for each program that is there as NAME.5th and NAME.c.

Both define `bench`, and must give the same result. Names that end in 8 are for 8-bit cells, the others for 16.
One processor alone: `python -m bench.c_peers FOLDER z80`.
"""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from bench.peers import bcc_8086, ours, sdcc_8051, sdcc_z80
from bench.peers.cache import remembered
from bench.peers.measure import Measure, MissingTool, PeerError
from bench.programs import sources
from bench.table import Ratio, Table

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
        table = Table(contest.title, "our cycles", "cycles of C", "ratio", "our bytes", "bytes of C", "ratio")
        found = sources(programs, contest.cell_bits, twin=".c")
        try:
            for source in found:
                table.row(source.stem, *_compare(board, contest, source))
        except MissingTool as missing:
            print(f"skipped: {missing}")
            continue
        if found:
            table.mean(f"at most {contest.cycles_goal:.2f} for cycles and {SIZE_GOAL:.2f} for bytes")
        else:
            print(f"skipped: {programs} has no program for {contest.cell_bits}-bit cells in both languages")


def _compare(board: str, contest: Contest, source: Path) -> tuple[str | Ratio, ...]:
    peer = remembered(contest.measure, source.with_suffix(".c"), contest.compiler)
    own = ours.measure(source, board)
    if (own.result - peer.result) % (1 << contest.cell_bits):
        raise PeerError(f"{source} gives {own.result} on the board {board}, but its C twin gives {peer.result}")
    cycles = f"{own.cycles:,}", f"{peer.cycles:,}", Ratio(max(own.cycles, 1) / peer.cycles)  # a constant takes none
    return *cycles, str(own.size), str(peer.size), Ratio(own.size / peer.size)


if __name__ == "__main__":
    run(Path(sys.argv[1]).resolve(), sys.argv[2:] or CONTESTS)
