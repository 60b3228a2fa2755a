"""Moving data: registers, memory, the stack, flags, ports and strings."""

from targets.engine import Value, constant, select
from targets.i8086.lifter.alu import CMP, operate
from targets.i8086.lifter.operands import SEGMENTS, Decoding, opcodes
from targets.i8086.lifter.state import (
    AX,
    BX,
    CF,
    CX,
    DF,
    DI,
    DS,
    DX,
    ES,
    IF,
    RAM,
    RESULT,
    SI,
    SP,
    SS,
    TF,
    WORDS,
    read_flags,
    start_tracing,
    write_flags,
)


@opcodes(0x88, 0x89, 0x8A, 0x8B)
def _move(d: Decoding) -> None:
    d.modrm()
    if d.opcode & 2:
        d.set_register(d.field, d.read())
    else:
        d.write(d.register(d.field))
    d.cycles(2, 8 if d.opcode & 2 else 9)


@opcodes(0xA0, 0xA1, 0xA2, 0xA3)
def _move_accumulator(d: Decoding) -> None:
    d.base, d.offset = d.data_base(), constant(d.b.fetch(2))
    if d.opcode & 2:
        d.store(d.register(0), d.size)
    else:
        d.set_register(0, d.load(d.size))
    d.b.cycles(10)


@opcodes(*range(0xB0, 0xC0))
def _number_to_register(d: Decoding) -> None:
    d.size = 2 if d.opcode & 8 else 1
    d.set_register(d.opcode & 7, d.b.fetch(d.size))
    d.b.cycles(4)


@opcodes(0xC6, 0xC7, fields=range(8))
def _number_to_operand(d: Decoding) -> None:
    d.write(d.b.fetch(d.size))
    d.cycles(4, 10)


@opcodes(0x8C, fields=range(8))
def _from_segment(d: Decoding) -> None:
    d.size = 2
    d.write(d.segment(d.field & 3))
    d.cycles(2, 9)


def _set_segment(d: Decoding, index: int, value: Value) -> None:
    register = SEGMENTS[index]
    if register is None:
        d.b.jump(value << 16 | d.b.next_pc & 0xFFFF)
        return
    d.b[register] = value
    if register is SS:
        d.b.allow_interrupts(after_next=True)


@opcodes(0x8E, fields=range(8))
def _to_segment(d: Decoding) -> None:
    d.size = 2
    _set_segment(d, d.field & 3, d.read())
    d.cycles(2, 8)


@opcodes(0x86, 0x87)
def _exchange(d: Decoding) -> None:
    d.modrm()
    value = d.read()
    d.write(d.register(d.field))
    d.set_register(d.field, value)
    d.cycles(4, 17)


@opcodes(*range(0x90, 0x98))
def _exchange_accumulator(d: Decoding) -> None:
    b, other = d.b, WORDS[d.opcode & 7]
    b[AX], b[other] = b[other], b[AX]
    b.cycles(3)


@opcodes(0x8D, 0xC4, 0xC5, fields=range(8))
def _load_address(d: Decoding) -> None:
    b = d.b
    if not d.in_memory:
        b.illegal()
    elif d.opcode == 0x8D:
        b[WORDS[d.field]] = d.offset
        b.cycles(2)
    else:
        b[WORDS[d.field]], b[ES if d.opcode == 0xC4 else DS] = d.load(2), d.load(2, 2)
        b.cycles(16)


@opcodes(0xD7)
def _translate(d: Decoding) -> None:
    d.size = 1
    d.set_register(0, d.b.load(RAM, d.b[BX] + d.register(0), 1, d.data_base()))
    d.b.cycles(11)


@opcodes(0xFF, fields=[6])
def _push(d: Decoding) -> None:
    d.push(d.b[SP] - 2 if not d.in_memory and WORDS[d.rm] is SP else d.read())
    d.cycles(11, 16)


@opcodes(0x8F, fields=range(8))
def _pop(d: Decoding) -> None:
    d.write(d.pop())
    d.cycles(8, 17)


