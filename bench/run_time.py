"""What the kernel and the devices add: floats, switching processes and printing, each against gforth-fast."""

from pathlib import Path

from bench import forth
from bench.peers.measure import PeerError
from bench.programs import OWN_PROGRAMS
from bench.table import Ratio, Table, duration
from bench.timing import IPU, best

_FOLDER = OWN_PROGRAMS / "run_time"


def run(_programs: Path) -> None:
    table = forth.new_table("A float kernel, and 10,000 process switches, against gforth-fast")
    for name in ("floats", "switches"):
        forth.compare(table, _FOLDER / f"{name}.5th")

    table = Table("Printing 100,000 lines to a pipe, as a whole process", "ours", "gforth-fast", "ratio")
    ours = best(*IPU, f'include "{_FOLDER / "printing.5th"}" lines quit')
    theirs = best("gforth-fast", str(_FOLDER / "printing.fs"), "-e", "lines bye")
    if ours.output != theirs.output:
        raise PeerError("printing.5th and printing.fs print different lines")
    table.row("printing", duration(ours.seconds), duration(theirs.seconds), Ratio(ours.seconds / theirs.seconds))
