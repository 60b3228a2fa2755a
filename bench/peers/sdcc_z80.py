"""SDCC's Z80 code, counted by a simulator that others wrote."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from intelhex import IntelHex

from bench.peers.measure import SDCC_FOR_SPEED, Measure, MissingTool, PeerError, Program, run_tool
from targets.z80.encoder import Encoder

RESULT_ADDRESS = 0x7FFE
_ORIGIN = 0x100
_CALL, _RETURN = 3, 6
_CALL_CYCLES = 17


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
    asm = Encoder()
    asm.text("ld sp,0; again: call bench; ld (result),de; jr again", bench=int(entry[1], 16), result=RESULT_ADDRESS)
    return Program(asm.assemble(0).ljust(_ORIGIN, b"\0") + code, _CALL, len(code))


def measure(source: Path) -> Measure:
    try:
        import z80
    except ImportError:
        raise MissingTool("the Python package z80 is not installed") from None
    program = build(source)
    machine = z80.Z80Machine()
    machine.set_memory_block(0, program.memory)
    machine.pc = _CALL
    machine.set_breakpoint(_RETURN)
    machine.ticks_to_stop = budget = 0xFFFF_FFFF
    while machine.pc != _RETURN:
        machine.run()
        if not machine.ticks_to_stop:
            raise PeerError(f"{source} does not end")
    return Measure(machine.de, budget - machine.ticks_to_stop - _CALL_CYCLES, program.size)
