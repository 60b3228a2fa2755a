"""What the translator needs to know of one instruction: where it may go, what it uses, and whether it translates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

from targets.engine.builder import Path, Register
from targets.engine.shapes import Shape
from targets.engine.values import Value

EVERYTHING = -1


@dataclass(slots=True)
class Ending:
    """One way out of an instruction. Sets of registers are masks, with the bit of each one's word set."""

    runs_on: bool  # to the next instruction
    target: int | None  # of a jump that is not computed
    links: bool
    uses: int  # whatever is live afterwards
    written: int
    sources: list[tuple[int, int]]  # for each written register, those that its value is made from

    @property
    def computed(self) -> bool:
        return self.target is None and not self.runs_on

    def sources_of(self, live: int) -> int:
        """The registers that are read if these are live afterwards."""
        read = self.uses
        for written, sources in self.sources:
            if written & live:
                read |= sources
        return read


@dataclass(slots=True)
class Summary:
    endings: list[Ending]  # without those that need the evaluator
    translatable: bool
    partly_evaluated: bool
    may_give_up: bool
    read: int
    written: int

    def following(self, next_pc: int) -> list[int]:
        """Where its own routine goes on."""
        targets = (next_pc if ending.runs_on or ending.links else ending.target for ending in self.endings)
        return [target for target in targets if target is not None]


def needs_evaluator(path: Path) -> bool:
    return path.after is not None or any(step.op == "call" for step in path.steps)


def _paths(path: Path, earlier: list[Value]) -> Iterator[tuple[Path, list[Value]]]:
    steps = list(earlier)
    for step in path.steps:
        steps.append(step)
        if step.op == "branch":
            yield from _paths(step.detail, steps)
    yield path, steps


def _depends_on(value: Value, steps: set[Value]) -> bool:
    return value in steps or any(_depends_on(arg, steps) for arg in value.args)


def _can_check_first(steps: list[Value]) -> bool:
    """Translated code gives up only before an instruction's first store, so by then all addresses must be known."""
    first = next((index for index, step in enumerate(steps) if step.op == "store"), None)
    if first is None:
        return True
    later = set(steps[first:])
    for step in later:
        if step.op == "branch":
            if step.detail.steps or step.detail.after:
                return False
        elif (step.op == "store" or step.detail[1] > 1) and any(_depends_on(arg, later) for arg in step.args[:2]):
            return False
    return True


def summary_of(shape: Shape, word_of: dict[Register, int]) -> Summary:
    if shape.summary is None:
        shape.summary = _summarise(shape, word_of)
    return shape.summary


def _summarise(shape: Shape, word_of: dict[Register, int]) -> Summary:
    known: dict[Value, int] = {}

    def uses(value: Value) -> int:
        if not value.args:
            return 1 << word_of[value.detail] if value.op == "register" else 0
        mask = known.get(value)
        if mask is None:
            mask = 0
            for arg in value.args:
                mask |= uses(arg)
            known[value] = mask
        return mask

    summary = Summary([], True, False, shape.interruptible, 0, 0)
    for path, steps in _paths(shape.path, []):
        if path.after or any(step.op == "call" for step in steps):
            summary.partly_evaluated = summary.may_give_up = True
            continue
        summary.translatable &= _can_check_first(steps)
        summary.may_give_up |= any(step.op == "store" or (step.op == "load" and step.detail[1] > 1) for step in steps)
        target = path.target
        used = reduce(or_, map(uses, steps), uses(path.cycles) | (0 if target is None else uses(target)))
        sources = [(1 << word_of[register], uses(value)) for register, value in path.writes.items()]
        fixed = target.detail if target is not None and target.op == "constant" else None
        ending = Ending(target is None, fixed, path.links, used, sum(bit for bit, _ in sources), sources)
        summary.endings.append(ending)
        summary.written |= ending.written
        summary.read |= ending.sources_of(EVERYTHING)
    summary.translatable &= bool(summary.endings)
    return summary
