"""Turns each vector expression into one loop that computes and uses an element at a time.

A vector is a stack entry only while compiling. At run time its place holds the scalars and addresses that its
expression mentions, in the order of the text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod

from fifth.names.variables import bytes_of
from targets.faults import BuildError
from targets.ir import entries, ops
from targets.ir.entries import SUM, VECTOR, VECTOR_WRITE
from targets.ir.ops import Access, Op, Operation, Width
from targets.processor import Processor

EffectOf = Callable[[Op], tuple[int, int] | None]

_ELEMENTWISE = {
    *(ops.ADD, ops.SUB, ops.MUL, ops.DIV, ops.AND, ops.OR, ops.XOR, ops.NOT, ops.NEGATE, ops.ABS, ops.MIN, ops.MAX),
    *(ops.SHL, ops.SHR, ops.PACK, ops.EQ, ops.NE, ops.LT, ops.LE, ops.GT, ops.GE, ops.ULT),
    *(ops.FLOAT_DIV, ops.FLOAT_FUNCTION, ops.TO_INTEGER),
}
_UNFINISHED = "store it in an array with >>, add it up with SUM, or pick an element with [ ]"


def fuse(body: Sequence[Op], processor: Processor, effect_of: EffectOf | None) -> Sequence[Op]:
    if not _uses_vectors(body):
        return body
    fusion = _Fusion(processor, effect_of)
    for op in body:
        fusion.add(op)
    if fusion.live:
        raise BuildError(f"a vector is left on the stack: {_UNFINISHED}", fusion.live[-1].op.place)
    return fusion.code


def _uses_vectors(body: Sequence[Op]) -> bool:
    return any(op.operation in (VECTOR, VECTOR_WRITE, SUM) or _uses_vectors(entries.nested(op)) for op in body)


@dataclass(frozen=True, slots=True)
class _Term:
    """What `op` gives when applied to `parts`. `width` is its number of run-time entries."""

    op: Op
    width: int
    shape: tuple[int, ...] = ()
    parts: tuple[_Term, ...] = ()

    def arrays(self, summed: bool = False) -> Iterator[tuple[Op, bool]]:
        """The arrays that it reads, and whether each is read inside a sum."""
        if self.op.operation is VECTOR:
            yield self.op, summed
        for part in self.parts:
            yield from part.arrays(summed or self.op.operation is SUM)

    def has_rows(self) -> bool:
        """Whether it is a matrix that a vector has been applied to, row by row."""
        return len(self.shape) == 2 and any(len(part.shape) == 1 or part.has_rows() for part in self.parts)


_SCALAR = _Term(Op(ops.PICK), 1)


class _Fusion:
    def __init__(self, processor: Processor, effect_of: EffectOf | None) -> None:
        self.processor = processor
        self.effect_of = effect_of
        self.stack: list[_Term] = []
        self.code: list[Op] = []

    @property
    def live(self) -> list[_Term]:
        return [term for term in self.stack if term.shape]

    def add(self, op: Op) -> None:
        operation = op.operation
        if operation is VECTOR:
            self.stack.append(self.array(op))
        elif operation is VECTOR_WRITE:
            self.write(op)
        elif operation is SUM:
            self.add_up(op)
        elif not self.live:
            self.stack.clear()
            inner = [fuse(part or (), self.processor, self.effect_of) for part in self.parts(op)]
            self.code.append(Op(operation, inner[1] if operation is ops.IF else op.operand, op.place, inner[0]))
        elif moves := entries.shuffle(op):
            taken = self.take(moves[0])
            self.stack += [taken[index] for index in moves[1]]
            self.code += entries.rearrange([term.width for term in taken], moves[1], op.place)
        elif operation in _ELEMENTWISE:
            self.apply(op)
        else:
            self.add_scalar_op(op)

    @staticmethod
    def parts(op: Op) -> list[Sequence[Op]]:
        return [op.body, op.operand] if op.operation is ops.IF else [op.body]

    def take(self, count: int) -> list[_Term]:
        self.stack[:0] = [_SCALAR] * (count - len(self.stack))
        kept = len(self.stack) - count
        taken = self.stack[kept:]
        del self.stack[kept:]
        return taken

    def take_scalars(self, count: int, op: Op) -> None:
        if any(term.shape for term in self.take(count)):
            raise BuildError(f"a vector is given where one value is due: {_UNFINISHED}", op.place)

    def add_scalar_op(self, op: Op) -> None:
        effect = entries.passable_call(op, self.processor.address_cells) or entries.effect(
            op, self.processor.address_cells
        )
        if effect is None and not op.body and self.effect_of and (effect := self.effect_of(op)):
            op = Op(ops.BLOCK, effect, op.place, [op])
        if effect is None:
            raise BuildError(f"a vector cannot wait on the stack here: {_UNFINISHED}", op.place)
        self.take_scalars(effect[0], op)
        if op.operation is ops.WRITE:
            self.check_waiting(op.operand, (), op)
        self.stack += [_SCALAR] * effect[1]
        self.code.append(op)

    def array(self, op: Op) -> _Term:
        access, shape = op.operand
        if access.width is Width.DOUBLE:
            raise BuildError("an array of doubles cannot be a vector: pick an element with [ ]", op.place)
        if max(shape) >> self.processor.cell_bits:
            raise BuildError(f"a vector has at most {(1 << self.processor.cell_bits) - 1} elements here", op.place)
        width = entries.locating_cells(access, self.processor.address_cells)
        self.take_scalars(width, op)
        return _Term(op, width, shape)

    def apply(self, op: Op) -> None:
        parts = self.take(op.operation.takes or 1)
        shapes = sorted((part.shape for part in parts), key=len)
        shape = shapes[-1]
        if not shape:
            self.stack.append(_SCALAR)
            self.code.append(op)
            return
        if shapes[0] != shape[len(shape) - len(shapes[0]) :]:
            raise _mismatch(parts[0].shape, parts[1].shape, op)
        # A literal moves into the loop, where it can be folded or converted while compiling.
        for index, part in enumerate(parts):
            only_entry = part is _SCALAR and not any(later.width for later in parts[index + 1 :])
            if only_entry and self.code and self.code[-1].operation in (ops.LITERAL, ops.FLOAT_LITERAL):
                parts[index] = _Term(self.code.pop(), 0)
        self.stack.append(_Term(op, sum(part.width for part in parts), shape, tuple(parts)))

    def add_up(self, op: Op) -> None:
        (vector,) = self.take(1)
        if not vector.shape:
            raise BuildError("SUM needs a vector: an array without [ ], or an expression of such", op.place)
        total = _Term(op, vector.width, vector.shape[:-1], (vector,))
        if vector.has_rows():
            self.stack.append(total)
            return
        if total.shape:
            total = _Term(op, total.width, (), (total,))
        self.code += self.element(total, 0, total.width, ())
        self.code += entries.rearrange([total.width, 1], [1], op.place)
        self.stack.append(_SCALAR)

    def write(self, op: Op) -> None:
        access, shape = op.operand
        depth = entries.locating_cells(access, self.processor.address_cells)
        if depth >= len(self.stack) or not self.stack[-1 - depth].shape:
            self.add_scalar_op(Op(ops.FILL, (access, prod(shape)), op.place))
            self.check_waiting(access, shape, op)
            return
        target = self.array(op)
        (vector,) = self.take(1)
        if vector.shape != shape:
            raise _mismatch(vector.shape, shape, op)
        self.check_waiting(access, shape, op)
        for source, summed in vector.arrays():
            if self.overlap(source, access, shape) and (summed or source.operand != op.operand):
                raise BuildError("this would overwrite elements that are still to be read; use another array", op.place)
        height = vector.width + target.width
        indices = range(height, height + len(shape))
        loop = self.element(vector, 0, indices.stop, indices)
        loop += self.access(ops.WRITE, target, vector.width, indices.stop + 1, indices)
        for length in reversed(shape):
            loop = _counted(length, [*loop, Op(ops.DROP, None, op.place)], op.place)
        self.code += loop + entries.rearrange([height], [], op.place)

    def check_waiting(self, access: Access, shape: tuple[int, ...], op: Op) -> None:
        if any(self.overlap(source, access, shape) for vector in self.live for source, _ in vector.arrays()):
            raise BuildError("this changes an array that a vector on the stack has yet to read", op.place)

    def overlap(self, source: Op, access: Access, shape: tuple[int, ...]) -> bool:
        other, other_shape = source.operand
        if access.based or other.based or access.space is not other.space:
            return False
        return bool(
            access.offset < other.offset + self.size(other) * prod(other_shape)
            and other.offset < access.offset + self.size(access) * prod(shape)
        )

    def size(self, access: Access) -> int:
        return bytes_of(access.width, self.processor.cell_bits)

    def element(self, term: _Term, start: int, height: int, indices: Sequence[int]) -> list[Op]:
        """Push one element of `term`, whose entries begin at `start`. All are positions in a stack of `height`."""
        op = term.op
        if term is _SCALAR:
            return [Op(ops.PICK, height - 1 - start)]
        indices = indices[len(indices) - len(term.shape) :]
        if op.operation is VECTOR:
            return self.access(ops.READ, term, start, height, indices)
        if op.operation is SUM:
            (vector,) = term.parts
            step = self.element(vector, start, height + 2, [*indices, height + 1])
            step += [Op(ops.NIP, None, op.place), Op(ops.ADD, None, op.place)]
            return [Op(ops.LITERAL, 0, op.place), *_counted(vector.shape[-1], step, op.place)]
        code = []
        for pushed, part in enumerate(term.parts):
            code += self.element(part, start, height + pushed, indices)
            start += part.width
        return [*code, op]

    def access(self, operation: Operation, array: _Term, start: int, height: int, indices: Sequence[int]) -> list[Op]:
        access, place = array.op.operand[0], array.op.place
        strides = tuple(self.size(access) * prod(array.shape[axis + 1 :]) for axis in range(len(array.shape)))
        positions = [*range(start, start + array.width), *indices]
        picks = [Op(ops.PICK, height + pushed - 1 - position, place) for pushed, position in enumerate(positions)]
        return [*picks, Op(operation, replace(access, strides=strides), place)]


def _counted(length: int, body: list[Op], place: object) -> list[Op]:
    return [Op(ops.LITERAL, length, place), Op(ops.COUNT_UP, entries.BALANCED, place, body)]


def _mismatch(one: tuple[int, ...], other: tuple[int, ...], op: Op) -> BuildError:
    first, second = (",".join(map(str, shape)) for shape in (one, other))
    return BuildError(f"the lengths of these vectors do not agree: {first} and {second}", op.place)
