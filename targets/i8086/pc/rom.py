"""The ROM: the guest's side of the BIOS and DOS.

Most services are a trap into Python. The two that programs call in tight loops, printing a character and setting a
pixel, run here instead. They write the screen's memory, or fill queues that the board empties after each slice.
"""

import struct
from functools import cache
from typing import NamedTuple

from targets.assembler import Label
from targets.i8086.cpu import far, trap_code
from targets.i8086.encoder import AH, AL, AX, BH, BX, CL, CS, CX, DL, DS, DX, SI, Encoder, Mem
from targets.i8086.pc.calls import BIOS_DATA

SEGMENT = 0xF000
CODE = 0xE000
TRAP_SIZE = 2
# A queue is its length in bytes, then its content.
TEXT_QUEUE, PIXEL_QUEUE = 0x0000, 0x4100
_TEXT_ROOM, _PIXEL_ROOM = 0x4000, 0x9000
TICK_COUNT = BIOS_DATA + 0x6C
_VIDEO_MODE = Mem(BIOS_DATA + 0x49, wide=False)

# A service's trap has the number of its interrupt.
SERVICES = (0x00, 0x09, 0x10, 0x11, 0x12, 0x15, 0x16, 0x17, 0x1A, 0x20, 0x21, 0x23, 0x27, 0x29, 0x33)
EMPTY_QUEUES, HOST_CALL, RETURNED, FAILED, START_STOPWATCH, STOP_STOPWATCH = range(0xF0, 0xF6)
WAIT_SIZE = 3  # before a service's trap stands code that idles, for a service that has to wait


class Rom(NamedTuple):
    code: bytes
    vectors: bytes
    queueing: range  # the code that works on the queues


def trap(asm: Encoder, number: int) -> None:
    asm.data(trap_code(number))


def end_of_interrupt(asm: Encoder) -> None:
    asm.push(AX)
    asm.mov(AL, 0x20)
    asm.port_out(0x20)
    asm.pop(AX)
    asm.plain("iret")


def _service(asm: Encoder, number: int) -> Label:
    asm.plain("sti", "hlt", "cli")
    entry = asm.here()
    trap(asm, number)
    if number == 0x09:
        end_of_interrupt(asm)
    else:
        asm.plain("iret")
    return entry


def _queued(asm: Encoder, queue: int, size: int, room: int, full: Label) -> None:
    """Finish a handler that has pushed SI, loaded it with the queue's length and stored its record."""
    asm.alu("add", SI, size)
    asm.mov(Mem(queue, segment=CS), SI)
    asm.alu("cmp", SI, room)
    asm.pop(SI)
    asm.jump_if("ae", full)
    asm.plain("iret")


def _dos(asm: Encoder, others: Label, full: Label) -> Label:
    entry = asm.here()
    asm.alu("cmp", AH, 0x02)
    asm.jump_if("ne", others)
    asm.push(SI)
    asm.mov(SI, Mem(TEXT_QUEUE, segment=CS))
    asm.mov(Mem(TEXT_QUEUE + 2, SI, segment=CS), DL)
    asm.mov(AL, DL)
    _queued(asm, TEXT_QUEUE, 1, _TEXT_ROOM, full)
    return entry


def _plot_cga(asm: Encoder, done: Label) -> None:
    """Colour AL at CX, DX. AH is a pixel's mask, and CX counts bits."""
    flipping = Label()
    asm.alu("cmp", CX, 640)
    asm.jump_if("ae", done)
    asm.push(AX)
    asm.mov(AX, 0xB800)
    asm.mov(DS, AX)
    asm.shift("shr", DX)
    asm.alu("sbb", BX, BX)
    asm.alu("and", BX, 0x2000)  # odd lines have a bank of their own
    asm.mov(AL, 80)
    asm.unary("mul", DL)
    asm.alu("add", BX, AX)
    asm.mov(AX, CX)
    asm.shift("shr", AX, 3)
    asm.alu("add", BX, AX)
    asm.pop(AX)
    asm.unary("not", CL)
    asm.alu("and", CL, 7)
    asm.mov(DL, AH)
    asm.shift("shr", DL)
    asm.alu("sub", CL, DL)
    asm.mov(DL, AL)
    asm.alu("and", AL, AH)
    asm.shift("shl", AX, CL)
    asm.test(DL, 0x80)
    asm.jump_if("ne", flipping)
    asm.unary("not", AH)
    asm.alu("and", Mem(0, BX), AH)
    asm.bind(flipping)
    asm.alu("xor", Mem(0, BX), AL)


