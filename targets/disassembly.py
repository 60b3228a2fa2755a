"""Machine code as text, with the cycles that the simulator counts for it."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import NamedTuple

from targets.engine import Builder, Cpu, Value
from targets.engine.arithmetic import FUNCTIONS
from targets.engine.builder import Path
from targets.processor import Processor


class Line(NamedTuple):
    address: int
    code: bytes
    text: str
    cycles: str  # "4"; "4/16" for a branch not taken and taken; "8+" if registers can make it longer
    destination: int | None = None  # of a jump or call


class Cut(Exception):
    """The code ends inside an instruction."""


def disassemble(processor: Processor, code: bytes, origin: int) -> Iterator[Line]:
    decode: Callable[[bytes, int], Line] = import_module(processor.disassembler).decode
    at = 0
    while at < len(code):
        try:
            line = decode(code[at:], origin + at)
        except Cut:
            line = Line(origin + at, code[at:], "(data)", "")
        yield line
        at += len(line.code)


def lift(cpu: Cpu, code: bytes, address: int, pc: int | None = None) -> Line:
    """The first instruction, as the lifter sees it at `pc`, which is its address unless given."""
    start = address if pc is None else pc

    def read(at: int) -> int:
        offset = at - cpu.locate(start) & cpu.memories[0].size - 1
        if offset >= len(code):
            raise Cut
        return int(code[offset])

    built = Builder(cpu, start, read)
    cpu.lift(built)
    paths = list(_paths(built.path))
    counts = sorted({_at_least(path.cycles) for path in paths})
    varies = any(path.cycles.op != "constant" for path in paths)
    targets = [path.target.detail for path in paths if path.target is not None and path.target.op == "constant"]
    destination = next((target + address - start & cpu.pc_mask for target in targets if target != start), None)
    size = built.next_pc - start & cpu.pc_mask or 1
    return Line(address, code[:size], built.spell(), "/".join(map(str, counts)) + "+" * varies, destination)


def _paths(path: Path) -> Iterator[Path]:
    yield path
    for step in path.steps:
        if step.op == "branch":
            yield from _paths(step.detail)


def _at_least(value: Value) -> int:
    """The value with zeros for all that only a run can tell."""
    if value.op == "select":
        return min(map(_at_least, value.args[:2]))
    if value.op in FUNCTIONS:
        return int(FUNCTIONS[value.op](*map(_at_least, value.args)))
    return int(value.detail) if value.op == "constant" else 0
