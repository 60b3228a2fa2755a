"""Encodes 8086 instructions, and none that came with later processors."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from targets.assembler import Assembler, Destination, Form


class Register(NamedTuple):
    number: int
    wide: bool = True

    @property
    def low(self) -> Register:
        return Register(self.number, False)

    @property
    def high(self) -> Register:
        return Register(self.number + 4, False)


class Segment(IntEnum):
    ES = 0
    CS = 1
    SS = 2
    DS = 3


AX, CX, DX, BX, SP, BP, SI, DI = (Register(number) for number in range(8))
AL, CL, DL, BL, AH, CH, DH, BH = (Register(number, False) for number in range(8))
ES, CS, SS, DS = Segment


class Mem(NamedTuple):
    """[base + second + offset]: one of BX, BP, SI and DI, or BX or BP with SI or DI."""

    offset: int = 0
    base: Register | None = None
    second: Register | None = None
    segment: Segment | None = None
    wide: bool = True


Place = Register | Mem
Source = Register | Mem | int

_ADDRESSING = ((BX, SI), (BX, DI), (BP, SI), (BP, DI), (SI, None), (DI, None), (BP, None), (BX, None))
_MODES = {registers: code for code, registers in enumerate(_ADDRESSING)}
_ALU = {name: code for code, name in enumerate(("add", "or", "adc", "sbb", "and", "sub", "xor", "cmp"))}
_UNARY = {"not": 2, "neg": 3, "mul": 4, "imul": 5, "div": 6, "idiv": 7}
_SHIFTS = {"rol": 0, "ror": 1, "rcl": 2, "rcr": 3, "shl": 4, "shr": 5, "sar": 7}
_CONDITIONS = ("o", "no", "b", "ae", "e", "ne", "be", "a", "s", "ns", "p", "np", "l", "ge", "le", "g")
_PLAIN = {
    "nop": 0x90, "cbw": 0x98, "cwd": 0x99, "wait": 0x9B, "pushf": 0x9C, "popf": 0x9D, "sahf": 0x9E, "lahf": 0x9F,
    "movsb": 0xA4, "movsw": 0xA5, "cmpsb": 0xA6, "cmpsw": 0xA7, "stosb": 0xAA, "stosw": 0xAB, "lodsb": 0xAC,
    "lodsw": 0xAD, "scasb": 0xAE, "scasw": 0xAF, "ret": 0xC3, "retf": 0xCB, "iret": 0xCF, "xlat": 0xD7,
    "repne": 0xF2, "rep": 0xF3, "hlt": 0xF4, "cmc": 0xF5, "clc": 0xF8, "stc": 0xF9, "cli": 0xFA, "sti": 0xFB,
    "cld": 0xFC, "std": 0xFD, "es": 0x26, "cs": 0x2E, "ss": 0x36, "ds": 0x3E,
}  # fmt: skip


def _word(number: int) -> bytes:
    return (number & 0xFFFF).to_bytes(2, "little")


def _fits_byte(number: int) -> bool:
    return number + 0x80 & 0xFFFF < 0x100


def _short(*opcode: int) -> Form:
    size = len(opcode) + 1
    return size, lambda at, to: bytes((*opcode, to - at - size & 0xFF)) if _fits_byte(to - at - size) else None


def _near(*opcode: int) -> Form:
    size = len(opcode) + 2
    return size, lambda at, to: bytes(opcode) + _word(to - at - size)


_JUMP = (_short(0xEB), _near(0xE9))
_CALL = _near(0xE8)
_JUMP_IF = {name: (_short(0x70 + code), _near(0x70 + (code ^ 1), 3, 0xE9)) for code, name in enumerate(_CONDITIONS)}
_LOOP = (_short(0xE2), _near(0x49, 0x74, 3, 0xE9))


class Encoder(Assembler):
    """Operands stand in Intel's order, destination first."""

    def plain(self, *names: str) -> None:
        """Instructions and prefixes that have no operand."""
        self.emit(*(_PLAIN[name] for name in names))

    def modrm(self, opcode: int, field: int, place: Place) -> None:
        if isinstance(place, Register):
            self.emit(opcode, 0xC0 | field << 3 | place.number)
            return
        self._override(place)
        offset = place.offset & 0xFFFF
        if place.base is None:
            self.emit(opcode, field << 3 | 6, offset & 0xFF, offset >> 8)
            return
        mode = field << 3 | _MODES[place.base, place.second]
        if offset == 0 and mode & 7 != 6:
            self.emit(opcode, mode)
        elif _fits_byte(offset):
            self.emit(opcode, 0x40 | mode, offset & 0xFF)
        else:
            self.emit(opcode, 0x80 | mode, offset & 0xFF, offset >> 8)

    def mov(self, to: Place | Segment, source: Source | Segment) -> None:
        if isinstance(to, Segment):
            assert not isinstance(source, int)
            self.modrm(0x8E, to, source)
        elif isinstance(source, Segment):
            self.modrm(0x8C, source, to)
        elif isinstance(source, int):
            if isinstance(to, Register):
                self.emit(0xB0 | to.wide << 3 | to.number)
            else:
                self.modrm(0xC6 | to.wide, 0, to)
            self._immediate(source, to.wide)
        elif isinstance(to, Register):
            self._move(0xA0, 0x8A, to, source)
        else:
            assert isinstance(source, Register)
            self._move(0xA2, 0x88, source, to)

    def mov_address(self, to: Register, address: Destination) -> None:
        self.emit(0xB8 | to.number)
        self.word_address(address)

    def word_address(self, address: Destination) -> None:
        self.refer(address, (2, lambda _, found: _word(found)))

    def lea(self, to: Register, source: Mem) -> None:
        self.modrm(0x8D, to.number, source)

    def alu(self, name: str, to: Place, source: Source) -> None:
        """add, or, adc, sbb, and, sub, xor or cmp."""
        code = _ALU[name]
        if isinstance(source, Register):
            self.modrm(code << 3 | source.wide, source.number, to)
        elif isinstance(source, Mem):
            assert isinstance(to, Register)
            self.modrm(code << 3 | 2 | to.wide, to.number, source)
        elif to in (AX, AL):
            self.emit(code << 3 | 4 | to.wide)
            self._immediate(source, to.wide)
        elif to.wide and _fits_byte(source):
            self.modrm(0x83, code, to)
            self.emit(source & 0xFF)
        else:
            self.modrm(0x80 | to.wide, code, to)
            self._immediate(source, to.wide)

    def test(self, first: Place, second: Register | int) -> None:
        if isinstance(second, Register):
            self.modrm(0x84 | second.wide, second.number, first)
            return
        if first in (AX, AL):
            self.emit(0xA8 | first.wide)
        else:
            self.modrm(0xF6 | first.wide, 0, first)
        self._immediate(second, first.wide)

    def xchg(self, first: Register, second: Place) -> None:
        if isinstance(second, Register) and AX in (first, second):
            self.emit(0x90 | first.number | second.number)
        else:
            self.modrm(0x86 | first.wide, first.number, second)

    def inc(self, place: Place) -> None:
        self._step(0, place)

    def dec(self, place: Place) -> None:
        self._step(1, place)

    def unary(self, name: str, place: Place) -> None:
        """not, neg, mul, imul, div or idiv."""
        self.modrm(0xF6 | place.wide, _UNARY[name], place)

    def shift(self, name: str, place: Place, count: Register | int = 1) -> None:
        """rol, ror, rcl, rcr, shl, shr or sar; by CL, or by a constant as that many single shifts."""
        if isinstance(count, Register):
            self.modrm(0xD2 | place.wide, _SHIFTS[name], place)
        else:
            for _ in range(count):
                self.modrm(0xD0 | place.wide, _SHIFTS[name], place)

    def push(self, *places: Place | Segment) -> None:
        for place in places:
            if isinstance(place, Mem):
                self.modrm(0xFF, 6, place)
            else:
                self.emit(0x06 | place << 3 if isinstance(place, Segment) else 0x50 | place.number)

    def pop(self, *places: Place | Segment) -> None:
        for place in places:
            if isinstance(place, Mem):
                self.modrm(0x8F, 0, place)
            else:
                self.emit(0x07 | place << 3 if isinstance(place, Segment) else 0x58 | place.number)

    def port_in(self, port: Register | int) -> None:
        """Read AL from a port below 256, or from DX."""
        self.emit(*((0xEC,) if isinstance(port, Register) else (0xE4, port)))

    def port_out(self, port: Register | int) -> None:
        self.emit(*((0xEE,) if isinstance(port, Register) else (0xE6, port)))

    def interrupt(self, number: int) -> None:
        self.emit(0xCD, number)

    def ret(self) -> None:
        self.emit(0xC3)

    def call(self, to: Destination | Place) -> None:
        if isinstance(to, tuple):
            self.modrm(0xFF, 2, to)
        else:
            self.refer(to, _CALL)

    def jmp(self, to: Destination | Place) -> None:
        if isinstance(to, tuple):
            self.modrm(0xFF, 4, to)
        else:
            self.refer(to, *_JUMP)

    def call_far(self, pointer: Mem) -> None:
        self.modrm(0xFF, 3, pointer)

    def jmp_far(self, pointer: Mem) -> None:
        self.modrm(0xFF, 5, pointer)

    def jump_if(self, condition: str, to: Destination) -> None:
        """The condition is the mnemonic without its J, as in `_CONDITIONS`."""
        self.refer(to, *_JUMP_IF[condition])

    def loop(self, to: Destination) -> None:
        self.refer(to, *_LOOP)

    def _move(self, direct: int, general: int, register: Register, place: Place) -> None:
        if register.number == 0 and isinstance(place, Mem) and place.base is None:
            self._override(place)
            self.emit(direct | register.wide)
            self.data(_word(place.offset))
        else:
            self.modrm(general | register.wide, register.number, place)

    def _step(self, field: int, place: Place) -> None:
        if isinstance(place, Register) and place.wide:
            self.emit(0x40 | field << 3 | place.number)
        else:
            self.modrm(0xFE | place.wide, field, place)

    def _override(self, place: Mem) -> None:
        if place.segment is not None and place.segment != (SS if place.base == BP else DS):
            self.emit(0x26 | place.segment << 3)

    def _immediate(self, number: int, wide: bool) -> None:
        self.data(_word(number)[: 1 + wide])
