"""What the shared compiler needs to know of a processor."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from targets.memory_map import MemoryMap

if TYPE_CHECKING:
    from targets.ir.generator import Generator

MIN_LOCATIONS = 14  # an object's ten cells, and room to work


class Linker(Protocol):
    """What generated code and primitives may ask of the image that they go into."""

    processor: Processor
    memory: MemoryMap

    def system_data(self, name: str, size: int) -> int:
        """The address of a kernel variable, which starts as zeros."""

    def address_of(self, word: str) -> int:
        """The memory-convention entry of a kernel word or primitive."""

    def constant_data(self, data: bytes) -> int:
        """The address of these bytes in code space."""


@dataclass(frozen=True)
class Primitive:
    """A routine that Fifth cannot express. `emit(encoder, linker)` writes it, with its return.

    It finds its `takes` cells in locations 0, 1, …, deepest cell first, and leaves its results likewise.
    With `takes` None it follows the memory convention.
    """

    emit: Callable[[Any, Linker], None]
    takes: int | None
    leaves: int = 0
    clobbers: tuple[str, ...] | None = None  # registers changed beside the results; None for every location
    returns: bool = True
    inline: bool = False  # `emit` writes no return, and its code goes in place of the call


@dataclass(frozen=True)
class Processor:
    name: str
    cell_bits: int
    signed: bool
    registers: tuple[str, ...]  # the working registers, each a cell wide; arguments fill them in this order
    spill_cells: int  # cells in memory, after the stack base, that serve as further registers
    generator: type[Generator[Any]]
    primitives: Mapping[str, Primitive] = field(default_factory=dict)
    address_cells: int = 1
    alignment: int = 1  # of code and of cells in memory
    disassembler: str = ""  # the module whose `decode` gives a `disassembly.Line`
    float_unit: str = ""  # the module that gives `ir.floats` the code for a coprocessor, if there is one

    def __post_init__(self) -> None:
        assert self.locations >= MIN_LOCATIONS

    @cached_property
    def cell_bytes(self) -> int:
        return self.cell_bits // 8

    @cached_property
    def mask(self) -> int:
        return (1 << self.cell_bits) - 1

    @cached_property
    def address_limit(self) -> int:
        return 1 << self.cell_bits * self.address_cells

    @cached_property
    def locations(self) -> int:
        return len(self.registers) + self.spill_cells

    @cached_property
    def all_locations(self) -> int:
        return (1 << self.locations) - 1

    @property
    def scratch_size(self) -> int:
        return (1 + self.spill_cells) * self.cell_bytes

    @property
    def max_arguments(self) -> int:
        return self.locations - 4

    def location_mask(self, *registers: str) -> int:
        return sum({1 << self.registers.index(name) for name in registers})
