"""SDCC's Z80 code, counted by a simulator that others wrote."""

from pathlib import Path
from tempfile import TemporaryDirectory

from intelhex import IntelHex

from bench.peers.measure import SDCC_FOR_SPEED, Measure, MissingTool, PeerError, Program, map_symbols, run_tool
from targets.z80.encoder import Encoder

RESULT_ADDRESS = 0x7FFE
_ORIGIN = 0x100
_CALL, _RETURN = 0x20, 0x23
_CALL_CYCLES = 17
# With no start-up code, this puts all that belongs in ROM before the variables.
_AREAS = ("_CODE", "_HOME", "_INITIALIZER", "_GSINIT", "_GSFINAL", "_DATA", "_INITIALIZED")


def build(source: Path) -> Program:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "peer.c").write_text("#include <stdint.h>\n#define FAR\n" + source.read_text())
        (folder / "areas.s").write_text("".join(f".area {area}\n" for area in _AREAS))
        run_tool(folder, "sdasz80", "-o", "areas.rel", "areas.s")
        run_tool(folder, "sdcc", "-mz80", *SDCC_FOR_SPEED, "-c", "peer.c")
        layout = ("--no-std-crt0", "--code-loc", hex(_ORIGIN), "--data-loc", "0x8000")
        run_tool(folder, "sdcc", "-mz80", *layout, "-o", "peer.ihx", "areas.rel", "peer.rel")
        code = IntelHex(str(folder / "peer.ihx")).tobinstr(start=_ORIGIN)
        symbols = map_symbols(folder / "peer.map")
    if "_bench" not in symbols:
        raise PeerError(f"{source} has no function bench")
    start, loop = Encoder(), Encoder()
    if symbols["l__INITIALIZER"]:
        start.text("ld hl,s__INITIALIZER; ld de,s__INITIALIZED; ld bc,l__INITIALIZER; ldir", **symbols)
    start.text("ld sp,0")
    loop.text("again: call bench; ld (result),de; jr again", bench=symbols["_bench"], result=RESULT_ADDRESS)
    caller = start.assemble(0).ljust(_CALL, b"\0") + loop.assemble(_CALL)
    return Program(caller.ljust(_ORIGIN, b"\0") + code, _CALL, len(code))


def measure(source: Path) -> Measure:
    try:
        import z80
    except ImportError:
        raise MissingTool("the Python package z80 is not installed") from None
    program = build(source)
    machine = z80.Z80Machine()
    machine.set_memory_block(0, program.memory)
    for address in (_CALL, _RETURN):
        machine.set_breakpoint(address)
        machine.ticks_to_stop = budget = 0xFFFF_FFFF
        while machine.pc != address:
            machine.run()
            if not machine.ticks_to_stop:
                raise PeerError(f"{source} does not end")
        machine.clear_breakpoint(address)
    return Measure(machine.de, budget - machine.ticks_to_stop - _CALL_CYCLES, program.size)
