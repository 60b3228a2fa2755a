"""The same .COM file in our simulator and in DOSBox's dynamic core.

Each file calls `bench` some hundreds or thousands of times. What an empty program takes is taken off both times, so
start-up is left out but translating is not. "Whole process" takes nothing off.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.peers.measure import PeerError, require
from bench.programs import sources
from bench.table import Ratio, Table, duration
from bench.timing import IPU, Finished, hot_seconds, process, repeated
from fifth import Session

_SETTINGS = "[cpu]\ncore=dynamic\ncycles=max\n[mixer]\nnosound=true\n[midi]\nmpu401=none\nmididevice=none\n"
_OUR_SECONDS = 0.5


def _in_dosbox(folder: Path) -> Finished:
    (folder / "dosbox.conf").write_text(_SETTINGS)
    commands = (f'mount c "{folder}"', "c:", "X.COM > OUT.TXT", "exit")
    headless = os.environ | {"SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy", "HOME": str(folder)}
    arguments = [argument for command in commands for argument in ("-c", command)]
    seconds = process("dosbox", "-conf", "dosbox.conf", *arguments, folder=folder, environment=headless).seconds
    return Finished(seconds, (folder / "OUT.TXT").read_text())


def _race(text: str) -> tuple[float, float]:
    """Our seconds and DOSBox's."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        process(*IPU, f"{text} build1 X", "quit", folder=folder)
        ours = min(process(*IPU, "--run", "X.COM", folder=folder) for _ in range(3))
        theirs = _in_dosbox(folder)
    if ours.output.split() != theirs.output.split():
        raise PeerError(f"{text} prints {ours.output[-40:]} here, but {theirs.output[-40:]} in DOSBox")
    return ours.seconds, theirs.seconds


def run(programs: Path) -> None:
    table = Table("The same .COM file against DOSBox", "calls", "ours", "DOSBox", "times faster", "whole process")
    require("dosbox")
    our_start, their_start = _race("0 ?")
    for source in sources(programs, twin=".fs") or sources(programs):
        with Session() as session:
            session.run(f'include "{source}"')
            calls = max(1, round(_OUR_SECONDS / hot_seconds(session, "bench rm")))
        ours, theirs = _race(f'include "{source}" {repeated("bench rm", calls - 1)} bench ?')
        net = ours - our_start, theirs - their_start
        table.row(source.stem, f"{calls:,}", *map(duration, net), Ratio(net[1] / net[0]), Ratio(theirs / ours))
    table.mean("at least 5 for each")
