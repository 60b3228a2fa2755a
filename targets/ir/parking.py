"""Finds cells that only rest on the return stack for a while, so that they can stay in registers instead."""

from collections.abc import Callable, Sequence

from targets.ir import ops
from targets.ir.ops import Op

_LOOPS = (ops.COUNT_UP, ops.COUNT_DOWN, ops.REPEAT)


def pair_parked_cells(body: Sequence[Op], is_clean: Callable[[Op], bool]) -> list[Op]:
    """Turn TO_RETURN … FROM_RETURN into PARK, where nothing in between can see the return stack or leave."""
    paired: list[Op] = []
    unmatched: list[int] = []
    for op in body:
        if op.operation is ops.FROM_RETURN and unmatched:
            start = unmatched.pop()
            paired[start:] = [Op(ops.PARK, None, paired[start].place, paired[start + 1 :])]
            continue
        if op.body or op.operation is ops.IF:
            operand = pair_parked_cells(op.operand or (), is_clean) if op.operation is ops.IF else op.operand
            op = Op(op.operation, operand, op.place, pair_parked_cells(op.body, is_clean))
        if op.operation is ops.TO_RETURN:
            unmatched.append(len(paired))
        elif unmatched and (op.operation in (ops.EXIT_IF, ops.RECURSE) or _breaks(op) or not is_clean(op)):
            unmatched.clear()
        paired.append(op)
    return paired


def _breaks(op: Op) -> bool:
    if op.operation in _LOOPS:
        return False
    inner = [*op.body, *(op.operand if op.operation is ops.IF else ())]
    return op.operation is ops.BREAK or any(map(_breaks, inner))
