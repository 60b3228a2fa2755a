"""Works out which stack entries are floats, picks the float form of each operator, and adds the conversions."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from fifth.compiling import vectors
from fifth.text.reader import Token
from targets.faults import BuildError
from targets.ir import entries, ops
from targets.ir.ops import Op
from targets.processor import Processor

_FLOAT_FORMS = {
    ops.ADD: (ops.FLOAT_ADD, None),
    ops.SUB: (ops.FLOAT_SUB, None),
    ops.MUL: (ops.FLOAT_MUL, None),
    ops.MIN: (ops.FLOAT_MIN, None),
    ops.MAX: (ops.FLOAT_MAX, None),
    ops.NEGATE: (ops.FLOAT_FUNCTION, "negate"),
    ops.ABS: (ops.FLOAT_FUNCTION, "abs"),
    **{relation: (ops.FLOAT_COMPARE, relation) for relation in (ops.EQ, ops.NE, ops.LT, ops.LE, ops.GT, ops.GE)},
}
# These convert the floats that they take, and let the others be.
_ON_CELLS = {
    *(ops.DIV, ops.DIVMOD, ops.AND, ops.OR, ops.XOR, ops.NOT),
    *(ops.LITERAL, ops.ADDRESS_OF, ops.LOCAL, ops.SET_LOCAL, ops.READ, ops.WRITE, ops.FILL),
}
# These are words, not operators; but inside a vector expression they must let its float sum be.
_ON_ELEMENTS = {ops.SHL, ops.SHR, ops.PACK, ops.ULT}
_CONVERTED_AT_A_WORD = 2


def resolve(
    body: Sequence[Op], processor: Processor, soft_floats: bool, effect_of: vectors.EffectOf | None = None
) -> Sequence[Op]:
    """The body of a definition with its vector expressions made loops and its floats made explicit.

    `effect_of` gives the stack effect of a call if it is fixed, which lets the call stand in a vector expression.
    """
    body = vectors.fuse(body, processor, effect_of)
    return _Typing(processor, soft_floats).block(body) if entries.uses_floats(body) else body


@dataclass(frozen=True, slots=True)
class _Entry:
    is_float: bool
    literal: int | None = None  # where in the output the literal stands that pushed it, if nothing has copied it


_CELL, _FLOAT = _Entry(False), _Entry(True)


class _Typing:
    """Types one list of ops. `stack` holds the top entries; all beneath them are cells."""

    def __init__(self, processor: Processor, soft_floats: bool, stack: Sequence[_Entry] = ()) -> None:
        self.processor = processor
        self.soft_floats = soft_floats
        self.stack = [_Entry(entry.is_float) for entry in stack]
        self.code: list[Op] = []
        self.on_cells = _ON_CELLS

    def block(self, body: Sequence[Op]) -> list[Op]:
        inner = _Typing(self.processor, self.soft_floats)
        for op in body:
            inner.add(op)
        if body:
            inner.settle(body[-1].place)
        return inner.code

    def add(self, op: Op) -> None:
        operation = op.operation
        if (moves := entries.shuffle(op)) and not _is_stk(op):
            taken = self.take(moves[0])
            self.stack += [_Entry(taken[index].is_float) for index in moves[1]]
            self.code.append(op)
        elif operation is ops.TO_INTEGER:
            self.to_integer(op.operand, op.place)
        elif entries.is_float_op(op):
            self.add_float_op(op)
        elif operation in _FLOAT_FORMS and any(map(self.is_float, range(operation.takes or 0))):
            form, operand = _FLOAT_FORMS[operation]
            self.add_float_op(Op(form, operand, op.place))
        elif operation is ops.RUNTIME and op.operand == "print" and self.is_float(0):
            self.add_float_op(Op(ops.FLOAT_PRINT, None, op.place))
        elif operation in _FLOAT_FORMS or operation in self.on_cells or (operation is ops.BLOCK and op.operand):
            self.add_cell_op(op)
        elif self.holds_floats() and (effect := entries.passable_call(op, self.processor.address_cells)):
            self.add_cell_op(Op(ops.BLOCK, effect, op.place, [op]))
        elif operation is ops.COUNT_UP and op.operand == entries.BALANCED:
            self.add_vector_loop(op)
        else:
            self.settle(op.place, self.pushed_by(op.place))
            other = self.block(op.operand or ()) if operation is ops.IF else op.operand
            self.code.append(Op(operation, other, op.place, self.block(op.body)))

    def add_cell_op(self, op: Op) -> None:
        takes, leaves = self.effect(op)
        for depth in range(takes):
            self.to_integer(depth, op.place)
        self.take(takes)
        self.stack += [_Entry(False, len(self.code)) if op.operation is ops.LITERAL else _CELL] * leaves
        self.code.append(op)

    def add_float_op(self, op: Op) -> None:
        if not self.soft_floats and not self.processor.float_unit:
            raise BuildError(_no_floats(self.processor), op.place)
        operation = op.operation
        if operation is ops.FLOAT_LITERAL:
            _check_range(op)
        takes, leaves = self.effect(op)
        cells = 0
        if operation in (ops.READ, ops.DOUBLE_TO_FLOAT):
            cells = takes
        elif operation in (ops.WRITE, ops.FILL):
            cells = takes - 1
        for depth in range(takes):
            (self.to_integer if depth < cells else self.to_float)(depth, op.place)
        self.take(takes)
        self.stack += [_CELL if operation in (ops.FLOAT_COMPARE, ops.FLOAT_TO_DOUBLE) else _FLOAT] * leaves
        self.code.append(op)

    def add_vector_loop(self, op: Op) -> None:
        """A sum that becomes a float inside the loop must be one before it."""
        count = self.code.pop()
        self.take(1)
        while True:
            inner = _Typing(self.processor, self.soft_floats, [*self.stack, _CELL])
            inner.on_cells = _ON_CELLS | _ON_ELEMENTS
            for step in op.body:
                inner.add(step)
            if self.is_float(0) or not inner.is_float(0):
                break
            self.to_float(0, op.place)
        self.stack = inner.stack
        self.code += [count, Op(op.operation, op.operand, op.place, inner.code)]

    def pushed_by(self, place: object) -> int:
        """How many literals a word has pushed for its own use. They are not among the top two places."""
        own = takewhile(lambda op: op.operation is ops.LITERAL and op.place is place, reversed(self.code))
        return len(list(own))

    def settle(self, place: object, hidden: int = 0) -> None:
        for depth in range(hidden + _CONVERTED_AT_A_WORD):
            self.to_integer(depth, place)
        if self.holds_floats():
            raise BuildError(
                "conversion: a float lies below the top two places, where it cannot become an integer by itself; "
                "store it, or convert it with F>I",
                place,
            )
        self.stack.clear()

    def effect(self, op: Op) -> tuple[int, int]:
        effect = entries.effect(op, self.processor.address_cells)
        assert effect is not None
        return effect

    def take(self, count: int) -> list[_Entry]:
        self.reach(count)
        kept = len(self.stack) - count
        taken = self.stack[kept:]
        del self.stack[kept:]
        return taken

    def reach(self, count: int) -> None:
        self.stack[:0] = [_CELL] * (count - len(self.stack))

    def holds_floats(self) -> bool:
        return any(entry.is_float for entry in self.stack)

    def is_float(self, depth: int) -> bool:
        return depth < len(self.stack) and self.stack[-1 - depth].is_float

    def to_integer(self, depth: int, place: object) -> None:
        if self.is_float(depth):
            self.stack[-1 - depth] = _CELL
            self.code.append(Op(ops.TO_INTEGER, depth, place))

    def to_float(self, depth: int, place: object) -> None:
        self.reach(depth + 1)
        entry, self.stack[-1 - depth] = self.stack[-1 - depth], _FLOAT
        if entry.is_float:
            return
        if entry.literal is None:
            self.code.append(Op(ops.TO_FLOAT, depth, place))
            return
        literal, span = self.code[entry.literal], 1 << self.processor.cell_bits
        lowest = -span // 2 if self.processor.signed else 0
        value = (literal.operand - lowest) % span + lowest
        self.code[entry.literal] = Op(ops.FLOAT_LITERAL, float(value), literal.place)


def _is_stk(op: Op) -> bool:
    """STK counts cells, whether or not its index is a constant."""
    return isinstance(op.place, Token) and op.place.key == "stk"


def _no_floats(processor: Processor) -> str:
    if processor.cell_bits < 16:
        return "this mode has no floats, and SWFPT needs cells of 16 or 32 bits; \\ divides integers"
    return "this mode has no floats: INCLUDE SWFPT gives it software floats, and \\ divides integers"


def _check_range(literal: Op) -> None:
    try:
        if struct.pack("<f", abs(literal.operand)) != struct.pack("<f", float("inf")):
            return
    except OverflowError:
        pass
    raise BuildError("this number is too large for a float, which ends at 3.402823e+38", literal.place)
