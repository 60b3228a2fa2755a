"""Gives every value a location: values that had best share one are merged, then the busiest choose first."""

from __future__ import annotations

from typing import Any

from targets.ir import graph as g
from targets.ir.generator import Generator
from targets.ir.graph import Block, Graph, Instruction, Value

Live = dict[Value, None]  # a set that keeps its order, so that the same text always gives the same code
_TWO_ADDRESS = frozenset((g.MOVE, g.ADD, g.SUB, g.AND, g.OR, g.XOR, g.NEGATE, g.SHL, g.SHR, g.SAR))


class OutOfLocations(Exception):
    pass


class _Group:
    """Values that get one location."""

    __slots__ = ("crossings", "forbidden", "gains", "location", "neighbours", "partners", "values", "weight")

    def __init__(self, value: Value) -> None:
        self.values = [value]
        self.neighbours: set[_Group] = set()  # alive at the same time
        self.partners: list[tuple[Value, float]] = []  # sharing their location saves a move
        self.gains: dict[int, float] = {}  # by mask of locations
        self.crossings: dict[int, float] = {}  # how often it lives through calls that change these locations
        self.forbidden = 0
        self.weight = 0.0
        self.location = -1


class _Groups(dict[Value, _Group]):
    def __missing__(self, value: Value) -> _Group:
        group = self[value] = _Group(value)
        return group


def allocate(graph: Graph, generator: Generator[Any]) -> None:
    _Allocator(generator).allocate(graph)


def _live_after(block: Block, live_in: dict[Block, Live]) -> Live:
    live: Live = {}
    for successor in block.successors:
        live.update(live_in.get(successor, ()))
    return live


def _find_live(graph: Graph) -> dict[Block, Live]:
    """The values alive on entry to each block, but for its parameters."""
    live_in: dict[Block, Live] = {}
    if len(graph.blocks) == 1:
        return live_in
    defined: dict[Block, set[Value]] = {}
    for block in graph.blocks:
        own = defined[block] = set(block.parameters)
        used = live_in[block] = {}
        for instruction in block.code:
            for operand in instruction.operands:
                if isinstance(operand, Value) and operand not in own:
                    used[operand] = None
            own.update(instruction.results)
    grown = True
    while grown:
        grown = False
        for block in reversed(graph.blocks):
            live, own = live_in[block], defined[block]
            for successor in block.successors:
                for value in live_in[successor]:
                    if value not in live and value not in own:
                        live[value] = None
                        grown = True
    return live_in


