"""Small things that the compiler does to the top of the stack, or knows about it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from fifth.text.reader import Token
from targets.image import Image
from targets.ir import entries, ops

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler

_WINDOW = 12  # so many operations back are searched for constants; more would make long texts slow
_ARITHMETIC: dict[ops.Operation, Callable[[int, int], int]] = {
    ops.ADD: operator.add,
    ops.SUB: operator.sub,
    ops.MUL: operator.mul,
}


def known_cells(body: Sequence[ops.Op], count: int, bits: int) -> list[int | None]:
    """The top `count` cells after `body`, top last: each an unsigned constant, or None if only a run can tell."""
    stack: list[int | None] = []
    for op in body[-_WINDOW:]:
        operation = op.operation
        if operation is ops.LITERAL:
            stack.append(op.operand)
        elif operation is ops.NEGATE and stack and stack[-1] is not None:
            stack[-1] = -stack[-1] % (1 << bits)
        elif operation in _ARITHMETIC and len(stack) > 1 and stack[-1] is not None and stack[-2] is not None:
            stack[-2:] = [_ARITHMETIC[operation](stack[-2], stack[-1]) % (1 << bits)]
        elif operation is ops.READ and not op.operand.based and op.operand.width is not ops.Width.DOUBLE:
            stack[max(0, len(stack) - len(op.operand.strides)) :] = [None]
        elif operation.takes is not None:
            stack[max(0, len(stack) - operation.takes) :] = [None] * operation.leaves
        else:
            stack.clear()
    return ([None] * count + stack)[-count:]


def count_values(body: Sequence[ops.Op], address_cells: int) -> int | None:
    """How many values `body` leaves, if it is a plain row of expressions: no calls, copies or use of the stack."""
    count = 0
    for op in body:
        effect = entries.effect(op, address_cells)
        if effect is None or effect[0] > count or effect[1] != 1 or op.operation is ops.PICK:
            return None
        count += 1 - effect[0]
    return count


def fixed_effect(image: Image, op: ops.Op) -> tuple[int, int] | None:
    """How many entries a simple operation or a call takes and leaves, if that never varies."""
    if known := entries.effect(op, image.processor.address_cells):
        return known
    if op.operation is ops.PICK:
        return 0, 1
    body: Sequence[ops.Op] = [op]
    if not entries.only_cells(body):
        from fifth.compiling import floats

        body = floats.resolve(body, image.processor, soft_floats=True)
    effect = image.effect(ops.Definition("", body, soft_floats=True))
    return None if effect is None else (effect.takes, effect.leaves)


def sink(compiler: Compiler, cells: int, under: int, word: Token) -> None:
    """Move the top `cells` cells beneath the `under` cells below them."""
    total = cells + under
    for copied, position in enumerate([*range(under, total), *range(under)]):
        compiler.emit(ops.PICK, total - 1 - position + copied, word)
    for _ in range(total):
        compiler.emit(ops.PUT, total - 1, word)
