"""The 8051, as the compiler sees it."""

from targets.mcs51.codegen import CodeGenerator
from targets.mcs51.layout import REGISTERS, SPILL_CELLS
from targets.mcs51.primitives import PRIMITIVES
from targets.processor import Processor

PROCESSOR = Processor(
    name="8051",
    cell_bits=8,
    signed=False,
    registers=REGISTERS,
    spill_cells=SPILL_CELLS,
    generator=CodeGenerator,
    primitives=PRIMITIVES,
    address_cells=2,
    disassembler="targets.mcs51.disassembler",
)
