"""Our Z80 and 8051 simulators beside ucsim. Both run the same image: what SDCC makes of a benchmark's C twin.

The times are those of one more call of `bench`, so they leave out start-up and, for us, translation. What that
takes shows in the time of our first call.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from bench.peers import sdcc_8051, sdcc_z80, ucsim
from bench.peers.cache import remembered
from bench.peers.measure import Measure, PeerError, Program, require
from bench.programs import sources
from bench.table import Ratio, Table, duration
from bench.timing import per_call, seconds_of
from targets.boards import board_kind
from targets.engine import Board
from targets.mcs51.board import Board8031
from targets.z80.board import Z80Board
from targets.z80.registers import RAM

_UCSIM_CYCLES = 20_000_000  # at least; some tenths of a second


class Running(NamedTuple):
    board: Board
    result: Callable[[], int]  # the low byte of the latest


def _start_z80(rom: bytes) -> Running:
    board = Z80Board(board_kind("z80").settings["clock"], rom, len(rom))
    return Running(board, lambda: board.machine.load(RAM, sdcc_z80.RESULT_ADDRESS))


def _start_8051(rom: bytes) -> Running:
    board = Board8031(board_kind("8051").settings["clock"], range(0x8000, 0x10000), internal_ram=256)
    board.load(0, rom)
    return Running(board, lambda: board.pins(sdcc_8051.RESULT_PORT))


class Race(NamedTuple):
    name: str
    cell_bits: int
    build: Callable[[Path], Program]
    measure: Callable[[Path], Measure]
    ucsim: Sequence[str]
    start: Callable[[bytes], Running]


RACES = (
    Race("Z80", 16, sdcc_z80.build, sdcc_z80.measure, ucsim.FOR_Z80, _start_z80),
    Race("8051", 8, sdcc_8051.build, sdcc_8051.measure, ucsim.FOR_8051, _start_8051),
)


def run(programs: Path) -> None:
    for race in RACES:
        require("sdcc", race.ucsim[0])
        table = Table(f"The {race.name} simulator against ucsim", "first call", "ours", "ucsim", "times faster")
        for source in sources(programs, race.cell_bits, twin=".c"):
            twin = source.with_suffix(".c")
            program, expected = race.build(twin), remembered(race.measure, twin, "sdcc")
            running = race.start(program.memory)
            first, own = _our_seconds(running.board, expected.cycles)
            if running.result() != expected.result & 0xFF:
                raise PeerError(f"{twin} gives another result in our {race.name} simulator")
            peer = _ucsim_seconds(race, program, 1 + _UCSIM_CYCLES // expected.cycles)
            table.row(source.stem, duration(first), duration(own), duration(peer), Ratio(peer / own))
        table.mean("at least 30")


def _our_seconds(board: Board, cycles: int) -> tuple[float, float]:
    """Of the first call, and of a later one."""

    def call(times: int) -> None:
        end = board.machine.cycles + times * cycles
        while board.machine.cycles < end:
            board.run(end - board.machine.cycles)

    first = seconds_of(lambda: call(1))
    return first, min(per_call(lambda times: seconds_of(lambda: call(times)), 0.1) for _ in range(2))


def _ucsim_seconds(race: Race, program: Program, calls: int) -> float:
    def seconds_for(times: int) -> float:
        finished = ucsim.run(race.ucsim, program.memory, f"break {program.call} {times + 1}", "run")
        if "Breakpoint" not in finished.output.rpartition("Stop at")[2]:
            raise PeerError(f"ucsim stopped too soon: {finished.output[-300:]}")
        return finished.seconds

    return (seconds_for(calls) - seconds_for(0)) / calls
