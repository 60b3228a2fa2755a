"""How control passes among the instructions of a region.

A call to a routine inside the region is a plain jump. A return, like any computed jump, is compared with guesses.
"""

from targets.engine.builder import Register
from targets.engine.code import Instruction
from targets.engine.translator.summary import Ending, summary_of

_MOST_GUESSES = 8


class Graph:
    def __init__(
        self,
        instructions: dict[int, Instruction],
        heat: dict[int, int],
        last_target: dict[int, int],
        word_of: dict[Register, int],
    ) -> None:
        self.instructions, self.heat = instructions, heat
        self.summaries = {pc: summary_of(instruction.shape, word_of) for pc, instruction in instructions.items()}
        self.calls_out: set[int] = set()  # the calls that may leave the region
        self.returns: set[int] = set()  # where any call returns to
        self.returns_from_outside: set[int] = set()
        self.guesses = self._guess(last_target)
        # Each instruction's endings, with the instruction of the region that directly follows, if any.
        self.ways = {pc: self._ways(pc) for pc in instructions}
        self.successors = {pc: [target for _, target in ways if target is not None] for pc, ways in self.ways.items()}
        for pc in self.calls_out:
            if (following := instructions[pc].next_pc) in instructions:
                self.successors[pc].append(following)
                self.returns_from_outside.add(following)

    def _ways(self, pc: int) -> list[tuple[Ending, int | None]]:
        ways: list[tuple[Ending, int | None]] = []
        for ending in self.summaries[pc].endings:
            target = self.instructions[pc].next_pc if ending.runs_on else ending.target
            ways.append((ending, target if target in self.instructions else None))
            if ending.computed:
                ways += [(ending, guess) for guess in self.guesses[pc]]
            if ending.links and target not in self.instructions:
                self.calls_out.add(pc)
        return ways

    def _guess(self, last_target: dict[int, int]) -> dict[int, list[int]]:
        found = {
            pc: {last_target[pc]} & self.instructions.keys()
            for pc, summary in self.summaries.items()
            if any(ending.computed for ending in summary.endings)
        }
        for pc, summary in self.summaries.items():
            following = self.instructions[pc].next_pc
            for ending in summary.endings:
                if ending.links and following in self.instructions:
                    self.returns.add(following)
                    for end in self._ends_of(last_target[pc] if ending.target is None else ending.target):
                        found[end].add(following)
        return {
            pc: sorted(targets, key=lambda to: (-self.heat[to], to))[:_MOST_GUESSES] for pc, targets in found.items()
        }

    def _ends_of(self, routine: int) -> list[int]:
        """The instructions by which it may return."""
        queue, seen, ends = [routine], {routine}, []
        for pc in queue:
            if summary := self.summaries.get(pc):
                if any(ending.computed and not ending.links for ending in summary.endings):
                    ends.append(pc)
                fresh = set(summary.following(self.instructions[pc].next_pc)) - seen
                seen |= fresh
                queue += fresh
        return ends
