"""What frames mean: their kinds, and how cells and addresses are written in them."""

from collections.abc import Iterable
from enum import IntEnum

from targets.link.frames import MAX_PAYLOAD, Frame
from targets.processor import Processor

VERSION = 1
BLOCK_SIZE = 128  # bytes of memory in one frame
_INVERTED = bytes(reversed(range(256)))
STOPPED = 0  # in place of a fault's number: the host asked for it


class Command(IntEnum):
    """From the host. A monitor knows the first six, and the link kernel that it loads knows all."""

    WRITE_DATA = 0
    WRITE_CODE = 1
    READ_DATA = 2
    READ_CODE = 3
    START = 4
    RESTART = 5
    CALL = 9
    CELLS = 10
    CLEAR = 11
    RESUME = 12


class Reply(IntEnum):
    """From a target."""

    OK = 0
    HELLO = 1
    READY = 2
    TRAP = 3
    RETURN = 8
    RETURN_BUSY = 9
    OUTPUT = 10
    ERROR_OUTPUT = 11
    CALL = 12
    CALL_BUSY = 13
    FAULT = 14
    CLOCK = 15


class MalformedError(Exception):
    """A frame has a good CRC, and yet makes no sense."""


class Cells:
    """The cells of one processor. Bytes and 16-bit cells go high byte first; wider cells take what they need."""

    def __init__(self, processor: Processor) -> None:
        self.processor = processor
        self._varying = processor.cell_bits > 16
        self._address_flip = self._varying << processor.cell_bits - 1  # their RAM commonly starts half way up
        largest = -(-processor.cell_bits // 7) if self._varying else processor.cell_bytes
        self.per_frame = (MAX_PAYLOAD - 1) // largest - processor.address_cells

    def value(self, cell: int) -> int:
        """The number that a cell stands for here."""
        cell &= self.processor.mask
        negative = self.processor.signed and cell > self.processor.mask >> 1
        return cell - (self.processor.mask + 1) if negative else cell

    def pack(self, cells: Iterable[int]) -> bytes:
        mask = self.processor.mask
        if not self._varying:
            return b"".join((cell & mask).to_bytes(self.processor.cell_bytes, "big") for cell in cells)
        packed = bytearray()
        for cell in cells:
            folded = (cell << 1 ^ -((cell & mask) > mask >> 1)) & mask
            while folded > 127:
                packed.append(folded & 127 | 128)
                folded >>= 7
            packed.append(folded)
        return bytes(packed)

    def unpack(self, data: bytes) -> list[int]:
        """Unsigned cells."""
        if not self._varying:
            size = self.processor.cell_bytes
            if len(data) % size:
                raise MalformedError("a cell is cut short")
            return [int.from_bytes(data[at : at + size], "big") for at in range(0, len(data), size)]
        cells, folded, shift = [], 0, 0
        for byte in data:
            folded |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                cells.append((folded >> 1 ^ -(folded & 1)) & self.processor.mask)
                folded = shift = 0
        if shift:
            raise MalformedError("a cell is cut short")
        return cells

    def pack_address(self, address: int) -> bytes:
        address ^= self._address_flip
        places = reversed(range(self.processor.address_cells))
        return self.pack(address >> self.processor.cell_bits * place for place in places)

    def pack_block(self, data: bytes) -> bytes:
        """The bytes of a write; and back again. RISC-V code is full of $13, which would have to be escaped."""
        return data.translate(_INVERTED) if self._varying else data

    def split_address(self, data: bytes) -> tuple[int, bytes]:
        """The address at the start of `data`, and the rest."""
        size = self.processor.cell_bytes * self.processor.address_cells
        if self._varying:
            size = next((at + 1 for at, byte in enumerate(data) if byte < 128), len(data) + 1)
        if len(data) < size:
            raise MalformedError("an address is cut short")
        address = 0
        for cell in self.unpack(data[:size]):
            address = address << self.processor.cell_bits | cell
        return address ^ self._address_flip, data[size:]

    def split_addresses(self, data: bytes) -> tuple[int, ...]:
        addresses = []
        while data:
            address, data = self.split_address(data)
            addresses.append(address)
        return tuple(addresses)


def describe(frame: Frame, from_host: bool, cells: Cells) -> str:
    """One line of a trace."""
    try:
        kind = Command(frame.kind) if from_host else Reply(frame.kind)
        details = _command_details(kind, frame.payload, cells) if from_host else _reply_details(frame, cells)
        text = f"{kind.name} {details}"
    except (ValueError, IndexError, MalformedError):
        text = f"kind {frame.kind} {frame.payload.hex(' ')}"
    return f"#{frame.sequence:X} {text.rstrip()}"


def _numbers(data: bytes, cells: Cells) -> list[int]:
    return [cells.value(cell) for cell in cells.unpack(data)]


def _command_details(kind: int, payload: bytes, cells: Cells) -> str:
    if kind <= Command.START:
        address, rest = cells.split_address(payload)
        reading = kind in (Command.READ_DATA, Command.READ_CODE)
        return f"${address:04X} " + (f"{rest[0]} bytes" if reading else cells.pack_block(rest).hex(" "))
    if kind == Command.CALL:
        address, rest = cells.split_address(payload[1:])
        return f"${address:04X} {_numbers(rest, cells)} wanting {payload[0]}"
    if kind == Command.CLEAR:
        address, rest = cells.split_address(payload)
        return f"${address:04X} {cells.unpack(rest)[0]} bytes"
    if kind == Command.CELLS:
        return f"{_numbers(payload[1:], cells)} wanting {payload[0]}"
    return str(_numbers(payload, cells)) if payload else ""


def _reply_details(frame: Frame, cells: Cells) -> str:
    payload = frame.payload
    match frame.kind:
        case Reply.HELLO:
            return f"version {payload[0]}, board {payload[1]}"
        case Reply.RETURN | Reply.RETURN_BUSY:
            return str(_numbers(payload, cells)[::-1])
        case Reply.OUTPUT | Reply.ERROR_OUTPUT:
            return repr(payload.decode("cp437"))
        case Reply.CALL | Reply.CALL_BUSY:
            return f"object {int.from_bytes(payload[:2], 'big')} {_numbers(payload[2:], cells)[::-1]}"
        case Reply.FAULT | Reply.TRAP:
            return f"{payload[0]} at ${cells.split_address(payload[1:])[0]:04X}"
        case Reply.CLOCK:
            return "start" if payload[0] else "stop"
    return payload.hex(" ")
