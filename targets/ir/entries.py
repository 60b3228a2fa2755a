"""Stack entries that are not one cell wide, such as floats and vectors, and what operations do to entries."""

from collections.abc import Sequence

from targets.ir import ops
from targets.ir.ops import Op, Operation, Width

VECTOR = Operation("vector")  # operand: (Access without strides, shape); [address] -> vector
VECTOR_WRITE = Operation("vector-write")  # the same operand; vector or scalar [address] ->
SUM = Operation("sum")  # adds along the last dimension
# The operand of a COUNT_UP that leaves the stack as deep as it found it, and may have floats beneath it.
BALANCED = "balanced"

_SHUFFLES = {
    ops.DUP: (1, (0, 0)),
    ops.OVER: (2, (0, 1, 0)),
    ops.SWAP: (2, (1, 0)),
    ops.DROP: (1, ()),
    ops.NIP: (2, (1,)),
}


def shuffle(op: Op) -> tuple[int, Sequence[int]] | None:
    """If `op` only moves entries: how many it takes, and which of them it leaves, the deepest being 0."""
    if op.operation is ops.PICK:
        return op.operand + 1, (*range(op.operand + 1), 0)
    if op.operation is ops.PUT:
        return op.operand + 2, (op.operand + 1, *range(1, op.operand + 1))
    return _SHUFFLES.get(op.operation)


def rearrange(widths: Sequence[int], order: Sequence[int], place: object) -> list[Op]:
    """Operations on cells that take entries of these widths and leave them in this order."""
    starts = [sum(widths[:entry]) for entry in range(len(widths))]
    wanted = [starts[entry] + cell for entry in order for cell in range(widths[entry])]
    height = sum(widths)
    replaced = [(slot, cell) for slot, cell in enumerate(wanted[:height]) if slot != cell]
    code = []
    for pushed, cell in enumerate(wanted[height:] + [cell for _, cell in replaced]):
        code.append(Op(ops.PICK, height + pushed - 1 - cell, place))
    height = max(height, len(wanted))
    for waiting, (slot, _) in reversed(list(enumerate(replaced))):
        code.append(Op(ops.PUT, height + waiting - 1 - slot, place))
    return code + [Op(ops.DROP, None, place) for _ in range(height - len(wanted))]


def locating_cells(access: ops.Access, address_cells: int) -> int:
    """How many cells an access takes from the stack to find its place."""
    return len(access.strides) + address_cells * access.based


def effect(op: Op, address_cells: int) -> tuple[int, int] | None:
    """How many entries `op` takes and leaves, if the op alone says so.

    A BLOCK whose operand is such a pair promises that effect, so entries of any kind may lie beneath it.
    """
    operation = op.operation
    if operation.takes is not None:
        return operation.takes, operation.leaves
    if operation is ops.ADDRESS_OF:
        return 0, address_cells
    if operation is SUM:
        return 1, 1
    if operation is VECTOR or operation is VECTOR_WRITE:
        where = locating_cells(op.operand[0], address_cells)
        return (where, 1) if operation is VECTOR else (where + 1, 0)
    if operation is ops.BLOCK and op.operand:
        takes, leaves = op.operand
        return takes, leaves
    if operation in (ops.READ, ops.WRITE, ops.FILL):
        access = op.operand[0] if operation is ops.FILL else op.operand
        where, value = locating_cells(access, address_cells), 2 if access.width is Width.DOUBLE else 1
        return (where, value) if operation is ops.READ else (where + value, 0)
    return None


def passable_call(op: Op, address_cells: int) -> tuple[int, int] | None:
    """The effect of a call that floats and vectors outlast: `?`, CR, a string, or what finds a variable's address."""
    if op.operation is not ops.RUNTIME:
        return (0, 0) if op.operation is ops.TEXT else None
    if op.operand == "pid" or op.operand.startswith("%"):
        return 0, address_cells
    return {"print": (1, 0), "cr": (0, 0)}.get(op.operand)


def nested(op: Op) -> list[Op]:
    """The ops directly inside `op`."""
    return [*op.body, *(op.operand or ())] if op.operation is ops.IF else list(op.body)


_FLOAT_OPERATIONS = {operation for name, operation in ops.OPERATIONS.items() if "float" in name} | {ops.TO_INTEGER}


def is_float_op(op: Op) -> bool:
    if op.operation is ops.READ or op.operation is ops.WRITE:
        return op.operand.width is Width.FLOAT
    if op.operation is ops.FILL:
        return op.operand[0].width is Width.FLOAT
    return op.operation in _FLOAT_OPERATIONS


def uses_floats(body: Sequence[Op]) -> bool:
    return any(is_float_op(op) or uses_floats(nested(op)) for op in body)


_TYPED = _FLOAT_OPERATIONS | {VECTOR, VECTOR_WRITE, SUM}
_ACCESSES = {ops.READ, ops.WRITE}
_WORTH_A_LOOK = _TYPED | _ACCESSES | {ops.FILL, ops.IF}


def only_cells(body: Sequence[Op]) -> bool:
    """Whether there is no float and no vector. Every definition is asked, so this is kept quick."""
    for op in body:
        if op.operation in _WORTH_A_LOOK:
            operation = op.operation
            if operation in _ACCESSES:
                if op.operand.width is Width.FLOAT:
                    return False
            elif operation is ops.IF:
                if op.operand and not only_cells(op.operand):
                    return False
            elif operation in _TYPED or is_float_op(op):
                return False
        if op.body and not only_cells(op.body):
            return False
    return True
