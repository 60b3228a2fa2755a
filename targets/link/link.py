"""All that goes on between the host and one board.

The host sends a command only while it has the turn. It has that when the board has answered, and also while the
board waits for a call of its own; so calls nest, and end in reverse order. One task, as deeply nested, follows that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from targets.boards import BoardKind
from targets.console import Console, Decoder
from targets.faults import Fault, RunFault
from targets.image import Image
from targets.ir.ops import COUNT_ON_TOP, Space
from targets.link.channel import Channel, Task
from targets.link.frames import Frame
from targets.link.hub import Hub, Job
from targets.link.line import LinkError
from targets.link.loader import Loader
from targets.link.messages import Command, MalformedError, Reply
from targets.link.stopwatch import Stopwatch

MAX_NESTING = 64  # calls under way on one board
MAX_COUNTED_CELLS = 4096  # that a call passes with their count on top

_RETURNS = (Reply.RETURN, Reply.RETURN_BUSY)


@dataclass(eq=False, kw_only=True)
class _Request(Job):
    work: Callable[[], Task[Sequence[int] | None]]
    nested: bool


class Link:
    def __init__(self, hub: Hub, mode: int, kind: BoardKind, image: Image, channel: Channel, console: Console) -> None:
        self.mode = mode
        self.channel = channel
        self.loader = Loader(channel, kind, image)
        self.is_up = False  # its link kernel is known to run
        self.has_work = False  # processes or interrupt routines would use its time
        self.may_rest = False
        self._hub = hub
        self._image = image
        self._cells = self.loader.cells
        self._console = console
        self._decoders: dict[int, Decoder] = {Reply.OUTPUT: Decoder(), Reply.ERROR_OUTPUT: Decoder()}
        self._stopwatch = Stopwatch(channel.line)
        self._requests: list[_Request] = []
        self._depth = 0  # of requests and of the board's own calls
        self._running = False  # the board has the turn
        self._must_stop = self._broken = self._is_silent = False
        self._task = self._attend()

    @property
    def engaged(self) -> bool:
        return self._depth > 0 or self._broken

    def request(self, work: Callable[[], Task[Sequence[int] | None]], nested: bool = True) -> Job:
        """Unless it may be `nested`, it waits until the board's main process is free."""
        self._requests.append(request := _Request(work=work, nested=nested))
        self._hub.stirred = True
        return request

    def call(self, entry: int, cells: Sequence[int], leaves: int, owner: int | None, nested: bool = True) -> Job:
        return self.request(lambda: self._call(entry, cells, leaves, owner), nested)

    def connect(self) -> Job:
        return self.request(self.loader.update)

    def stack(self, owner: int, nested: bool) -> Job:
        def fetch() -> Task[Sequence[int]]:
            (depth,) = yield from self._call(self._image.address_of("link-depth"), (), 1, owner)
            cells = yield from self._pop(depth, len(self._image.memory.data_stack))
            yield from self._push(cells)
            return cells

        return self.request(fetch, nested)

    def proceed(self) -> None:
        if self._broken:
            return
        try:
            next(self._task)
        except BaseException as error:
            self._broken = True
            self._is_silent = isinstance(error, LinkError)
            self.is_up = False
            if isinstance(error, RunFault):
                error.mode = self.mode
            if isinstance(error, MalformedError):
                raise LinkError(self.channel.line.name, f"the board breaks the protocol: {error}") from None
            raise

    def drop_requests(self) -> None:
        self._requests.clear()

    def cut_off(self) -> None:
        """Forgets the calls under way. The next request stops the board and starts its link kernel anew."""
        self._must_stop |= self._running
        self._task = self._attend()
        self._depth = 0
        self.is_up = self.has_work = self._running = self._broken = False
        self._stopwatch = Stopwatch(self.channel.line)
        self.channel.forget()

    @property
    def runs_wild(self) -> bool:
        """Whether it was cut off while it ran, and can be expected to hear a stop."""
        return self._must_stop and not (self._is_silent or self.channel.line.blocks)

    def close(self) -> None:
        if self._running or self._must_stop:
            self.channel.stop_without_waiting()
        self.channel.line.close()

    def _next_request(self, awaited: Job | None) -> _Request | None:
        return next((request for request in self._requests if request.nested or awaited is None), None)

    def _attend(self, awaited: Job | None = None) -> Task[None]:
        """Uses the turn until the board can have the answer that it waits for."""

        def wanted() -> bool:
            return bool((awaited and awaited.done) or self._next_request(awaited))

        while not (awaited and awaited.done):
            if request := self._next_request(awaited):
                self._requests.remove(request)
                self._depth += 1
                if not self.is_up:
                    yield from self.loader.start(self._must_stop)
                    self.is_up, self._must_stop, self._is_silent = True, False, False
                yield from self.loader.update()
                result = yield from request.work()
                self._depth -= 1
                self.may_rest = False
                self._hub.finish(request, result or ())
            elif self.has_work and self.may_rest and not self.channel.line.blocks:
                yield from self._call(self._image.address_of("link-rest"), (), 0, None, wanted)
            else:
                yield

    def _call(
        self, entry: int, cells: Sequence[int], leaves: int, owner: int | None, hurry: Callable[[], bool] | None = None
    ) -> Task[Sequence[int]]:
        yield from self.loader.update()
        wanted = 1 if leaves == COUNT_ON_TOP else leaves
        last = yield from self._push_all_but_last(cells)
        command, payload = Command.CALL, bytes([wanted]) + self._cells.pack_address(entry) + last
        while True:
            self._running = True
            quiet = self._stopwatch.is_running
            reply = yield from self.channel.exchange(command, payload, runs=True, hurry=hurry, quiet=quiet)
            self._running = False
            if reply.kind in _RETURNS:
                break
            command, payload = Command.RESUME, (yield from self._answer(reply, owner))
        self.has_work = reply.kind == Reply.RETURN_BUSY
        results = self._cells_of(reply.payload, wanted)
        return [*(yield from self._pop(results[0])), *results] if leaves == COUNT_ON_TOP else results

    def _answer(self, reply: Frame, owner: int | None) -> Task[bytes]:
        """Does what the board asks for in the middle of a call."""
        if reply.kind in self._decoders:
            self._print(reply.kind, reply.payload)
            return b""
        if reply.kind == Reply.CLOCK:
            return self._stopwatch.start() if reply.payload == b"\1" else self._stopwatch.stop()
        if reply.kind in (Reply.CALL, Reply.CALL_BUSY):
            return (yield from self._pass_on(reply, owner))
        if reply.kind == Reply.TRAP:
            yield from self._rescue_text()
        raise self.loader.unexpected(reply)

    def _pass_on(self, reply: Frame, owner: int | None) -> Task[bytes]:
        self._depth += 1
        if self._depth > 2 * MAX_NESTING:
            raise RunFault(Fault.RETURN_OVERFLOW, detail=f"more than {MAX_NESTING} remote calls are nested")
        number = int.from_bytes(reply.payload[:2], "big")
        callee = self._hub.find_object(number) if len(reply.payload) > 1 else None
        if callee is None:
            raise MalformedError(f"it calls object {number}, and there is none")
        cells = self._cells_of(reply.payload[2:], callee.cells_in_call)
        if callee.takes == COUNT_ON_TOP:
            cells[:0] = yield from self._pop(cells[0])
        job = self._hub.call(callee, cells, self.mode, owner)
        self.has_work = reply.kind == Reply.CALL_BUSY
        yield from self._attend(job)
        yield from self.loader.update()
        last = yield from self._push_all_but_last(job.result or ())
        self._depth -= 1
        return last

    def _cells_of(self, payload: bytes, count: int) -> list[int]:
        cells = [self._cells.value(cell) for cell in reversed(self._cells.unpack(payload))]
        if len(cells) != count:
            raise MalformedError(f"{len(cells)} cells came for {count}")
        return cells

    def _push_all_but_last(self, cells: Sequence[int]) -> Task[bytes]:
        """Gives the cells that fit one frame, which go with the command that needs them."""
        split = max(len(cells) - self._cells.per_frame, 0)
        yield from self._push(cells[:split])
        return self._cells.pack(cells[split:])

    def _push(self, cells: Sequence[int]) -> Task[None]:
        for start in range(0, len(cells), self._cells.per_frame):
            yield from self._move_cells(0, cells[start : start + self._cells.per_frame])

    def _pop(self, count: int, most: int = MAX_COUNTED_CELLS) -> Task[list[int]]:
        if not 0 <= count <= most:
            raise RunFault(Fault.UNDERFLOW, detail=f"{count} is no count of cells for a remote call")
        cells: list[int] = []
        while wanted := min(count - len(cells), self._cells.per_frame):
            cells[:0] = yield from self._move_cells(wanted, ())
        return cells

    def _move_cells(self, wanted: int, cells: Sequence[int]) -> Task[list[int]]:
        payload = bytes([wanted]) + self._cells.pack(cells)
        reply = yield from self.loader.ask(Command.CELLS, payload, *_RETURNS)
        return self._cells_of(reply.payload, wanted)

    def _print(self, kind: int, data: bytes) -> None:
        write = self._console.write if kind == Reply.OUTPUT else self._console.write_error
        write(self._decoders[kind].decode(data))

    def _rescue_text(self) -> Task[None]:
        """What a simulated board had printed when it was reset is still in its memory."""
        variables = self._image.system_variables
        (length,) = yield from self.loader.read(Space.DATA, variables["link-text-length"], 1)
        (kind,) = yield from self.loader.read(Space.DATA, variables["link-text-kind"], 1)
        if length and kind in self._decoders:
            self._print(kind, (yield from self.loader.read(Space.DATA, variables["link-text"], min(length, 128))))
