"""What a remote call and a download cost, on each simulated board."""

import time
from pathlib import Path

from bench.table import Table
from fifth import Session
from fifth.network.targets import LinkTarget
from targets.boards import MODULES
from targets.link.channel import Channel

_CALLS = 2000
_WORDS = 150  # in the program that is downloaded
_BITS_A_BYTE = 10


def _wire_bytes(channel: Channel) -> int:
    return channel.bytes_sent + channel.bytes_received


def _measure(board: str) -> list[str]:
    with Session() as session:
        session.run(f"TARGET 2 {board}\nMODE 2\nOBJ 2 1 + >: add\nMODE 1\n100 IT: 1 add rm")
        target = session.modes[2].target
        assert isinstance(target, LinkTarget)
        channel, loader = target.link.channel, target.link.loader

        before, started = _wire_bytes(channel), time.process_time()
        session.run(f"{_CALLS} IT: dup 7 * add rm")
        seconds, per_call = time.process_time() - started, (_wire_bytes(channel) - before) / _CALLS

        words = (f"OBJ 2 1, a, b  a b < c( a {n} + b * )q b {n + 1} \\ a - dup ? >: w{n}\n" for n in range(_WORDS))
        session.run("MODE 2\n" + "".join(words))
        before, payload = _wire_bytes(channel), loader.payload_sent
        target.connect()
        efficiency = (loader.payload_sent - payload) / (_wire_bytes(channel) - before)

        baud = round(_BITS_A_BYTE / channel.line.byte_time)
        on_wire = f"{baud / _BITS_A_BYTE / per_call:.0f} at {baud}"
        return [f"{_CALLS / seconds:,.0f}", on_wire, f"{per_call:.1f}", f"{efficiency:.1%}"]


def run(_programs: Path) -> None:
    table = Table(
        "Links: calls with two cells in and one out; bytes of both directions count",
        "calls/s simulated",
        "most that a wire carries",
        "bytes a call",
        "download payload",
    )
    for board in MODULES:
        table.row(board, *_measure(board))
    print("goal: at most 20 bytes a call, at least 85% payload")
