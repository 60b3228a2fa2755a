"""SDCC's 8051 code, counted by ucsim."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from intelhex import IntelHex

from bench.peers import ucsim
from bench.peers.measure import SDCC_FOR_SPEED, Measure, PeerError, Program, map_symbols, run_tool

RESULT_PORT = 0x90
# The caller has a file of its own, so that it can be told from the benchmark's code and is never merged with it.
_CALLER = f"__sfr __at({RESULT_PORT}) port;\nint bench(void);\nvoid main(void) {{ for (;;) port = bench(); }}\n"
_CALL_SIZE, _CALL_CYCLES = 3, 24
_START_UP_SIZE = 4  # what the library's start-up code has in the code area


def build(source: Path) -> Program:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "peer.c").write_text("#include <stdint.h>\n#define FAR __xdata\n" + source.read_text())
        (folder / "main.c").write_text(_CALLER)
        run_tool(folder, "sdcc", "-mmcs51", *SDCC_FOR_SPEED, "-c", "peer.c")
        run_tool(folder, "sdcc", "-mmcs51", "--xram-loc", "0x8000", "main.c", "peer.rel")
        memory = IntelHex(str(folder / "main.ihx")).tobinstr(start=0)
        symbols = map_symbols(folder / "main.map")
        caller = re.findall(r"A CSEG size (\w+)", (folder / "main.rel").read_text())[0]
    return Program(memory, symbols["_main"], symbols["l_CSEG"] + symbols["l_CONST"] - int(caller, 16) - _START_UP_SIZE)


def measure(source: Path) -> Measure:
    program = build(source)
    answer = ucsim.run(
        ucsim.FOR_8051, program.memory, f"break {program.call}", f"break {program.call + _CALL_SIZE}", "run", "run"
    ).output
    cycles, results = re.findall(r"Simulated (\d+) ticks", answer), re.findall(r"DPTR= 0x(\w+) @", answer)
    if len(cycles) != 2:
        raise PeerError(f"ucsim did not finish {source}")
    return Measure(int(results[-1], 16), int(cycles[-1]) - _CALL_CYCLES, program.size)
