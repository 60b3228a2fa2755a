"""Finds the controlled texts that use their object's locals, and that a second object may come to call."""

from collections.abc import Iterator, Sequence

from targets.ir import ops
from targets.ir.entries import nested
from targets.ir.ops import Definition, Op


def lent_to_object(controlled: Op) -> bool:
    if not any(op.operation in (ops.LOCAL, ops.SET_LOCAL) for op in _everything_in(controlled.body)):
        return False
    return any(
        word.signature and any(op.operation is ops.CALL_AT for op in _reached_from(word.body))
        for word in _users_words(_reached_from([controlled.operand]))
    )


def _everything_in(body: Sequence[Op]) -> Iterator[Op]:
    for op in body:
        yield op
        if op.operation is ops.CONTROLLED and op.operand:
            yield op.operand
        yield from _everything_in(nested(op))


def _users_words(found: Sequence[Op]) -> set[Definition]:
    return {op.operand for op in found if op.operation is ops.CALL and not op.operand.kernel}


def _reached_from(body: Sequence[Op]) -> list[Op]:
    """The operations of `body` and of all the user's words that it can come to."""
    reached: list[Op] = []
    seen: set[Definition] = set()
    waiting = [body]
    while waiting:
        found = list(_everything_in(waiting.pop()))
        reached += found
        new = _users_words(found) - seen
        seen |= new
        waiting += [word.body for word in new]
    return reached