class _Allocator:
    def __init__(self, generator: Generator[Any]) -> None:
        self.generator = generator
        self.processor = generator.processor
        self.groups = _Groups()
        self.pairs: list[tuple[float, bool, Value, Value]] = []  # a move's weight, whether it is on an edge, its ends
        self.crossed: list[tuple[Instruction, tuple[Value, ...]]] = []

    def allocate(self, graph: Graph) -> None:
        live_in = _find_live(graph)
        for block in graph.blocks:
            self._scan(block, _live_after(block, live_in))
        self._wish_in_order(graph.blocks[0].parameters, 1)
        self.pairs.sort(key=self._urgency, reverse=True)
        for pair in self.pairs:
            self._merge(*pair)
        groups = list(dict.fromkeys(self.groups.values()))
        groups.sort(key=lambda group: -group.weight / (len(group.neighbours) + 4))
        for group in groups:
            group.location = self._choose(group)
            for value in group.values:
                value.location = group.location
        for instruction, values in self.crossed:
            for value in values:
                instruction.across |= 1 << value.location

    def _scan(self, block: Block, live: Live) -> None:
        groups, generator, weight = self.groups, self.generator, block.weight
        for instruction in reversed(block.code):
            kind, operands, results = instruction.kind, instruction.operands, instruction.results
            if results:
                self._define(results, live, weight)
            if live:
                self.crossed.append((instruction, tuple(live)))
            if kind == g.CALL or kind == g.TAIL_CALL:
                self._cross(live, instruction.detail.clobbers | (1 << max(len(operands), len(results))) - 1, weight)
                self._wish_in_order(operands, weight)
                self._wish_in_order(results, weight)
            elif kind == g.RETURN:
                self._wish_in_order(operands, weight)
            elif kind == g.JUMP:
                for operand, parameter in zip(operands, block.successors[0].parameters, strict=True):
                    if isinstance(operand, Value):
                        self.pairs.append((weight, True, operand, parameter))
            else:
                if kind == g.CALL_AT or kind == g.MACHINE_CODE:
                    self._cross(live, self.processor.all_locations, weight)
                elif destroyed := generator.destroys(instruction):
                    generator.clobbers |= destroyed
                    for value in live:
                        groups[value].forbidden |= destroyed
                borrowed, moves = generator.borrows(instruction)
                if borrowed:
                    self._cross(live, borrowed, weight * moves / generator.save_cost)
                for operand, mask, gain in generator.wishes(instruction):
                    self._wish(operand, mask, gain * weight)
                if kind in _TWO_ADDRESS and results[0].uses:
                    for operand in operands[: 1 + (kind in g.COMMUTATIVE)]:
                        if isinstance(operand, Value) and operand not in live:
                            self.pairs.append((weight, False, operand, results[0]))
            for operand in operands:
                if isinstance(operand, Value):
                    live[operand] = None
                    groups[operand].weight += weight * (kind != g.JUMP)
            if len(live) > self.processor.locations:
                raise OutOfLocations
        self._define(block.parameters, live, 0)

    def _define(self, values: Any, live: Live, weight: float) -> None:
        groups = self.groups
        for value in values:
            if value in live:
                del live[value]
                group = groups[value]
                group.weight += weight
                for other in live:
                    neighbour = groups[other]
                    group.neighbours.add(neighbour)
                    neighbour.neighbours.add(group)

    def _cross(self, live: Live, changed: int, weight: float) -> None:
        for value in live:
            crossings = self.groups[value].crossings
            crossings[changed] = crossings.get(changed, 0) + weight

    def _wish(self, operand: Value | int, mask: int, gain: float) -> None:
        if isinstance(operand, Value) and operand.uses:
            gains = self.groups[operand].gains
            gains[mask] = gains.get(mask, 0) + gain

    def _wish_in_order(self, operands: Any, weight: float) -> None:
        for location, operand in enumerate(operands):
            self._wish(operand, 1 << location, weight)

    def _urgency(self, pair: tuple[float, bool, Value, Value]) -> tuple[float, bool, int]:
        weight, on_edge, first, second = pair
        one, other = self.groups[first], self.groups[second]
        return weight, on_edge, len(one.gains.keys() & other.gains.keys()) - len(one.crossings)

    def _merge(self, weight: float, on_edge: bool, first: Value, second: Value) -> None:
        one, other = self.groups[first], self.groups[second]
        if one is other or other in one.neighbours:
            return
        forbidden = one.forbidden | other.forbidden
        if not on_edge and any(
            mask & ~group.forbidden and not mask & ~forbidden for group in (one, other) for mask in group.gains
        ):
            one.partners.append((second, weight))
            other.partners.append((first, weight))
            return
        if len(one.values) < len(other.values):
            one, other = other, one
        for value in other.values:
            self.groups[value] = one
        for neighbour in other.neighbours:
            neighbour.neighbours.remove(other)
            neighbour.neighbours.add(one)
        for mine, theirs in ((one.gains, other.gains), (one.crossings, other.crossings)):
            for mask, amount in theirs.items():
                mine[mask] = mine.get(mask, 0) + amount
        one.values += other.values
        one.neighbours |= other.neighbours
        one.partners += other.partners
        one.forbidden = forbidden
        one.weight += other.weight

    def _choose(self, group: _Group) -> int:
        generator, registers = self.generator, len(self.processor.registers)
        free = self.processor.all_locations & ~group.forbidden
        costs: dict[int, float] = {mask: -gain for mask, gain in group.gains.items()}
        rivals: dict[int, float] = {}
        for neighbour in group.neighbours:
            if neighbour.location >= 0:
                free &= ~(1 << neighbour.location)
            else:
                for mask, gain in neighbour.gains.items():
                    rivals[mask] = max(rivals.get(mask, 0), gain)
        if not free:
            raise OutOfLocations
        for mask in sorted(rivals):
            costs[mask] = costs.get(mask, 0) + rivals[mask] / (1 + mask.bit_count())
        for mask, often in group.crossings.items():
            costs[mask] = costs.get(mask, 0) + often * generator.save_cost
        for value, weight in group.partners:
            if value.location >= 0:
                costs[1 << value.location] = costs.get(1 << value.location, 0) - weight
        best, best_cost = -1, 0.0
        spilled = (group.weight + 0.01) * generator.spill_cost
        for location in range(free.bit_length()):
            if location == registers and best >= 0 and not group.crossings and max(costs, default=0) >> registers == 0:
                break
            if free >> location & 1:
                cost = spilled if location >= registers else 0.0
                for mask, amount in costs.items():
                    if mask >> location & 1:
                        cost += amount
                if best < 0 or cost < best_cost:
                    best, best_cost = location, cost
        return best
