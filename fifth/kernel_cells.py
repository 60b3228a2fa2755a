"""Reads cells from a mode's board."""

from __future__ import annotations

from typing import TYPE_CHECKING

from targets.ir.ops import Space

if TYPE_CHECKING:
    from fifth.modes import Mode


def kernel_cell(mode: Mode, name: str) -> int:
    """A kernel variable's value; 0 if no code has needed it."""
    address = mode.image.system_variables.get(name)
    return 0 if address is None else read_cells(mode, address, 1)[0]


def read_cells(mode: Mode, address: int, count: int) -> list[int]:
    size = mode.processor.cell_bytes
    mode.download()
    data = mode.target.read(Space.DATA, address, count * size)
    return [int.from_bytes(data[start : start + size], "little") for start in range(0, len(data), size)]
