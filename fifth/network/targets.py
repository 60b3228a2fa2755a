"""What the code of a mode above 1 goes to: a board on a link, or only an image."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from fifth.errors import RunError
from fifth.network.exchange import HOST, Exchange
from fifth.network.routes import make_line
from targets.ir.ops import Space
from targets.link.channel import Channel
from targets.link.frames import Frame
from targets.link.link import Link
from targets.link.loader import Memory
from targets.link.messages import Cells, describe
from targets.link.simulated import SimulatedLine
from targets.target import Simulation

if TYPE_CHECKING:
    from fifth.network.linked_mode import LinkedMode


class LinkTarget:
    """The board is connected when it is first needed, and gets the image's changes before each thing that it does."""

    def __init__(self, mode: LinkedMode) -> None:
        self.on_debug_call: Callable[[], object] = lambda: None
        self._mode = mode
        self._exchange = mode.session.part(Exchange)
        self._hub = self._exchange.hub

    @cached_property
    def link(self) -> Link:
        mode = self._mode
        channel = Channel(make_line(mode), self._exchange.timeout, self._trace)
        link = self._hub.links[mode.number] = Link(
            self._hub, mode.number, mode.kind, mode.image, channel, mode.session.program_console
        )
        return link

    @property
    def is_up(self) -> bool:
        return self._mode.number in self._hub.links and self.link.is_up

    @property
    def simulation(self) -> Simulation | None:
        if self._mode.route.port is not None:  # asking must not open it
            return None
        line = self.link.channel.line
        return Simulation(line.board, line.code_base) if isinstance(line, SimulatedLine) else None

    def connect(self) -> None:
        self._exchange.wait(self.link.connect())

    def reload(self) -> None:
        self.link.loader.memory = Memory.EMPTY
        self.link.cut_off()
        self.connect()

    def read(self, space: Space, address: int, length: int) -> bytes:
        work = partial(self.link.loader.read, space, address, length)
        return bytes(self._exchange.wait(self.link.request(work, self._exchange.is_nested)))

    def write(self, space: Space, address: int, data: bytes) -> None:
        work = partial(self.link.loader.write, space, address, data)
        self._exchange.wait(self.link.request(work, self._exchange.is_nested))

    def run(self, entry: int) -> None:
        self._exchange.wait(self.link.call(entry, (), 0, HOST, self._exchange.is_nested))

    def stack(self) -> list[int]:
        if not self.is_up:
            return []
        cells = self._exchange.wait(self.link.stack(HOST, self._exchange.is_nested))
        return [cell & self._mode.processor.mask for cell in cells]

    def clear_stack(self) -> None:
        if self.is_up:
            self.run(self._mode.image.address_of("link-clear"))

    def close(self) -> None:
        if link := self._hub.links.pop(self._mode.number, None):
            link.close()

    def _trace(self, from_host: bool, what: Frame | str) -> None:
        if self._exchange.tracing:
            text = what if isinstance(what, str) else describe(what, from_host, Cells(self._mode.processor))
            self._mode.session.console.write_error(f"mode {self._mode.number} {'<-' if from_host else '->'} {text}\n")


class ImageTarget:
    """Memory that nothing runs in. What has not been written reads as 0."""

    simulation = None

    def __init__(self, mode: LinkedMode) -> None:
        self._mode = mode
        memory = mode.image.memory
        # Where code and data have the same addresses they are in different memories, as on a PC.
        self._apart = memory.code.start < memory.data.stop and memory.data.start < memory.code.stop
        self._bytes: defaultdict[bool, dict[int, int]] = defaultdict(dict)
        for routine in mode.image.routines():
            self.write(Space.CODE, routine.address, routine.code)

    def read(self, space: Space, address: int, length: int) -> bytes:
        memory = self._bytes[self._apart and space is Space.CODE]
        return bytes(memory.get(at, 0) for at in range(address, address + length))

    def write(self, space: Space, address: int, data: bytes) -> None:
        self._bytes[self._apart and space is Space.CODE].update(enumerate(data, address))

    def run(self, entry: int) -> None:
        raise RunError(f"{self._mode.title} cannot run code: after KFL -1 it only compiles to an image")

    def stack(self) -> list[int]:
        return []

    def clear_stack(self) -> None:
        """It has none."""

    def close(self) -> None:
        """It holds nothing open."""
