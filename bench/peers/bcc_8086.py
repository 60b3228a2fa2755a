"""The 8086 code of `bcc -O`, counted by our simulator."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bench.peers.measure import Measure, run_tool
from targets.engine import Machine
from targets.i8086.cpu import AX, CPU, RAM

_TYPES = """
typedef int int16_t; typedef unsigned uint16_t; typedef char int8_t; typedef unsigned char uint8_t;
typedef long int32_t; typedef unsigned long uint32_t;
#define FAR
"""
# The library always brings its start-up code, which wants the last two names and is never run.
_START = "entry start\nexport _main, auto_start\nstart: call _bench\n_main:\nauto_start: hlt\n"
_HEADER_SIZE = 32
_CALL_AND_HALT_CYCLES = 19 + 2


class Program(NamedTuple):
    memory: bytes  # from address 0, where a call of `bench` and a halt stand
    size: int


def _link(folder: Path, *objects: str) -> Program:
    run_tool(folder, "ld86", "-s", "-o", "linked", *objects, "-L/usr/lib/bcc", "-ldos")
    linked = (folder / "linked").read_bytes()
    return Program(linked[_HEADER_SIZE:], int.from_bytes(linked[8:12], "little"))


def build(source: Path) -> Program:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "peer.c").write_text(_TYPES + source.read_text())
        (folder / "start.s").write_text(_START)
        (folder / "empty.s").write_text("export _bench\n_bench:\n")
        run_tool(folder, "bcc", "-ansi", "-O", "-Md", "-c", "peer.c")
        for part in ("start", "empty"):
            run_tool(folder, "as86", "-0", "-u", f"{part}.s", "-o", f"{part}.o")
        program = _link(folder, "start.o", "peer.o")
        return Program(program.memory, program.size - _link(folder, "start.o", "empty.o").size)


def measure(source: Path) -> Measure:
    program = build(source)
    machine = Machine(CPU)
    machine.write(RAM, 0, program.memory)
    while not machine.halted:
        machine.run(1 << 24)
    return Measure(machine[AX], machine.cycles - _CALL_AND_HALT_CYCLES, program.size)
