"""Appends instructions and blocks to a graph, and remembers which values are already there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from targets.ir import graph as g
from targets.ir.graph import Block, Graph, Instruction, Loop, Operand, Site, Value
from targets.ir.ops import Definition
from targets.processor import Processor

MAX_REMEMBERED = 32  # reusing a value from long ago costs a register for longer than it is worth


class Point(NamedTuple):
    """The unfinished end of a block, with what is known there."""

    block: Block
    computed: dict[Any, Sequence[Value]]
    variables: dict[int, tuple[int, Operand]]


class Builder:
    def __init__(self, processor: Processor, optimise: bool = True) -> None:
        self.processor = processor
        self.optimise = optimise
        self.mask = processor.mask
        self.block = Block(1, None)
        self.graph = Graph([self.block], [])
        self.reachable = True
        self.place: Any = None
        self.origin: tuple[Definition, Site | None] | None = None
        self.computed: dict[Any, Sequence[Value]] = {}
        self.variables: dict[int, tuple[int, Operand]] = {}  # address: size, and what it was last seen to hold
        self._listed = {self.block}

    def emit(self, kind: str, operands: Sequence[Operand] = (), detail: Any = None, results: int = 0) -> list[Value]:
        values: list[Value] = []
        instruction = Instruction(kind, operands, values, detail, self.place, self.origin)
        for _ in range(results):
            values.append(Value(self.mask, instruction))
        self.block.code.append(instruction)
        return values

    def compute(self, kind: str, operands: tuple[Operand, ...], *tops: int, detail: Any = None) -> Sequence[Value]:
        """Emit an instruction that depends on its operands alone, unless its results are at hand."""
        key = (kind, operands, detail)
        values = self.computed.get(key)
        if values is None:
            values = self.emit(kind, operands, detail, len(tops))
            if self.optimise:
                for value, top in zip(values, tops, strict=True):
                    if top < self.mask:
                        value.top = top
                if len(self.computed) >= MAX_REMEMBERED:
                    self.computed = {}
                self.computed[key] = values
        return values

    def is_nonzero(self, operand: Operand) -> bool:
        """Whether a branch on the way here, or the number itself, shows that it is not 0."""
        return operand != 0 if isinstance(operand, int) else (g.CHECK_NONZERO, operand) in self.computed

    def forget(self) -> None:
        self.computed = {}
        self.variables = {}

    def finish(self, kind: str, operands: Sequence[Operand] = (), *successors: Block, detail: Any = None) -> None:
        self.emit(kind, operands, detail)
        self.block.successors = successors
        self.reachable = False

    def suspend(self) -> Point:
        self.reachable = False
        return Point(self.block, self.computed, self.variables)

    def resume(self, point: Point) -> None:
        self.block, self.computed, self.variables = point
        self.reachable = True
        if self.block not in self._listed:
            self._listed.add(self.block)
            self.graph.blocks.append(self.block)

    def start(self, block: Block) -> None:
        self.resume(Point(block, {}, {}))

    def move_to(self, weight: float, loop: Loop | None) -> None:
        """Go on in a new block."""
        block = Block(weight, loop)
        self.finish(g.JUMP, (), block)
        self.resume(Point(block, self.computed, self.variables))

    def fork(self, condition: str, first: Operand, second: Operand) -> tuple[Point, Point]:
        """Branch, and give the points where the condition holds and where it does not."""
        yes, no = (Block(self.block.weight / 2, self.block.loop) for _ in range(2))
        self.finish(g.BRANCH, (first, second), yes, no, detail=condition)
        points = Point(yes, dict(self.computed), dict(self.variables)), Point(no, self.computed, self.variables)
        if second == 0 and condition in ("eq", "ne"):
            points[condition == "eq"].computed[g.CHECK_NONZERO, first] = ()
        return points

    def merge(
        self, points: Sequence[Point], values: Sequence[Sequence[Operand]], weight: float, loop: Loop | None
    ) -> list[Operand]:
        """Go on where all these points meet. Each brings a list of values; give the list that holds there."""
        if len(points) == 1:
            self.resume(points[0])
            if self.block.loop is not loop:
                self.move_to(weight, loop)
            self.block.weight = weight if not self.block.code else max(weight, self.block.weight)
            return list(values[0])
        block = Block(weight, loop)
        merged = list(values[0])
        differing = [
            index for index, column in enumerate(zip(*values, strict=True)) if column.count(column[0]) < len(column)
        ]
        for index in differing:
            merged[index] = parameter = Value(max(top(row[index]) for row in values))
            block.parameters.append(parameter)
        for point, row in zip(points, values, strict=True):
            self.resume(point)
            self.finish(g.JUMP, [row[index] for index in differing], block)
        self.start(block)
        return merged


def top(operand: Operand) -> int:
    return operand.top if isinstance(operand, Value) else operand
