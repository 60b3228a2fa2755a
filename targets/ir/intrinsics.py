"""Operations that have no word in the language, but that kernel text may name."""

from targets.ir import ops
from targets.ir.ops import Definition, Op

INTRINSICS = {"u/r": Definition("u/r", [Op(ops.UNSIGNED_DIVMOD)], kernel=True)}
