"""Operations that have no word in the language, but that kernel text may name."""

from targets.ir import ops
from targets.ir.ops import Access, Definition, Op, Space, Width

_OPS = {
    "u/r": Op(ops.UNSIGNED_DIVMOD),
    "stack-pointer": Op(ops.STACK_POINTER),
    "visit-debugger": Op(ops.CALL_ASIDE, "debug-call"),
    "stack@": Op(ops.READ, Access(Width.CELL, based=True, space=Space.STACK)),
}
INTRINSICS = {name: Definition(name, [op], kernel=True) for name, op in _OPS.items()}
