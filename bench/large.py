"""A program of 260 words with its own control words and two processes, on each board, against gforth-fast.

"First call" includes loading the code through the board's monitor. "Warm-up" is what the first 3,000 calls take
beyond the time of 3,000 later ones: the price of decoding, interpreting and translating all of it.
"""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.forth import gforth
from bench.large_program import large_program
from bench.peers.measure import PeerError
from bench.table import Ratio, Table, duration
from bench.timing import hot_seconds, on_board, per_call, repeated, seconds_of
from targets.boards import MODULES, board_kind

_WARMING_CALLS = 3000
_MORE_CODE_SPACE = {"8051": {"code_percent": 80, "processes": 2}, "z80": {"data_start": 0x9800}}


def run(_programs: Path) -> None:
    columns = ("compiling", "first call", "warm-up", "later call", "gforth-fast", "ratio")
    table = Table("A large program against gforth-fast on the host", *columns)
    with TemporaryDirectory() as folder:
        twin = Path(folder, "large.fs")
        twin.write_text(large_program().forth)
        theirs, expected = per_call(lambda calls: gforth(twin, calls).seconds), gforth(twin, 1).output.split()
    for board in MODULES:
        with on_board(board, **_MORE_CODE_SPACE.get(board, {})) as session:
            text = large_program(board_kind(board).processor.address_cells).fifth
            compiling = seconds_of(partial(session.run, text))
            first = seconds_of(partial(session.run, "bench rm"))
            warming = seconds_of(partial(session.run, repeated("bench rm", _WARMING_CALLS)))
            later = hot_seconds(session, "bench rm")
            if session.run("bench ?").split() != expected:
                raise PeerError(f"the large program gives {session.output} on {board}, but {expected[0]} in Forth")
        times = (compiling, first, warming - _WARMING_CALLS * later, later, theirs)
        table.row(board, *map(duration, times), Ratio(later / theirs))
