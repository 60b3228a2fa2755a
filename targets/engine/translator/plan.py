"""Cuts a set of instructions into blocks, and finds which registers are live where.

A block is a tree: it has one way in, and takes in every instruction that only it leads to.
"""

from collections import Counter
from collections.abc import Iterable

from targets.engine.translator.graph import Graph
from targets.engine.translator.summary import EVERYTHING

_LARGEST_COPY = 6  # instructions added by copying a short tail into the blocks that share it
_DEEPEST_TREE = 40


class Plan:
    def __init__(self, graph: Graph, entries: Iterable[int]) -> None:
        self.graph, self.instructions, self.heat = graph, graph.instructions, graph.heat
        self._summaries, self._successors = graph.summaries, graph.successors
        self.entries = set(entries) | graph.returns
        self.loop_heads: set[int] = set()  # every cycle passes one, so the budget is tested there
        order = self._postorder()
        self.entries |= self.loop_heads
        self.inlined: set[int] = set()  # copied into each block that leads there
        self.exits: dict[int, set[int]] = {}
        self._cut(order, graph.returns_from_outside)
        self.reloading = self.entries - self.loop_heads  # blocks that begin by reading the register file
        self.live = self._liveness(order)  # what the register file must hold
        self.needed = self._needs(order)  # what the locals must hold

    def only_reads(self, word: int) -> bool:
        summaries = self._summaries.values()
        return any(each.read >> word & 1 for each in summaries) and not any(
            each.written >> word & 1 for each in summaries
        )

    def carried_to(self, pc: int) -> int:
        """The registers that a branch to this block must bring in their locals."""
        return 0 if pc in self.reloading else self.needed[pc]

    def _postorder(self) -> list[int]:
        order: list[int] = []
        open_: dict[int, bool] = {}
        for root in (*sorted(self.entries, key=lambda pc: (self.heat[pc], pc)), *self.instructions):
            if root in open_:
                continue
            self.entries.add(root)
            open_[root] = True
            stack = [(root, iter(self._successors[root]))]
            while stack:
                pc, rest = stack[-1]
                successor = next(rest, None)
                if successor is None:
                    open_[pc] = False
                    order.append(stack.pop()[0])
                elif successor not in open_:
                    open_[successor] = True
                    stack.append((successor, iter(self._successors[successor])))
                elif open_[successor]:
                    self.loop_heads.add(successor)
        return order

    def _cut(self, postorder: list[int], returns: set[int]) -> None:
        ways_in = Counter(successor for pc in postorder for successor in self._successors[pc])
        ways_in.update(self.entries)
        size: dict[int, int] = {}
        depth: dict[int, int] = {}
        for pc in postorder:
            inner = [successor for successor in self._successors[pc] if successor in self.inlined]
            size[pc] = 1 + sum(size[successor] for successor in inner)
            size[pc] += len(self.graph.guesses.get(pc, ())) + _LARGEST_COPY * (pc in self.graph.calls_out)
            depth[pc] = max((depth[successor] for successor in inner), default=0) + (len(self._successors[pc]) > 1)
            self.exits[pc] = set(self._successors[pc]).difference(inner).union(*(self.exits[each] for each in inner))
            small = size[pc] * (ways_in[pc] - 1) <= _LARGEST_COPY and depth[pc] < _DEEPEST_TREE
            if small and pc not in self.loop_heads and pc not in returns:
                self.inlined.add(pc)
        self.exits = {pc: exits for pc, exits in self.exits.items() if pc in self.entries or pc not in self.inlined}

    def _liveness(self, postorder: list[int]) -> dict[int, int]:
        live, changed = dict.fromkeys(postorder, 0), True
        while changed:
            changed = False
            for pc in postorder:
                instruction = self.instructions[pc]
                seen_by_python = self._summaries[pc].partly_evaluated or instruction.shape.interruptible
                before = EVERYTHING if seen_by_python or instruction.disturbances else 0
                for ending, target in self.graph.ways[pc]:
                    after = EVERYTHING if target is None else live[target]
                    before |= ending.sources_of(after) | after & ~ending.written
                if before != live[pc]:
                    live[pc], changed = before, bool(self.loop_heads)
        return live

    def _needs(self, postorder: list[int]) -> dict[int, int]:
        needed, changed = dict.fromkeys(postorder, 0), True
        while changed:
            changed = False
            for pc in postorder:
                before = 0
                for ending, target in self.graph.ways[pc]:
                    before |= ending.sources_of(EVERYTHING if target is None else self.live[target])
                    if target is not None and (target in self.inlined or target not in self.reloading):
                        before |= needed[target] & ~ending.written
                if before != needed[pc]:
                    needed[pc], changed = before, bool(self.loop_heads)
        return needed
