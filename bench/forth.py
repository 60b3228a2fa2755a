"""Fifth on the simulated PC against gforth-fast on the host itself.

"A call" is one more call of `bench` in a loop. "Whole process" runs each system from its command line for as many
calls as take gforth-fast two seconds, so it includes starting Python, compiling the text and translating the code.
"""

from pathlib import Path

from bench.peers.measure import PeerError
from bench.programs import sources
from bench.table import Ratio, Table, duration
from bench.timing import IPU, Finished, hot_seconds, per_call, process, repeated
from fifth import Session

_WHOLE_SECONDS = 2


def gforth(source: Path, calls: int) -> Finished:
    """Calls `bench` so many times, and prints the last result."""
    return process("gforth-fast", str(source), "-e", f": calls 1 ?do bench drop loop bench . ; {calls} calls bye")


def compare(table: Table, source: Path) -> None:
    twin = source.with_suffix(".fs")
    theirs = per_call(lambda calls: gforth(twin, calls).seconds)
    with Session() as session:
        session.run(f'include "{source}"')
        ours = hot_seconds(session, "bench rm")
    calls = max(1, round(_WHOLE_SECONDS / theirs))
    their_run = gforth(twin, calls)
    our_run = process(*IPU, f'include "{source}"', repeated("bench rm", calls - 1), "bench ? quit")
    if our_run.output.split() != their_run.output.split():
        raise PeerError(f"{source} prints {our_run.output[-40:]}, but its Forth twin {their_run.output[-40:]}")
    whole = Ratio(our_run.seconds / their_run.seconds)
    table.row(source.stem, duration(ours), duration(theirs), Ratio(ours / theirs), whole)


def new_table(title: str) -> Table:
    return Table(title, "our call", "gforth-fast", "ratio", "whole process")


def run(programs: Path) -> None:
    table = new_table("The simulated PC against gforth-fast")
    for source in sources(programs, twin=".fs"):
        compare(table, source)
    table.mean("at most 1, better 0.5")
