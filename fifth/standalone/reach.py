"""Finds the operations that a command can reach."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

from targets.ir import ops
from targets.ir.ops import Definition, Op
from targets.processor import Processor


def walk(body: Sequence[Op]) -> Iterator[Op]:
    for op in body:
        yield op
        yield from walk(op.body)
        if op.operation is ops.IF and op.operand:
            yield from walk(op.operand)
        elif op.operation is ops.CONTROLLED and op.operand:
            yield op.operand


def named_by(op: Op) -> Iterable[Definition | str | None]:
    if op.operation in (ops.CALL, ops.RUNTIME):
        return (op.operand,)
    if op.operation is ops.ADDRESS_OF:
        return (op.operand[0],)
    if op.operation is ops.MACHINE_CODE:
        return (word for _, word in op.operand.addresses)
    return op.operand if op.operation is ops.WRAP else ()


def addresses_in(data: bytes, processor: Processor) -> set[int]:
    """Every number that some of these bytes could stand for as an address."""
    size = processor.address_cells * processor.cell_bytes
    return {int.from_bytes(data[at : at + size], "little") for at in range(len(data) - size + 1)}


class Reach:
    """`kernel` looks up the run-time words. Those that lowering adds, such as division, are not seen here."""

    def __init__(self, roots: Iterable[Definition], kernel: Callable[[str], Definition | None]) -> None:
        self.user_ops: list[Op] = []
        self.kernel_words: set[str] = set()
        self.uses_float_unit = False
        waiting = list(roots)
        seen = set(waiting)
        while waiting:
            definition = waiting.pop()
            for op in walk(definition.body):
                if not definition.kernel:
                    self.user_ops.append(op)
                self.uses_float_unit |= "float" in op.operation.name and not definition.soft_floats
                for word in named_by(op):
                    if isinstance(word, str):
                        self.kernel_words.add(word)
                    found = kernel(word) if isinstance(word, str) else word
                    if found is not None and found not in seen:
                        seen.add(found)
                        waiting.append(found)

    def of(self, *operations: ops.Operation) -> list[Op]:
        """The user's operations of these kinds."""
        return [op for op in self.user_ops if op.operation in operations]

    def numbers(self, processor: Processor) -> set[int]:
        """What the literals, tables and hand-placed bytes could stand for as addresses."""
        cells = [op.operand & processor.mask for op in self.of(ops.LITERAL)]
        narrow = processor.address_cells > 1
        found = {high << processor.cell_bits | low for high, low in pairwise(cells)} if narrow else set(cells)
        for size, data in (op.operand for op in self.of(ops.TABLE)):
            found |= {int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)}
        for op in self.of(ops.MACHINE_CODE):
            found |= addresses_in(op.operand.data, processor) | addresses_in(op.operand.data[::-1], processor)
        return found
