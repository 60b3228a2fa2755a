"""Frames as bytes on the wire: a header, a payload and a CRC-16, escaped and ended by one byte."""

import re
from binascii import crc_hqx
from enum import Enum
from typing import NamedTuple

END = b"\x19"  # ends a frame; alone, it is the host's probe
ATTENTION = b"\x1a"  # from a target: it is busy; from the host, STOP_COUNT in a row: stop
ESCAPE = b"\x1b"
STOP_COUNT = 3
MAX_PAYLOAD = 136

_FLIP = 0x20
_RESERVED = re.compile(b"[\x11\x13\x18-\x1b]")
_ESCAPED = re.compile(ESCAPE + b"(.)", re.DOTALL)
_SIGNALS = re.compile(b"([" + END + ATTENTION + b"])")
_OVERHEAD = 3  # header and CRC
MAX_WIRE_LENGTH = 2 * (MAX_PAYLOAD + _OVERHEAD) + 1


class Frame(NamedTuple):
    sequence: int
    kind: int
    payload: bytes = b""

    def to_wire(self) -> bytes:
        body = bytes([self.sequence << 4 | self.kind]) + self.payload
        return _RESERVED.sub(lambda found: ESCAPE + bytes([found[0][0] ^ _FLIP]), body + _checksum(body)) + END


class Signal(Enum):
    BUSY = "busy"
    DAMAGED = "damaged frame"


def following(sequence: int) -> int:
    """Only odd numbers follow, so that 0 always means a fresh start."""
    return (sequence + 2 | 1) & 15


def _checksum(body: bytes) -> bytes:
    # Inverted, or a good frame would stay good with a zero byte added.
    return (crc_hqx(body, 0xFFFF) ^ 0xFFFF).to_bytes(2, "big")


class Deframer:
    """Finds the frames in a stream of bytes, however it is cut and whatever else it holds."""

    def __init__(self) -> None:
        self._held = b""

    @property
    def in_frame(self) -> bool:
        return bool(self._held)

    def feed(self, data: bytes) -> list[Frame | Signal]:
        found: list[Frame | Signal] = []
        for piece in _SIGNALS.split(data):
            if piece == ATTENTION:
                found.append(Signal.BUSY)
            elif piece != END:
                self._held = (self._held + piece)[:MAX_WIRE_LENGTH]
            elif self._held:
                found.append(self.finish())
        return found

    def finish(self) -> Frame | Signal:
        """Judges what has come so far as a whole frame; its END may have been lost."""
        body = _ESCAPED.sub(lambda found: bytes([found[1][0] ^ _FLIP]), self._held)
        self._held = b""
        if not 0 <= len(body) - _OVERHEAD <= MAX_PAYLOAD or body[-2:] != _checksum(body[:-2]):
            return Signal.DAMAGED
        return Frame(body[0] >> 4, body[0] & 15, body[1:-2])
