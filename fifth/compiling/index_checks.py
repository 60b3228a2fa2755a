"""With --check, each index is compared with its array's length when the program runs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from targets.ir import ops
from targets.ir.ops import Op, Space

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler
    from fifth.modes import Mode
    from fifth.text.reader import Token
    from fifth.text.source import Place


def compile_checks(compiler: Compiler, word: Token, shape: tuple[int, ...]) -> None:
    """The indices are on top of the stack, and stay there."""
    checks: list[Op] = []
    for depth, length in enumerate(reversed(shape)):
        if length <= compiler.scope.processor.mask:
            both = [Op(ops.PICK, depth, word), Op(ops.LITERAL, length, word)]
            checks += [*both, Op(ops.ULT, None, word), Op(ops.IF, [*both, Op(ops.RUNTIME, "index-fault", word)], word)]
    # A block that states its effect lets floats and vectors wait beneath it.
    compiler.ops.append(Op(ops.BLOCK, (len(shape), len(shape)), word, checks))


def explain_index(mode: Mode, array: Place | None) -> str | None:
    """What went wrong, from what the kernel has noted."""
    processor, variables = mode.processor, mode.image.system_variables
    if array is None or "bad-index" not in variables:
        return None
    index, length = (
        int.from_bytes(mode.target.read(Space.DATA, variables[name], processor.cell_bytes), "little", signed=signed)
        for name, signed in (("bad-index", processor.signed), ("index-limit", False))
    )
    return f"index {index} is out of range: '{array.text}' has 0 to {length - 1}"
