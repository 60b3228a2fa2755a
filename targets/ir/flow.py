"""Builds branches and loops, and carries the stack through them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from targets.ir import graph as g
from targets.ir.arithmetic import is_flag
from targets.ir.builder import Point, top
from targets.ir.graph import Block, Loop, Operand, Value
from targets.ir.memory import Accesses

LOOP_WEIGHT = 8
MAX_WEIGHT = 1e12

Edge = tuple[Point, list[Operand], bool]  # with its `cells` and `borrowed`


@dataclass(slots=True)
class Join:
    """Where a block goes on when it ends. `action` is done on each path that arrives, and may end it."""

    weight: float
    loop: Loop | None
    action: Callable[[], None] | None = None
    edges: list[Edge] = field(default_factory=list)


class Flow(Accesses):
    def new_join(self, action: Callable[[], None] | None = None) -> Join:
        return Join(self.block.weight, self.block.loop, action)

    def arrive(self, join: Join) -> None:
        if self.reachable and join.action:
            join.action()
        if self.reachable:
            join.edges.append((self.suspend(), self.cells, self.borrowed))

    def follow(self, edge: Edge) -> None:
        point, self.cells, self.borrowed = edge
        self.resume(point)

    def meet(self, join: Join) -> None:
        """Go on from a join. Paths that hold more cells as values than the others put the extra ones in memory."""
        if not join.edges:
            return
        keep = min(len(cells) for _, cells, _ in join.edges)
        points = []
        for edge in join.edges:
            self.follow(edge)
            self.flush(keep)
            points.append(self.suspend())
        self.cells = self.merge(points, [cells for _, cells, _ in join.edges], join.weight, join.loop)
        self.borrowed = keep > 0 and any(borrowed for _, _, borrowed in join.edges)

    def split(self, flag: Operand, yes: Join, no: Join) -> None:
        """Branch on a flag. Flags that are combined by AND or OR are tested one after the other."""
        source = flag.source if isinstance(flag, Value) else None
        if source and source.detail == "flags" and self.optimise:
            undecided = self.new_join()
            self.split(source.operands[0], *((undecided, no) if source.kind == g.AND else (yes, undecided)))
            self.meet(undecided)
            if self.reachable:
                self.split(source.operands[1], yes, no)
            return
        if self.optimise and (opposite := self._negated_flags(flag)):
            self.split(opposite, no, yes)
            return
        test = self.decide("ne", flag, 0)
        if isinstance(test, bool):
            self.arrive(yes if test else no)
            return
        for point, join in zip(self.fork(*test), (yes, no), strict=True):
            join.edges.append((point, list(self.cells), self.borrowed))

    def _negated_flags(self, flag: Operand) -> Operand | None:
        """x, if this is `x 0 =` or `x NOT` of combined flags."""
        source = flag.source if isinstance(flag, Value) else None
        if source and (source.kind, source.detail, *source.operands[1:]) in (
            (g.SET, "eq", 0),
            (g.XOR, None, self.mask),
        ):
            return source.operands[0] if is_flag(source.operands[0]) else None
        return None

    def branch_on(self, flag: Operand) -> tuple[Join, Join]:
        weight = self.block.weight / (1 if isinstance(flag, int) else 2)
        yes, no = Join(weight, self.block.loop), Join(weight, self.block.loop)
        self.split(flag, yes, no)
        return yes, no

    def repeat(
        self,
        changing: Iterable[int],
        count: Operand | None,
        step: int,
        body: Callable[[Operand, Join], None],
        end: Join,
    ) -> None:
        """A loop that changes only these `cells`, and runs `count` times (0 is all that a cell holds) or for ever.

        `body` gets the index and the join that ends a pass.
        """
        changing = sorted(changing)
        loop = Loop(self.block.loop, self.block)
        header = loop.header = Block(min(self.block.weight * LOOP_WEIGHT, MAX_WEIGHT), loop)
        entering = [self.cells[index] for index in changing]
        for position in changing:
            self.cells[position] = parameter = Value(self.mask)
            header.parameters.append(parameter)
        highest = self.mask if count is None or count == 0 else top(count) - 1
        if count is not None:
            loop.count, loop.step = count, step
            loop.counter = Value(highest if step > 0 else min(highest + 1, self.mask))
            header.parameters.append(loop.counter)
            entering.append(0 if step > 0 else count)
        self.finish(g.JUMP, entering, header)
        self.start(header)
        held, borrowed = len(self.cells), self.borrowed
        index: Operand = loop.counter or 0
        if step < 0:
            index = self.emit(g.ADD, (index, self.mask), results=1)[0]
            index.top = highest
        again = self.new_join()
        body(index, again)
        self.meet(again)
        if self.reachable:
            self.flush(held)
            assert len(self.cells) == held
            self.borrowed |= borrowed
            self._jump_back(loop, index, [self.cells[position] for position in changing], end)
        self.graph.loops.append(loop)

    def _jump_back(self, loop: Loop, index: Operand, changed: list[Operand], end: Join) -> None:
        if not loop.counter:
            loop.latch = self.block
            self.finish(g.JUMP, changed, loop.header)
            return
        if loop.step > 0:
            following = self.emit(g.ADD, (index, 1), results=1)[0]
            following.top = min(loop.counter.top + 1, self.mask)
            index = following
        loop.test = self.block
        onward, done = self.fork("ne", index, loop.count if loop.step > 0 else 0)
        onward.block.weight = loop.header.weight
        loop.latch = onward.block
        self.resume(onward)
        self.finish(g.JUMP, [*changed, index], loop.header)
        done.block.weight, done.block.loop = loop.before.weight, loop.parent
        self.resume(Point(done.block, {}, {}))
        self.arrive(end)

    def count(self, count: Operand, body: Callable[[Operand], None], step: int = 1) -> None:
        """A plain counted loop that leaves the stack alone."""

        def one_pass(index: Operand, again: Join) -> None:
            body(index)
            self.arrive(again)

        end = self.new_join()
        self.repeat((), count, step, one_pass, end)
        self.meet(end)
