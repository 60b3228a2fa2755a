"""The file around a saved system: a header, and a compressed JSON document."""

import json
import re
import struct
import zlib
from itertools import accumulate
from typing import Any

from fifth import limits

VERSION = 1
ENDING = ".5sys"
_MAGIC = b"FIFTH\r\n\x1a"  # a transfer that changes line ends spoils it at once
_HEADER = struct.Struct("<8sHII")  # magic, version, length of the body, its CRC-32


class BadSystem(Exception):
    """The message goes on from the file's name."""


def pack(document: dict[str, Any]) -> bytes:
    text = json.dumps(document, separators=(",", ":")).encode("ascii")
    if len(text) > limits.SAVED_SYSTEM_BYTES:
        raise BadSystem(f"would be too large: the limit is {limits.SAVED_SYSTEM_BYTES} bytes before compression")
    body = zlib.compress(text)
    return _HEADER.pack(_MAGIC, VERSION, len(body), zlib.crc32(body)) + body


def unpack(data: bytes) -> Any:
    if not data.startswith(_MAGIC):
        raise BadSystem("is no saved system")
    if len(data) < _HEADER.size:
        raise BadSystem("is damaged: it is cut short")
    _, version, length, checksum = _HEADER.unpack_from(data)
    if version > VERSION:
        raise BadSystem(f"was saved by a newer ipu, in format {version}; this one reads formats up to {VERSION}")
    body = data[_HEADER.size :]
    if len(body) < length:
        raise BadSystem("is damaged: it is cut short")
    if version == 0 or len(body) > length or zlib.crc32(body) != checksum:
        raise BadSystem("is damaged: its checksum is wrong")
    try:
        text = zlib.decompressobj().decompress(body, limits.SAVED_SYSTEM_BYTES + 1)
        if len(text) > limits.SAVED_SYSTEM_BYTES:
            raise BadSystem(f"is too large: the limit is {limits.SAVED_SYSTEM_BYTES} bytes before compression")
        _check_depth(text)
        return json.loads(text)
    except (zlib.error, ValueError):
        raise BadSystem("is damaged: its contents cannot be read") from None


def _check_depth(text: bytes) -> None:
    """The JSON reader recurses on the machine's stack, which Python's raised recursion limit no longer protects."""
    brackets = re.sub(rb'"(?:[^"\\]++|\\.)*+"?|[^\[\]{}"]++', b"", text)
    if max(accumulate(1 if sign in b"[{" else -1 for sign in brackets), default=0) > 10 * limits.NESTING:
        raise ValueError
