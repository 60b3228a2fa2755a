"""The 8086, as the compiler sees it."""

from targets.i8086.codegen import CodeGenerator
from targets.i8086.primitives import PRIMITIVES
from targets.processor import Processor

PROCESSOR = Processor(
    name="8086",
    cell_bits=16,
    signed=True,
    registers=("ax", "bx", "cx", "dx", "si", "di"),
    spill_cells=18,
    generator=CodeGenerator,
    primitives=PRIMITIVES,
    disassembler="targets.i8086.disassembler",
    float_unit="targets.i8086.x87_stack",
)
