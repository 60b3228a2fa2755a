"""Cuts a set of instructions into blocks, and finds which registers are live where.

A block is a tree: it has one way in, and takes in every instruction that only it leads to.
"""

from collections import Counter
from collections.abc import Callable, Iterable

from targets.engine.code import Instruction
from targets.engine.translator.summary import EVERYTHING, Summary

_MOST_GUESSES = 12  # targets of one computed jump that are tested for inside the region
_LARGEST_COPY = 12  # instructions added by copying a short tail into the blocks that share it
_DEEPEST_TREE = 60


class Plan:
    def __init__(
        self, instructions: dict[int, Instruction], seeds: Iterable[int], summary_of: Callable[[Instruction], Summary]
    ) -> None:
        self.instructions = instructions
        self.summaries = {pc: summary_of(instruction) for pc, instruction in instructions.items()}
        self.guesses = {pc: self._guess(pc) for pc in instructions}
        self.successors = {pc: self._successors(pc) for pc in instructions}
        self.entries = set(seeds) | {pc for pc in instructions if self._reached_from_outside(pc)}
        self.loop_heads: set[int] = set()  # every cycle passes one, so the budget is tested there
        order = self._postorder()
        self.entries |= self.loop_heads
        self.inlined: set[int] = set()  # copied into each block that leads there
        self.exits: dict[int, set[int]] = {}
        self._cut(order)
        self.live = self._liveness(order)

    def reads(self, word: int) -> bool:
        """Whether translated code might use the register with this word."""
        return any(summary.read >> word & 1 for summary in self.summaries.values())

    def _guess(self, pc: int) -> list[int]:
        if all(ending.target is not None or ending.evaluated for ending in self.summaries[pc].endings):
            return []
        seen = self.instructions[pc].targets
        return sorted((target for target in seen if target in self.instructions), key=lambda target: -seen[target])[
            :_MOST_GUESSES
        ]

    def _successors(self, pc: int) -> list[int]:
        fixed = [ending.target for ending in self.summaries[pc].endings]
        return [target for target in fixed if target is not None and target in self.instructions] + self.guesses[pc]

    def _reached_from_outside(self, pc: int) -> bool:
        return any(pc not in self.successors.get(source, ()) for source in self.instructions[pc].sources)

    def _postorder(self) -> list[int]:
        order: list[int] = []
        open_: dict[int, bool] = {}
        for root in sorted(self.entries, key=lambda pc: (self.instructions[pc].heat, pc)):
            if root in open_:
                continue
            open_[root] = True
            stack = [(root, iter(self.successors[root]))]
            while stack:
                pc, rest = stack[-1]
                successor = next(rest, None)
                if successor is None:
                    open_[pc] = False
                    order.append(stack.pop()[0])
                elif successor not in open_:
                    open_[successor] = True
                    stack.append((successor, iter(self.successors[successor])))
                elif open_[successor]:
                    self.loop_heads.add(successor)
        return order

    def _cut(self, postorder: list[int]) -> None:
        ways_in = Counter(successor for pc in postorder for successor in self.successors[pc])
        ways_in.update(self.entries)
        size: dict[int, int] = {}
        depth: dict[int, int] = {}
        for pc in postorder:
            inner = [successor for successor in self.successors[pc] if successor in self.inlined]
            size[pc] = 1 + len(self.guesses[pc]) + sum(size[successor] for successor in inner)
            depth[pc] = max((depth[successor] for successor in inner), default=0) + (len(self.successors[pc]) > 1)
            self.exits[pc] = set(self.successors[pc]).difference(inner).union(*(self.exits[each] for each in inner))
            if (
                pc not in self.loop_heads
                and size[pc] * (ways_in[pc] - 1) <= _LARGEST_COPY
                and depth[pc] < _DEEPEST_TREE
            ):
                self.inlined.add(pc)
        self.exits = {pc: exits for pc, exits in self.exits.items() if pc in self.entries or pc not in self.inlined}

    def _liveness(self, postorder: list[int]) -> dict[int, int]:
        live = dict.fromkeys(postorder, 0)
        changed = True
        while changed:
            changed = False
            for pc in postorder:
                before = 0
                for ending in self.summaries[pc].endings:
                    after = EVERYTHING if ending.target is None else live.get(ending.target, EVERYTHING)
                    before |= ending.uses | after & ~ending.written
                    for written, sources in ending.sources:
                        if written & after:
                            before |= sources
                if before != live[pc]:
                    live[pc], changed = before, True
        return live
