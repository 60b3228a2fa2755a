"""One instruction's prefixes and operands."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from targets.engine import Builder, Operand, Register, Value, constant
from targets.i8086.lifter.state import BP, BX, DI, DS, ES, RAM, SI, SP, SS, WORDS

SEGMENTS = (ES, None, SS, DS)  # CS is part of the program counter
# For each r/m field: the registers that are added up, and the cycles that this takes.
_ADDRESSING = [
    *(((BX, SI), 7), ((BX, DI), 8), ((BP, SI), 8), ((BP, DI), 7)),
    *(((SI,), 5), ((DI,), 5), ((BP,), 5), ((BX,), 5)),
]


class Decoding:
    """`size` is the operands' size in bytes, at first as the opcode's lowest bit gives it."""

    def __init__(self, b: Builder) -> None:
        self.b = b
        self.opcode = 0
        self.size = 1
        self.override: int | None = None  # an index into SEGMENTS
        self.repeat = 0  # the prefix byte
        self.prefix_cycles = 0
        self.field = 0  # the middle bits of the ModR/M byte
        self.rm = 0
        self.in_memory = False
        self.base = self.offset = constant(0)

    def segment(self, index: int) -> Value:
        register = SEGMENTS[index]
        return constant(self.b.pc >> 16) if register is None else self.b[register]

    def data_base(self, usual: Register = DS) -> Value:
        return (self.b[usual] if self.override is None else self.segment(self.override)) << 4

    def fetch_signed(self) -> int:
        return (self.b.fetch() ^ 0x80) - 0x80

    def modrm(self) -> None:
        b = self.b
        byte = b.fetch()
        mode, self.field, self.rm = byte >> 6, byte >> 3 & 7, byte & 7
        self.in_memory = mode != 3
        if mode == 0 and self.rm == 6:
            self.base, self.offset = self.data_base(), constant(b.fetch(2))
            b.cycles(6)
        elif self.in_memory:
            registers, cycles = _ADDRESSING[self.rm]
            offset = b[registers[0]] + b[registers[1]] if len(registers) == 2 else b[registers[0]]
            if mode:
                offset += self.fetch_signed() if mode == 1 else b.fetch(2)
            self.base, self.offset = self.data_base(SS if BP in registers else DS), offset & 0xFFFF
            b.cycles(cycles + (4 if mode else 0))

    def cycles(self, for_register: int, for_memory: int) -> None:
        self.b.cycles(for_memory if self.in_memory else for_register)

    def register(self, number: int) -> Value:
        if self.size == 2:
            return self.b[WORDS[number]]
        word = self.b[WORDS[number & 3]]
        return word >> 8 if number & 4 else word & 0xFF

    def set_register(self, number: int, value: Operand) -> None:
        b, value = self.b, constant(value)
        if self.size == 2:
            b[WORDS[number]] = value
        elif number & 4:
            b[WORDS[number & 3]] = b[WORDS[number & 3]] & 0xFF | (value & 0xFF) << 8
        else:
            b[WORDS[number]] = b[WORDS[number]] & 0xFF00 | value & 0xFF

    def load(self, size: int, displacement: int = 0) -> Value:
        return self.b.load(RAM, self.offset + displacement, size, self.base)

    def store(self, value: Operand, size: int, displacement: int = 0) -> None:
        self.b.store(RAM, self.offset + displacement, value, size, self.base)

    def read(self) -> Value:
        """The r/m operand."""
        return self.load(self.size) if self.in_memory else self.register(self.rm)

    def write(self, value: Operand) -> None:
        if self.in_memory:
            self.store(value, self.size)
        else:
            self.set_register(self.rm, value)

    def push(self, value: Operand) -> None:
        b = self.b
        b[SP] -= 2
        b.store(RAM, b[SP], value, 2, b[SS] << 4)

    def pop(self) -> Value:
        b = self.b
        value = b.load(RAM, b[SP], 2, b[SS] << 4)
        b[SP] += 2
        return value


Lifter = Callable[[Decoding], None]
_AnyLifter = TypeVar("_AnyLifter", bound=Lifter)
OPCODES: dict[int, Lifter] = {}
GROUPS: dict[int, dict[int, Lifter]] = {}  # opcodes whose ModR/M field chooses the instruction


def opcodes(*numbers: int, fields: Iterable[int] = ()) -> Callable[[_AnyLifter], _AnyLifter]:
    """Enters a lifter in the decoder's table. With `fields`, it finds the ModR/M byte already decoded."""

    def enter(lifter: _AnyLifter) -> _AnyLifter:
        for number in numbers:
            if fields:
                GROUPS.setdefault(number, {}).update(dict.fromkeys(fields, lifter))
            else:
                OPCODES[number] = lifter
        return lifter

    return enter
