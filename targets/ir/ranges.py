"""Finds two comparisons with constants that together ask whether one value lies in a range."""

from typing import NamedTuple

from targets.ir import graph as g
from targets.ir.graph import Operand, Value


class Span(NamedTuple):
    """`value` lies in it if `value - lowest`, unsigned, is at most `width`."""

    value: Operand
    lowest: int
    width: int


def range_test(kind: str, first: Operand, second: Operand, mask: int) -> Span | None:
    """The range inside which `first AND second` holds, or outside which `first OR second` does."""
    bounds: dict[str, int] = {}
    tested = set()
    for flag in (first, second):
        source = flag.source if isinstance(flag, Value) else None
        if source is None or source.kind != g.SET or not isinstance(limit := source.operands[1], int):
            return None
        condition = source.detail if kind == g.AND else g.INVERSE[source.detail]
        # With its sign bit flipped, a signed number has the order of an unsigned one.
        sign = 0 if condition[0] == "u" else mask // 2 + 1
        order = condition.removeprefix("u")
        bounds[order[0]] = (limit ^ sign) + {"gt": 1, "lt": -1}.get(order, 0)
        tested.add((source.operands[0], sign))
    if len(tested) > 1 or bounds.keys() != {"g", "l"} or bounds["g"] > bounds["l"]:
        return None
    value, sign = tested.pop()
    return Span(value, bounds["g"] ^ sign, bounds["l"] - bounds["g"])
