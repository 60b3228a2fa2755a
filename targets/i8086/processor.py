"""The 8086, as the compiler sees it."""

from typing import Any

from targets.i8086.codegen import CodeGenerator
from targets.i8086.primitives import PRIMITIVES
from targets.processor import Processor


def _float_unit() -> Any:
    from targets.i8086.x87 import FloatUnit

    return FloatUnit()


PROCESSOR = Processor(
    name="8086",
    cell_bits=16,
    signed=True,
    registers=("ax", "bx", "cx", "dx", "si", "di"),
    spill_cells=18,
    generator=CodeGenerator,
    primitives=PRIMITIVES,
    float_unit=_float_unit,
)
