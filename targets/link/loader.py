"""Brings a board to the point where its link kernel runs, and keeps its memory in step with its image."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum

from targets.boards import MODULES, BoardKind, board_kind
from targets.faults import Fault, RunFault
from targets.image import Image
from targets.ir.ops import Space
from targets.link.channel import Channel, Task
from targets.link.frames import Frame
from targets.link.line import LinkError
from targets.link.messages import BLOCK_SIZE, STOPPED, VERSION, Cells, Command, MalformedError, Reply
from targets.link.simulated import SimulatedLine

KERNEL_START = "link-start"
# Kernel variables that need not start as 0.
BUFFERS = ("inbox", "outbox", "link-text", "interrupt-stacks")
_FALSE_STARTS = 3  # a board may act late on the opening of its port, or on a stop
_SAMPLE_SIZE = 16
_LONGEST_CLEAR = 2048
_LARGEST_GAP = 8  # bytes between two routines that are cheaper to fill than to skip

Change = tuple[Space, int, bytes]


class Memory(Enum):
    """What the board holds."""

    EMPTY = "nothing yet"
    LOADED = "the image"
    LOST = "nothing any more, which the user must know of"


class _BoardReset(LinkError):
    def __init__(self, port: str) -> None:
        super().__init__(port, "the board has reset and lost its program; RELOAD sends it again")


class _BoardStopped(LinkError):
    def __init__(self, port: str) -> None:
        super().__init__(port, "something else on the line has stopped the board")


class Loader:
    def __init__(self, channel: Channel, kind: BoardKind, image: Image) -> None:
        self.channel = channel
        self.cells = Cells(kind.processor)
        self.memory = Memory.EMPTY
        self.payload_sent = 0
        self._kind = kind
        self._image = image
        self._unsent: deque[Change] = deque()
        self._uncleared: deque[range] = deque()

    def ask(self, command: Command, payload: bytes, *expected: Reply) -> Task[Frame]:
        """A command that runs no code of the user's."""
        reply = yield from self.channel.exchange(command, payload)
        if reply.kind not in expected:
            raise self.unexpected(reply)
        return reply

    def unexpected(self, reply: Frame) -> Exception:
        """What a reply means that is not the answer to its command."""
        if reply.kind == Reply.HELLO:
            self.memory = Memory.LOST if self.memory is Memory.LOADED else self.memory
            if self.channel.line.lossless:
                return LinkError(self.channel.line.name, "the program has run wild and reset the board")
            return _BoardReset(self.channel.line.name)
        if reply.kind not in (Reply.FAULT, Reply.TRAP) or not reply.payload:
            return MalformedError(f"a frame of kind {reply.kind} was not due")
        number = reply.payload[0]
        if number == STOPPED:
            return _BoardStopped(self.channel.line.name)
        if number not in list(Fault):
            return MalformedError(f"it reports fault {number}, and there is none")
        return RunFault(Fault(number), self.cells.split_addresses(reply.payload[1:]))

    def read(self, space: Space, address: int, length: int) -> Task[bytes]:
        command = Command.READ_CODE if space is Space.CODE else Command.READ_DATA
        data = b""
        while count := min(length - len(data), BLOCK_SIZE):
            reply = yield from self.ask(
                command, self.cells.pack_address(address + len(data)) + bytes([count]), Reply.OK
            )
            if len(reply.payload) != count:
                raise MalformedError(f"{len(reply.payload)} bytes came for {count}")
            data += reply.payload
        return data

    def write(self, space: Space, address: int, data: bytes) -> Task[None]:
        command = Command.WRITE_CODE if space is Space.CODE else Command.WRITE_DATA
        sent = 0
        while block := data[sent : sent + self.channel.block_size]:
            payload = self.cells.pack_address(address + sent) + self.cells.pack_block(block)
            yield from self.ask(command, payload, Reply.OK)
            sent += len(block)
        self.payload_sent += sent

    def clear_later(self, addresses: range) -> None:
        """New variables start as 0, as they do in a simulator."""
        if self._uncleared and self._uncleared[-1].stop == addresses.start:
            addresses = range(self._uncleared.pop().start, addresses.stop)
        self._uncleared.append(addresses)

    def update(self) -> Task[None]:
        """The link kernel must be running."""
        yield from self._send_changes(fills=True)
        while self._uncleared:
            yield from self._clear(self._uncleared[0])
            self._uncleared.popleft()

    def start(self, running: bool) -> Task[None]:
        """Whatever the board is doing, its link kernel starts anew. If it is `running`, it must be stopped first."""
        line = self.channel.line
        if isinstance(line, SimulatedLine) and line.lossless:
            # It needs nobody's leave to be loaded again, or to be replaced.
            self.memory = Memory.EMPTY if self.memory is Memory.LOST else self.memory
            line.open()
            with suppress(LinkError, MalformedError, RunFault):
                return (yield from self._start(running))
            line.renew()
            self.channel.forget()
            self.memory, running = Memory.EMPTY, False
        line.open()
        for _ in range(_FALSE_STARTS):
            with suppress(_BoardReset, _BoardStopped):
                return (yield from self._start(running))
            running = False
        return (yield from self._start(running))

    def _start(self, running: bool) -> Task[None]:
        if self.memory is Memory.LOST:
            raise _BoardReset(self.channel.line.name)
        entry = self._image.address_of(KERNEL_START)
        last = yield from self.channel.find(running)
        if self.memory is Memory.EMPTY:
            hello = last if last.kind == Reply.HELLO else (yield from self.ask(Command.RESTART, b"", Reply.HELLO))
            self._check(hello.payload)
            self._unsent = deque(self._joined(self._whole_image()))
            yield from self._send_changes()
            if not (yield from self._holds_kernel(entry)):
                cause = f"code does not stay in the memory at ${entry:04X}; check the board's settings and its RAM"
                raise LinkError(self.channel.line.name, cause)
        elif last.kind == Reply.HELLO or not (yield from self._holds_kernel(entry)):
            self.memory = Memory.LOST
            raise _BoardReset(self.channel.line.name)
        else:
            self._image.forget_failed_run()
            yield from self._send_changes()
        yield from self.ask(Command.START, self.cells.pack_address(entry), Reply.READY)
        # This takes the sequence number off 0, which is how a reset shows.
        yield from self.ask(Command.CELLS, b"\0", Reply.RETURN, Reply.RETURN_BUSY)
        self.memory = Memory.LOADED

    def _send_changes(self, fills: bool = False) -> Task[None]:
        if changes := self._image.take_changes():
            self._unsent += self._joined(changes)
        while self._unsent:
            space, address, data = self._unsent[0]
            if fills and space is Space.DATA and not any(data):
                yield from self._clear(range(address, address + len(data)))
            else:
                yield from self.write(space, address, data)
            self._unsent.popleft()

    def _clear(self, addresses: range) -> Task[None]:
        most = min(_LONGEST_CLEAR, self._kind.processor.mask)
        for start in addresses[::most]:
            payload = self.cells.pack_address(start) + self.cells.pack([min(most, addresses.stop - start)])
            yield from self.ask(Command.CLEAR, payload, Reply.OK)

    def _whole_image(self) -> list[Change]:
        image = self._image
        changes = [(Space.CODE, each.address, each.code) for each in image.routines()]
        pending = [*self._unsent, *image.take_changes()]
        changes += [change for change in pending if change[0] is Space.CODE]
        variables = sorted(image.system_variables.items(), key=lambda variable: variable[1])
        ends = [*(address for _, address in variables[1:]), image.memory.data.stop]
        for (name, address), end in zip(variables, ends, strict=True):
            if name not in BUFFERS:
                changes.append((Space.DATA, address, bytes(end - address)))
        return changes + [change for change in pending if change[0] is Space.DATA and any(change[2])]

    def _check(self, hello: bytes) -> None:
        name = self.channel.line.name
        if len(hello) < 2:
            raise MalformedError("the greeting is cut short")
        if hello[0] != VERSION:
            cause = f"the monitor speaks version {hello[0]} of the protocol, and this ipu version {VERSION}"
            raise LinkError(name, f"{cause}; `ipu --monitor {self._kind.name}` makes a new one")
        if hello[1] != self._kind.number:
            other = next((each for each in MODULES if board_kind(each).number == hello[1]), f"number {hello[1]}")
            raise LinkError(name, f"wrong board: expected {self._kind.name}, but the monitor there is for {other}")

    def _holds_kernel(self, entry: int) -> Task[bool]:
        routine = self._image.routine_at(entry)
        assert routine is not None
        sample = routine.code[entry - routine.address :][:_SAMPLE_SIZE]
        return (yield from self.read(Space.CODE, entry, len(sample))) == sample

    def _joined(self, changes: Iterable[Change]) -> list[Change]:
        """The same writes in fewer pieces. Where two overlap, the later one wins."""
        changes = list(changes)
        spans: list[tuple[Space, int, int]] = []
        for space, address, data in sorted(changes, key=lambda change: (change[0].value, change[1])):
            if spans and spans[-1][0] is space and self._adjoins(space, spans[-1][2], address):
                spans[-1] = space, spans[-1][1], max(spans[-1][2], address + len(data))
            else:
                spans.append((space, address, address + len(data)))
        joined = [(space, start, bytearray(end - start)) for space, start, end in spans]
        for space, address, data in changes:
            _, start, span = next(each for each in reversed(joined) if each[0] is space and each[1] <= address)
            span[address - start : address - start + len(data)] = data
        return [(space, start, bytes(span)) for space, start, span in joined]

    def _adjoins(self, space: Space, end: int, start: int) -> bool:
        if start <= end:
            return True
        image = self._image
        if space is not Space.CODE or not image.kernel_code_start <= end < start <= image.memory.code.stop:
            return False
        inside = (routine for routine in image.routines() if end <= routine.address < start)
        return start - end <= _LARGEST_GAP and not any(inside)
