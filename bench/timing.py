"""Times are processor time, user and system, and the least of several runs: other load on the host counts little."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from bench.peers.measure import PeerError, require
from fifth import Session
from fifth.settings import Settings

IPU = (sys.executable, "-c", "import sys; from fifth.cli import main; sys.exit(main())")
_LONG_ENOUGH = 0.2  # seconds
_LONGEST_RUN = 300
_ROUND = 100  # calls; a count that cells of any width can hold


class Finished(NamedTuple):
    seconds: float
    output: str


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def process(*command: str, folder: Path | None = None, environment: Mapping[str, str] | None = None) -> Finished:
    """Runs a whole program."""
    require(command[0])
    before = _children_seconds()
    try:
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, stdin=subprocess.DEVNULL, timeout=_LONGEST_RUN
        )
    except subprocess.TimeoutExpired:
        raise PeerError(f"{' '.join(command)} did not end") from None
    if done.returncode:
        raise PeerError(f"{' '.join(command)} failed: {(done.stderr or done.stdout).decode(errors='replace')}")
    return Finished(_children_seconds() - before, done.stdout.decode(errors="replace"))


def best(*command: str, runs: int = 3) -> Finished:
    return min(process(*command) for _ in range(runs))


def seconds_of(work: Callable[[], object]) -> float:
    before = time.process_time()
    work()
    return time.process_time() - before


def per_call(seconds_for: Callable[[int], float], long_enough: float = _LONG_ENOUGH) -> float:
    """What one more call costs, given the seconds that so many calls take. Start-up is taken off."""
    start_up = min(seconds_for(1) for _ in range(3))
    calls = 4
    while (seconds := seconds_for(1 + calls) - start_up) < long_enough:
        calls *= 2 if seconds > long_enough / 8 else 4
    return (min(seconds + start_up, seconds_for(1 + calls), seconds_for(1 + calls)) - start_up) / calls


def repeated(text: str, calls: int) -> str:
    """Fifth that runs the text so many times, on any board."""
    rounds, rest = divmod(calls, _ROUND)
    whole = repeated(f"( {_ROUND} it: rm {text} )", rounds) if rounds else ""
    return f"{whole} ( {rest} it: rm {text} )" if rest else whole


def hot_seconds(session: Session, text: str) -> float:
    """What one run of the text takes in a loop, once the simulator has translated it."""
    session.run(f"{text} >: measured")

    def seconds_for(calls: int) -> float:
        return seconds_of(lambda: session.run(repeated("measured", calls)))

    per_call(seconds_for)
    return per_call(seconds_for)


def on_board(board: str, **changes: int) -> Session:
    """A session whose current mode runs on this kind of board, with these of its settings changed."""
    session = Session(settings=Settings(boards={"changed": {"like": board, **changes}}))
    if board != "pc":
        session.run("target 2 changed\nmode 2")
    return session
