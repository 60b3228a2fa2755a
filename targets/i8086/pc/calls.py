"""What a BIOS or DOS service sees of the machine: the caller's registers, and memory."""

from dataclasses import dataclass
from typing import Protocol

BIOS_DATA = 0x400


class Memory(Protocol):
    """The first MiB, by linear address."""

    def read(self, address: int, length: int) -> bytes: ...

    def write(self, address: int, data: bytes) -> None: ...


def linear(segment: int, offset: int) -> int:
    return (segment << 4) + offset & 0xFFFFF


def read_word(memory: Memory, address: int) -> int:
    return int.from_bytes(memory.read(address, 2), "little")


def write_word(memory: Memory, address: int, value: int) -> None:
    memory.write(address, (value & 0xFFFF).to_bytes(2, "little"))


class _Half:
    """The low or high byte of a register."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self._register = name[0] + "x"
        self._shift = 8 if name[1] == "h" else 0

    def __get__(self, call: "Call", _owner: type) -> int:
        whole: int = getattr(call, self._register)
        return whole >> self._shift & 0xFF

    def __set__(self, call: "Call", value: int) -> None:
        rest = getattr(call, self._register) & 0xFF00 >> self._shift
        setattr(call, self._register, rest | (value & 0xFF) << self._shift)


@dataclass
class Call:
    """The registers at a software interrupt. What a service changes here goes back to the caller."""

    ax: int = 0
    bx: int = 0
    cx: int = 0
    dx: int = 0
    si: int = 0
    di: int = 0
    bp: int = 0
    ds: int = 0
    es: int = 0
    carry: bool = False
    zero: bool = False

    al, ah, bl, bh, cl, ch, dl, dh = (_Half() for _ in range(8))


class WouldWait(Exception):
    """The service needs a key that has not come. It is called again once the machine has idled."""


class ProgramEnded(Exception):
    def __init__(self, status: int) -> None:
        self.status = status
