"""What the translator needs to know of one instruction: where it may go, what it uses, and whether it translates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

from targets.engine.builder import Path, Register
from targets.engine.code import Instruction
from targets.engine.values import Value

EVERYTHING = -1


@dataclass(slots=True)
class Ending:
    """One way out of an instruction. Sets of registers are masks, with the bit of each one's word set."""

    target: int | None  # None if it is computed, or if the evaluator must take over
    evaluated: bool
    uses: int  # whatever is live afterwards
    written: int
    sources: list[tuple[int, int]]  # for each written register, those that its value is made from


@dataclass(slots=True)
class Summary:
    endings: list[Ending]
    translatable: bool
    read: int
    written: int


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


def summarise(instruction: Instruction, word_of: dict[Register, int]) -> Summary:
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

    endings, orderly, all_read, all_written = [], True, 0, 0
    for path, steps in _paths(instruction.path, []):
        if path.after or any(step.op == "call" for step in steps):
            endings.append(Ending(None, True, EVERYTHING, 0, []))
            continue
        orderly &= _can_check_first(steps)
        used = uses(path.cycles)
        for step in steps:
            used |= uses(step)
        target = instruction.next_pc if path.target is None else None
        if path.target is not None:
            used |= uses(path.target)
            target = path.target.detail if path.target.op == "constant" else None
        sources = [(1 << word_of[register], uses(value)) for register, value in path.writes.items()]
        written = sum(bit for bit, _ in sources)
        all_written |= written
        all_read |= reduce(or_, (mask for _, mask in sources), used)
        endings.append(Ending(target, False, EVERYTHING if instruction.interruptible else used, written, sources))
    return Summary(endings, orderly and not all(ending.evaluated for ending in endings), all_read, all_written)
