"""SDCC's Z80 code, counted by a simulator that others wrote."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from intelhex import IntelHex

from bench.peers.measure import SDCC_FOR_SPEED, Measure, MissingTool, PeerError, run_tool

_ORIGIN = 0x100
_CALL_CYCLES = 17


class Program(NamedTuple):
    memory: bytes  # from address 0, where a call of `bench` and a halt stand
    size: int


def build(source: Path) -> Program:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "peer.c").write_text("#include <stdint.h>\n#define FAR\n" + source.read_text())
        layout = ("--no-std-crt0", "--code-loc", hex(_ORIGIN), "--data-loc", "0x8000")
        run_tool(folder, "sdcc", "-mz80", *SDCC_FOR_SPEED, *layout, "peer.c")
        code = IntelHex(str(folder / "peer.ihx")).tobinstr(start=_ORIGIN)
        entry = re.search(r"([0-9A-F]{8})\s+_bench\b", (folder / "peer.map").read_text())
    if entry is None:
        raise PeerError(f"{source} has no function bench")
    start = b"\x31\x00\x00\xcd" + int(entry[1], 16).to_bytes(2, "little") + b"\x76"  # ld sp,0; call bench; halt
    return Program(start.ljust(_ORIGIN, b"\0") + code, len(code))


def measure(source: Path) -> Measure:
    try:
        import z80
    except ImportError:
        raise MissingTool("the Python package z80 is not installed") from None
    program = build(source)
    machine = z80.Z80Machine()
    machine.set_memory_block(0, program.memory)
    machine.pc = 3
    machine.set_breakpoint(6)
    machine.ticks_to_stop = budget = 0xFFFF_FFFF
    while machine.pc != 6:
        machine.run()
        if not machine.ticks_to_stop:
            raise PeerError(f"{source} does not end")
    return Measure(machine.de, budget - machine.ticks_to_stop - _CALL_CYCLES, program.size)
