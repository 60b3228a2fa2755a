"""A mode above 1: a board of some kind, and the route to it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth.board_settings import BoardError, find_board
from fifth.errors import CompileError
from fifth.kernel import Kernel, kernel_constants
from fifth.modes import Mode
from fifth.names.dictionary import Entry, Name
from fifth.names.meaning import Mark
from fifth.names.variables import Variable
from fifth.network.monitor import FRAMES_FILE, board_files
from fifth.network.routes import Route
from fifth.network.targets import ImageTarget, LinkTarget
from targets.ir.ops import Space

if TYPE_CHECKING:
    from fifth.compiling.numbers import Number
    from fifth.session import Session

LINKS = 8


class LinkedMode(Mode):
    def __init__(self, session: Session, number: int, board: str, route: Route) -> None:
        try:
            self.kind, self.board_settings = kind, settings = find_board(session.settings, board)
        except BoardError as error:
            raise CompileError(str(error)) from None
        self.route = route
        self.link_number = (number - 2) % LINKS
        self.calls_others = kind.processor.cell_bits > 8  # the 8-bit protocol has no such calls
        files = ("link/server.5th", *board_files(kind), FRAMES_FILE)
        constants = {**kernel_constants(session.settings), **kind.constants(settings)}
        kernel = Kernel(kind.processor, kind.memory(settings), files, constants)
        self._cleared_to = kernel.image.data_pointer
        self.session, self.number, self.image = session, number, kernel.image
        super().__init__(session, number, board.lower(), kernel, self._new_target())

    def reroute(self, route: Route) -> None:
        """The words stay, and their code goes to the new place."""
        route, self.route = self.route, route
        if route != self.route:
            self.target.close()
            self.target = self._new_target()

    def _new_target(self) -> LinkTarget | ImageTarget:
        return ImageTarget(self) if self.route.image_only else LinkTarget(self)

    def space_of(self, address: Number) -> Space:
        """What an image holds is code, so only a variable's address means its data."""
        in_image = isinstance(self.target, ImageTarget) and address.mode is None
        return Space.CODE if in_image else super().space_of(address)

    def is_rom(self, space: Space, address: int) -> bool:
        is_simulated = self.route.is_simulated and not self.route.image_only
        return is_simulated and address in self.kind.read_only(self.board_settings, space)

    def add(self, entry: Entry, before: Mark | None = None) -> None:
        super().add(entry, before)
        if isinstance(entry, Variable) and entry.holds_data and self.is_rom(Space.DATA, entry.access.offset):
            cause = f"'{entry.name}' lies in the ROM of {self.title}, so writing to it has no effect"
            self.session.console.write_error(f"{entry.name.place}: warning: {cause}\n")

    def download(self) -> None:
        if not isinstance(self.target, LinkTarget):
            super().download()

    def allocate(self, name: Name, size: int) -> int:
        address = super().allocate(name, size)
        fresh = range(max(address, self._cleared_to), address + size)
        if fresh and fresh.stop <= self.image.memory.data.stop:
            self._cleared_to = fresh.stop
            if isinstance(self.target, LinkTarget) and not self.route.is_simulated:
                self.target.link.loader.clear_later(fresh)
        return address


def define_mode(session: Session, number: int, board: str, route: Route | None) -> LinkedMode:
    """A mode that has this board already keeps its words, and without a `route` its link too."""
    old = session.modes.get(number)
    for other in session.modes.values():
        if (
            route
            and route.port
            and isinstance(other, LinkedMode)
            and other is not old
            and other.route.port == route.port
        ):
            raise CompileError(f"{route.port}: the port is busy: it leads to mode {other.number}")
    if isinstance(old, LinkedMode) and old.board == board.lower():
        old.reroute(route or old.route)
        return old
    if old is not None and any(entry.mode == number for entry in session.dictionary.entries):
        raise CompileError(f"{old.title} still has words for its board; forget them first with NEW")
    mode = LinkedMode(session, number, board, route or Route())
    if old is not None:
        old.target.close()
    session.modes[number] = mode
    if session.mode is old:
        session.mode = mode
    return mode
