"""Finds the operations that a command can reach."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from targets.ir import ops
from targets.ir.ops import Definition, Op


def _walk(body: Sequence[Op]) -> Iterator[Op]:
    for op in body:
        yield op
        yield from _walk(op.body)
        if op.operation is ops.IF and op.operand:
            yield from _walk(op.operand)
        elif op.operation is ops.CONTROLLED and op.operand:
            yield op.operand


def _named_by(op: Op) -> Iterable[Definition | str | None]:
    if op.operation in (ops.CALL, ops.RUNTIME):
        return (op.operand,)
    if op.operation is ops.ADDRESS_OF:
        return (op.operand[0],)
    if op.operation is ops.MACHINE_CODE:
        return (word for _, word in op.operand.addresses)
    return op.operand if op.operation is ops.WRAP else ()


class Reach:
    """`kernel` looks up the run-time words. Those that lowering adds, such as division, are not seen here."""

    def __init__(self, roots: Iterable[Definition], kernel: Callable[[str], Definition | None]) -> None:
        self.user_ops: list[Op] = []
        self.kernel_words: set[str] = set()
        waiting = list(roots)
        seen = set(waiting)
        while waiting:
            definition = waiting.pop()
            for op in _walk(definition.body):
                if not definition.kernel:
                    self.user_ops.append(op)
                for word in _named_by(op):
                    if isinstance(word, str):
                        self.kernel_words.add(word)
                    found = kernel(word) if isinstance(word, str) else word
                    if found is not None and found not in seen:
                        seen.add(found)
                        waiting.append(found)

    def of(self, *operations: ops.Operation) -> list[Op]:
        """The user's operations of these kinds."""
        return [op for op in self.user_ops if op.operation in operations]

    def numbers(self, mask: int) -> set[int]:
        """The literals and table entries, any of which may be an address."""
        found = {op.operand & mask for op in self.of(ops.LITERAL)}
        for size, data in (op.operand for op in self.of(ops.TABLE)):
            found |= {int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)}
        return found
