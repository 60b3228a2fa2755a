"""How a mode's processor is reached, and the line that each way gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fifth.network.monitor import build_monitor
from targets.link.line import Line
from targets.link.messages import Cells
from targets.link.simulated import SimulatedLine

if TYPE_CHECKING:
    from fifth.network.linked_mode import LinkedMode
    from targets.engine import Board
    from targets.ir.ops import Definition


@dataclass(frozen=True)
class Route:
    """With none of these, the board is simulated."""

    port: str | None = None  # a device or a pyserial URL
    baud: int | None = None  # of the port, if not the board's
    words: tuple[Definition, Definition] | None = None  # of mode 1: receive and send
    image_only: bool = False
    com: int | None = field(default=None, compare=False)  # the PC's port that KFL has named, for BUILD1

    @property
    def is_simulated(self) -> bool:
        return self == Route()


def simulate(mode: LinkedMode) -> Board:
    board = mode.kind.simulate(mode.board_settings, build_monitor(mode.kind, mode.board_settings))
    board.share_folder(Path())
    return board


def make_line(mode: LinkedMode) -> Line:
    session, route = mode.session, mode.route
    scheduler, baud = session.pc.scheduler, route.baud or mode.board_settings["baud"]
    if route.words is not None:
        from fifth.network.word_line import WordLine

        return WordLine(mode, *route.words, baud)
    if route.port is None:
        return SimulatedLine(
            f"the simulated {mode.board}", partial(simulate, mode), Cells(mode.processor), scheduler, baud
        )
    from targets.link.ports import PortLine, waker

    return PortLine(route.port, baud, waker(scheduler), session.settings.dtr_pulse)