@opcodes(*range(0x50, 0x60))
def _push_or_pop_register(d: Decoding) -> None:
    d.size, d.rm = 2, d.opcode & 7
    (_pop if d.opcode & 8 else _push)(d)


@opcodes(0x06, 0x0E, 0x16, 0x1E)
def _push_segment(d: Decoding) -> None:
    d.push(d.segment(d.opcode >> 3))
    d.b.cycles(10)


@opcodes(0x07, 0x17, 0x1F)
def _pop_segment(d: Decoding) -> None:
    _set_segment(d, d.opcode >> 3, d.pop())
    d.b.cycles(8)


@opcodes(0x9C)
def _push_flags(d: Decoding) -> None:
    d.push(read_flags(d.b))
    d.b.cycles(10)


@opcodes(0x9D)
def pop_flags(d: Decoding, target: Value | None = None) -> None:
    b = d.b
    write_flags(b, d.pop())
    b.cycles(8)
    b.allow_interrupts()
    with b.when(b[TF]):
        b.jump(b.next_pc if target is None else target)
        b.then(start_tracing)
    if target is not None:
        b.jump(target)


@opcodes(0x9E, 0x9F)
def _move_low_flags(d: Decoding) -> None:
    d.size = 1
    if d.opcode == 0x9E:
        write_flags(d.b, d.register(4), low_byte_only=True)
    else:
        d.set_register(4, read_flags(d.b))
    d.b.cycles(4)


@opcodes(0xF5, *range(0xF8, 0xFE))
def _change_flag(d: Decoding) -> None:
    b = d.b
    if d.opcode == 0xF5:
        b[CF] ^= 1
    else:
        b[(CF, IF, DF)[d.opcode - 0xF8 >> 1]] = d.opcode & 1
    if d.opcode == 0xFB:
        b.allow_interrupts(after_next=True)
    b.cycles(2)


@opcodes(0xE4, 0xE5, 0xE6, 0xE7, 0xEC, 0xED, 0xEE, 0xEF)
def _port(d: Decoding) -> None:
    """The bus is a byte wide, so a word is two accesses."""
    b = d.b
    port = b[DX] if d.opcode & 8 else constant(b.fetch())
    size, d.size = d.size, 1
    for index in range(size):
        if d.opcode & 2:
            b.write_port(port + index & 0xFFFF, d.register(4 * index))
        else:
            d.set_register(4 * index, b.read_port(port + index & 0xFFFF))
    b.cycles(8 if d.opcode & 8 else 10)


MOVS, CMPS, STOS, LODS, SCAS = 0xA4, 0xA6, 0xAA, 0xAC, 0xAE
STRING_CYCLES = {MOVS: (18, 17), CMPS: (22, 22), STOS: (11, 10), LODS: (12, 13), SCAS: (15, 15)}  # alone, repeated
_REPEAT_CYCLES = 9


@opcodes(*(opcode + wide for opcode in STRING_CYCLES for wide in (0, 1)))
def _string(d: Decoding) -> None:
    """With a repeat prefix this is one pass, which jumps back to itself."""
    b, kind = d.b, d.opcode & 0xFE
    if d.repeat:
        with b.when(b[CX] == 0):
            b.cycles(_REPEAT_CYCLES + d.prefix_cycles)
    stride = select(b[DF], -d.size, d.size)
    value = d.register(0)
    if kind in (MOVS, CMPS, LODS):
        value = b.load(RAM, b[SI], d.size, d.data_base())
        b[SI] += stride
    if kind == LODS:
        d.set_register(0, value)
    else:
        if kind in (CMPS, SCAS):
            operate(d, CMP, value, b.load(RAM, b[DI], d.size, b[ES] << 4))
        else:
            b.store(RAM, b[DI], value, d.size, b[ES] << 4)
        b[DI] += stride
    b.cycles(STRING_CYCLES[kind][bool(d.repeat)])
    if d.repeat:
        b[CX] -= 1
        if kind in (CMPS, SCAS):
            with b.when(b[RESULT] != 0 if d.repeat == 0xF3 else b[RESULT] == 0):
                b.cycles(_REPEAT_CYCLES + d.prefix_cycles)
        b.jump(b.pc)