def _plot_in_memory(asm: Encoder) -> None:
    """For the modes whose pixels a program can read at once. DS is 0, and has been pushed."""
    cga, done = Label(), Label()
    asm.push(AX, BX, CX, DX)
    asm.alu("cmp", DX, 200)
    asm.jump_if("ae", done)
    asm.mov(AH, 1)
    asm.alu("cmp", _VIDEO_MODE, 6)
    asm.jump_if("e", cga)
    asm.alu("cmp", CX, 320)
    asm.jump_if("ae", done)
    asm.alu("cmp", _VIDEO_MODE, 6)
    four_colours = Label()
    asm.jump_if("b", four_colours)
    asm.xchg(AX, CX)
    asm.xchg(AX, BX)
    asm.mov(AX, 320)
    asm.unary("mul", DX)
    asm.alu("add", BX, AX)
    asm.mov(AX, 0xA000)
    asm.mov(DS, AX)
    asm.mov(Mem(0, BX), CL)
    asm.jmp(done)
    asm.bind(four_colours)
    asm.mov(AH, 3)
    asm.shift("shl", CX)
    asm.bind(cga)
    _plot_cga(asm, done)
    asm.bind(done)
    asm.pop(DX, CX, BX, AX, DS)
    asm.plain("iret")


def _video(asm: Encoder, others: Label, full: Label) -> Label:
    in_memory = asm.here()
    _plot_in_memory(asm)
    entry = asm.here()
    asm.alu("cmp", AH, 0x0C)
    asm.jump_if("ne", others)
    asm.push(DS)
    asm.mov(DS, Mem(CODE, segment=CS))
    for mode in (0x04, 0x05, 0x06, 0x13):
        asm.alu("cmp", _VIDEO_MODE, mode)
        asm.jump_if("e", in_memory)
    asm.pop(DS)
    asm.push(SI)
    asm.mov(SI, Mem(PIXEL_QUEUE, segment=CS))
    for offset, register in ((2, AL), (3, BH), (4, CX), (6, DX)):
        asm.mov(Mem(PIXEL_QUEUE + offset, SI, segment=CS), register)
    _queued(asm, PIXEL_QUEUE, 6, _PIXEL_ROOM, full)
    return entry


def _timer(asm: Encoder) -> Label:
    entry = asm.here()
    asm.push(DS)
    asm.mov(DS, Mem(CODE, segment=CS))
    asm.alu("add", Mem(TICK_COUNT), 1)
    asm.alu("adc", Mem(TICK_COUNT + 2), 0)
    asm.pop(DS)
    asm.interrupt(0x1C)
    end_of_interrupt(asm)
    return entry


@cache
def build_rom() -> Rom:
    asm = Encoder()
    asm.emit(0, 0)  # a zero to load segment registers from
    ignore = asm.here()
    asm.plain("iret")
    acknowledge = asm.here()
    end_of_interrupt(asm)
    entries = dict.fromkeys(range(0x0A, 0x10), acknowledge)
    entries |= {number: _service(asm, number) for number in SERVICES}
    entries[0x08] = _timer(asm)
    full = asm.here()
    trap(asm, EMPTY_QUEUES)
    asm.plain("iret")
    entries |= {0x10: _video(asm, entries[0x10], full), 0x21: _dos(asm, entries[0x21], full)}
    code = asm.assemble(CODE)
    offsets = [entries.get(number, ignore).address for number in range(256)]
    offsets[0x1F] = 0xF000  # the upper half of the font
    vectors = b"".join(struct.pack("<HH", offset, SEGMENT) for offset in offsets)
    return Rom(code, vectors, range(far(SEGMENT, entries[0x10].address), far(SEGMENT, CODE + len(code))))
