"""Encodes RV32 instructions, and the sequences that load constants, jump, call and return.

Fifth keeps return addresses on a stack, where programs reach them, and a word may be entered by a return as well as
by a call. So a caller makes room for the address, and the word's first instruction stores RA there. A return that may
go to the start of a word loads RA with the stack's new top, which makes that store harmless.
"""

from targets.assembler import Assembler, Destination
from targets.rv32.instructions import RA, SP, T0, ZERO, encode

MASK = 0xFFFFFFFF
_OPPOSITE = {"beq": "bne", "bne": "beq", "blt": "bge", "bge": "blt", "bltu": "bgeu", "bgeu": "bltu"}


def signed(number: int) -> int:
    return (number + (1 << 31) & MASK) - (1 << 31)


def is_small(number: int) -> bool:
    """Whether an instruction can hold it."""
    return -2048 <= signed(number) < 2048


def split(number: int) -> tuple[int, int]:
    """An upper part for LUI or AUIPC, and the small number to add to it."""
    low = (number + 2048 & 0xFFF) - 2048
    return number - low & MASK, low


def _join(*parts: bytes | None) -> bytes | None:
    return None if None in parts else b"".join(part or b"" for part in parts)


def _far_jump(link: int, at: int, to: int) -> bytes | None:
    high, low = split(to - at)
    return _join(encode("auipc", T0, high), encode("jalr", link, T0, low))


class Encoder(Assembler):
    def op(self, name: str, *operands: int) -> None:
        code = encode(name, *operands)
        assert code is not None, (name, operands)
        self.data(code)

    def move(self, to: int, source: int) -> None:
        if to != source:
            self.op("addi", to, source, 0)

    def constant(self, to: int, number: int) -> None:
        high, low = split(number)
        if high:
            self.op("lui", to, high)
        if low or not high:
            self.op("addi", to, to if high else ZERO, low)

    def jump(self, to: Destination, link: int = ZERO) -> None:
        self.refer(to, (4, lambda at, to: encode("jal", link, to - at)), (8, lambda at, to: _far_jump(link, at, to)))

    def branch(self, name: str, first: int, second: int, to: Destination) -> None:
        def skip(size: int) -> bytes | None:
            return encode(_OPPOSITE[name], first, second, size)

        self.refer(
            to,
            (4, lambda at, to: encode(name, first, second, to - at)),
            (8, lambda at, to: _join(skip(8), encode("jal", ZERO, to - at - 4))),
            (12, lambda at, to: _join(skip(12), _far_jump(ZERO, at + 4, to))),
        )

    def call(self, to: Destination) -> None:
        self.op("addi", SP, SP, -4)
        self.jump(to, RA)

    def call_register(self, register: int) -> None:
        """The address is stored here, since controlled text does not begin by storing it."""
        self.op("auipc", RA, 0)
        self.op("addi", RA, RA, 20)
        self.push(SP, [RA])
        self.op("jalr", ZERO, register, 0)

    def return_to_caller(self) -> None:
        """RA holds the address, and it follows a call."""
        self.op("addi", SP, SP, 4)
        self.op("jalr", ZERO, RA, 0)

    def return_anywhere(self) -> None:
        """T0 holds the address."""
        self.op("addi", SP, SP, 4)
        self.op("lw", RA, SP, 0)
        self.op("jalr", ZERO, T0, 0)

    def push(self, pointer: int, registers: list[int]) -> None:
        self.op("addi", pointer, pointer, -4 * len(registers))
        for index, register in enumerate(registers):
            self.op("sw", register, pointer, 4 * (len(registers) - 1 - index))

    def pop(self, pointer: int, registers: list[int]) -> None:
        """Undoes `push` of the same list. A cell for ZERO is only dropped."""
        for index, register in enumerate(reversed(registers)):
            if register != ZERO:
                self.op("lw", register, pointer, 4 * index)
        self.op("addi", pointer, pointer, 4 * len(registers))
