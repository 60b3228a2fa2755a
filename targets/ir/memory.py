"""Builds reads and writes of variables, arrays and records."""

from __future__ import annotations

from collections.abc import Sequence

from targets.ir import graph as g
from targets.ir.arithmetic import Pair, with_constant
from targets.ir.builder import MAX_REMEMBERED, top
from targets.ir.effects import access_takes
from targets.ir.graph import Memory, Operand, Value
from targets.ir.ops import Access, Space, Width
from targets.ir.stack import Stack

Address = tuple[tuple[Operand, ...], int]  # the computed part, if any, and a constant to add


class Accesses(Stack):
    def take_address(self, access: Access) -> Address:
        if not access.based and not access.strides:
            return (), access.offset
        cells = self.take(access_takes(access, self.processor))
        if access.space is Space.STACK and self.processor.address_cells > 1:
            return tuple(cells), access.offset
        split = len(cells) - len(access.strides)
        return self.address(cells[:split], list(zip(cells[split:], access.strides, strict=True)), access.offset)

    def address(self, base: Sequence[Operand], indices: Sequence[tuple[Operand, int]], offset: int) -> Address:
        if self.processor.address_cells == 2:
            return self._two_cell_address(base, indices, offset)
        total: Operand = 0
        for term, stride in (*((cell, 1) for cell in base), *indices):
            term, constant = (0, term) if isinstance(term, int) else with_constant(term, g.ADD) or (term, 0)
            offset += constant * stride
            total = self.add(total, self.mul(term, stride & self.mask))
        return (total,) if isinstance(total, Value) else (), offset & self.mask

    def _two_cell_address(
        self, base: Sequence[Operand], indices: Sequence[tuple[Operand, int]], offset: int
    ) -> Address:
        bits = self.processor.cell_bits
        total: Pair = (base[0], base[1]) if base else (0, 0)
        for index, stride in indices:
            if (inner := with_constant(index, g.ADD)) and top(inner[0]) + inner[1] <= self.mask:
                index, offset = inner[0], offset + inner[1] * stride
            if isinstance(index, int):
                offset += index * stride
                continue
            high, low = self.wide_mul(index, stride & self.mask)
            total = self.double_add(total, (self.add(high, self.mul(index, stride >> bits & self.mask)), low))
        high, low = total
        limit = self.processor.address_limit
        if isinstance(high, int) and isinstance(low, int):
            return (), (offset + (high << bits | low)) % limit
        return total, offset % limit

    def read(self, access: Access, address: Address) -> list[Operand]:
        return [self._load(*part) for part in self._parts(access, address)][::-1]

    def write(self, access: Access, address: Address, cells: Sequence[Operand]) -> None:
        for part, cell in zip(self._parts(access, address), reversed(cells), strict=True):
            self._store(*part, cell)

    def _parts(self, access: Access, address: Address) -> list[tuple[tuple[Operand, ...], Memory]]:
        """One access for each cell, the low one first."""
        operands, offset = address
        size = 1 if access.width is Width.BYTE else self.processor.cell_bytes
        volatile = access.volatile or access.based or access.space is Space.IO
        parts: list[tuple[tuple[Operand, ...], Memory]] = []
        for at in (offset, offset + size) if access.width is Width.DOUBLE else (offset,):
            if len(operands) == 1 and not self.processor.generator.free_offsets:
                parts.append(((self.add(operands[0], at & self.mask),), Memory(access.space, size, 0, volatile)))
            else:
                parts.append((operands, Memory(access.space, size, at % self.processor.address_limit, volatile)))
        return parts

    def _is_variable(self, operands: tuple[Operand, ...], memory: Memory) -> bool:
        return not operands and not memory.volatile and memory.space is Space.DATA and self.optimise

    def _load(self, operands: tuple[Operand, ...], memory: Memory) -> Operand:
        variable = self._is_variable(operands, memory)
        if variable and (known := self.variables.get(memory.offset)) and known[0] == memory.size:
            return known[1]
        value = self.emit(g.LOAD, operands, memory, 1)[0]
        value.top = (1 << 8 * memory.size) - 1
        if variable:
            self._remember(memory, value)
        return value

    def _store(self, operands: tuple[Operand, ...], memory: Memory, value: Operand) -> None:
        limit = 1 << 8 * memory.size
        if isinstance(value, int):
            value %= limit
        elif (masked := with_constant(value, g.AND)) and masked[1] % limit == limit - 1:
            self.emit(g.STORE, (masked[0], *operands), memory)
            self.variables = {}
            return
        self.emit(g.STORE, (value, *operands), memory)
        if not self._is_variable(operands, memory):
            self.variables = {}
            return
        for address in range(memory.offset - self.processor.cell_bytes + 1, memory.offset + memory.size):
            if address in self.variables and address + self.variables[address][0] > memory.offset:
                del self.variables[address]
        if top(value) < limit:
            self._remember(memory, value)

    def _remember(self, memory: Memory, value: Operand) -> None:
        # Each one kept may tie up a register, so only the latest few are.
        if len(self.variables) >= min(len(self.processor.registers) - 1, MAX_REMEMBERED):
            del self.variables[next(iter(self.variables))]
        self.variables[memory.offset] = (memory.size, value)
