"""Lifted instructions by their bytes. Code repeats itself, so most instructions are found here and never lifted."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from targets.engine.builder import Builder, Cpu

if TYPE_CHECKING:
    from targets.engine.evaluator import Program
    from targets.engine.translator.summary import Summary

LONGEST_KEPT = 6  # bytes
_MOST_KEPT = 30_000


class Shape:
    """What an instruction does. All machines with the same processor share it, and what is worked out from it."""

    __slots__ = ("fetched", "interruptible", "path", "placed", "program", "reused", "shields_next", "size", "summary")

    def __init__(self, built: Builder) -> None:
        self.fetched = built.fetched
        self.size = built.size
        self.placed = built.placed
        self.path = built.path
        self.interruptible = built.interruptible
        self.shields_next = built.shields_next
        self.reused = False
        self.program: Program | None = None
        self.summary: Summary | None = None


class Shapes:
    def __init__(self, cpu: Cpu) -> None:
        self._cpu = cpu
        self._by_bytes: dict[bytes, Shape] = {}
        self._by_place: dict[tuple[int, bytes], Shape] = {}

    def find(self, pc: int, code: bytes, read_code: Callable[[int], int]) -> Shape:
        """`code` is some of the bytes from `pc` on, and may be empty."""
        if not self._cpu.can_fetch(pc):
            return self._lift(pc, read_code)
        shape = None
        for size in range(1, len(code) + 1):
            if shape := self._by_bytes.get(code[:size]):
                shape = self._by_place.get((pc, shape.fetched)) if shape.placed else shape
                break
        if shape is None:
            if len(self._by_bytes) + len(self._by_place) > _MOST_KEPT:
                self._by_bytes, self._by_place = {}, {}
            shape = self._lift(pc, read_code)
            self._by_bytes[shape.fetched] = shape
            if shape.placed:
                self._by_place[pc, shape.fetched] = shape
        else:
            shape.reused = True
        return shape

    def overwritten(self, pc: int, shape: Shape) -> None:
        """Forget a shape that was met only once. Else each number that a user types would stay for good."""
        if not shape.reused:
            self._by_place.pop((pc, shape.fetched), None)
            if self._by_bytes.get(shape.fetched) is shape:
                del self._by_bytes[shape.fetched]

    def _lift(self, pc: int, read_code: Callable[[int], int]) -> Shape:
        built = Builder(self._cpu, pc, read_code)
        self._cpu.lift(built)
        return Shape(built)


shapes_of = cache(Shapes)
