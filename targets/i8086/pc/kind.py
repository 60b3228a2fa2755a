"""The board `pc`: a DOS machine that runs the monitor as a .COM program, with a whole segment for code."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from targets.assembler import Label
from targets.boards import BoardKind, Settings
from targets.chips.uart8250 import BAUD_AT_DIVISOR_1
from targets.i8086.encoder import AH, AX, BX, DS, DX, ES, Encoder
from targets.i8086.pc import com, layout
from targets.i8086.pc.board import CLOCK, SERIAL_PORTS
from targets.processor import Linker, Primitive

if TYPE_CHECKING:
    from targets.engine import Board
    from targets.image import Image

# The monitor starts with three jumps, so that loaded code can reach them in any version of it.
RESTART, WARM_START = com.ORIGIN + 3, com.ORIGIN + 6
_BOOT_END, _MONITOR_END = 0x02A0, 0x1000
_BAUD_TOLERANCE = 0.03

_LINKED = replace(layout.MODE_1, code=range(_MONITOR_END, 0xFF00))
_MONITOR = replace(layout.MODE_1, code=range(_BOOT_END, _MONITOR_END), data=layout.MODE_0.data)


def _constants(settings: Settings) -> Mapping[str, int]:
    com_port, baud = settings["com"], settings["baud"]
    if not 1 <= com_port <= len(SERIAL_PORTS):
        raise ValueError(f"com of a pc board must be from 1 to {len(SERIAL_PORTS)}")
    if settings["clock"] < 100_000:
        raise ValueError("the clock of a pc board must be at least 100000 Hz")
    divisor = min(max(round(BAUD_AT_DIVISOR_1 / max(baud, 1)), 1), 0xFFFF)
    if abs(BAUD_AT_DIVISOR_1 / divisor - baud) > baud * _BAUD_TOLERANCE:
        raise ValueError(f"a PC cannot make {baud} baud; the nearest rate is {BAUD_AT_DIVISOR_1 / divisor:.0f}")
    return {
        "uart-base": SERIAL_PORTS[com_port - 1],
        "uart-line": 3 + com_port % 2,
        "uart-divisor": divisor,
        "monitor-start": WARM_START,
    }


def _boot(settings: Settings, image: Image, entry: int) -> bytes:
    asm = Encoder()
    cold, restart, warm, enter, broken, restore, greeting = (Label() for _ in range(7))
    for destination in (cold, restart, warm):
        asm.emit(0xE9)
        asm.refer(destination, (2, lambda at, to: (to - at - 2).to_bytes(2, "little")))
    asm.bind(cold)
    asm.mov_address(DX, greeting)
    asm.mov(AH, 0x09)
    asm.interrupt(0x21)
    com.claim_memory(asm, 0x10000)
    asm.mov(BX, entry)
    asm.jmp(enter)

    asm.bind(warm)
    asm.mov(AX, entry)
    asm.bind(restart)
    asm.xchg(AX, BX)
    asm.call(restore)
    asm.push(ES)
    asm.pop(DS)
    asm.bind(enter)
    com.enter_fifth(asm, image.memory, broken)

    asm.bind(broken)
    asm.mov(BX, com.BROKEN)
    asm.call(restore)
    com.leave_to_dos(asm)

    asm.bind(restore)
    com.restore_machine(asm)
    asm.ret()
    asm.bind(greeting)
    asm.data(f"Fifth is listening on COM{settings['com']} at {settings['baud']} baud. Esc ends it.\r\n$".encode())
    return asm.assemble(com.ORIGIN)


def _restart(asm: Encoder, _: Linker) -> None:
    """address -- ; goes on there with empty stacks, and with no interrupt routine of Fifth's."""
    asm.jmp(RESTART)


def _simulate(settings: Settings, rom: bytes) -> Board:
    from targets.i8086.pc.linked import LinkedPc

    return LinkedPc(rom, settings["clock"], settings["com"], WARM_START)


_PRIMITIVES = {**com.DOS_PRIMITIVES, "restart": Primitive(_restart, 1, returns=False)}
_PRIMITIVES["end-monitor"] = Primitive(lambda asm, _: asm.interrupt(0x23), 0, returns=False)  # as Ctrl-C does
_PRIMITIVES["await-interrupt"] = _PRIMITIVES.pop("idle")  # the board's kernel has an `idle` that the link can end

BOARD = BoardKind(
    name="pc",
    number=1,
    processor=replace(com.PROCESSOR, primitives=_PRIMITIVES),
    # At 38400 baud the monitor keeps up with an 8250 on the slowest PC.
    settings={"clock": CLOCK, "baud": 38_400, "com": 1},
    constants=_constants,
    kernels=("pc/board", *(name.removesuffix(".5th") for name in (*layout.DEVICE_KERNELS, "pc/console.5th"))),
    memory=lambda settings: _LINKED,
    monitor_memory=lambda settings: _MONITOR,
    rom_memory=lambda settings: _LINKED,
    origin=lambda settings: com.ORIGIN,
    boot=_boot,
    simulate=_simulate,
)
