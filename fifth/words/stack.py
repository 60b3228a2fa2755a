"""Words that move cells on the stacks."""

from fifth.compiling.algebra import term_growth
from fifth.compiling.compiler import Compiler
from fifth.table import Handler, Topic, emitter
from fifth.text.reader import Token
from targets.ir import ops

words = Topic("Stack")

_DEEPEST_CONSTANT_PICK = 32  # beyond this the cell is fetched from memory, and not tracked while compiling

words.operation("DUP", "x DUP → x x", "Copies the top cell.", ops.DUP, reserved=True)
words.operation("OVER", "x y OVER → x y x", "Copies the second cell.", ops.OVER, reserved=True)
words.operation("SWAP", "x y SWAP → y x", "Exchanges the top two cells.", ops.SWAP, reserved=True)
words.operation("RM", "x RM", "Removes the top cell.", ops.DROP, reserved=True)
words.operation("RMN", "x y RMN → y", "Removes the second cell.", ops.NIP, reserved=True)
words.operation(
    "USP",
    "USP → depth;  depth >> USP",
    "Reads or sets the number of cells on the stack, which in an object counts from its first parameter.",
    ops.DEPTH,
    writer=emitter(ops.SET_DEPTH),
    reserved=True,
)
words.operation(
    "FADR",
    "FADR → address;  address >> FADR",
    "Pops an address from the return stack, or pushes one. In a control word it is that of the controlled text.",
    ops.FROM_RETURN,
    writer=emitter(ops.TO_RETURN),
)


def _copy_from_before_term(depth: int) -> Handler:
    def compile(compiler: Compiler, word: Token) -> None:
        index = depth + term_growth(compiler, word)
        if index < 2:
            compiler.emit((ops.DUP, ops.OVER)[index], None, word)
        else:
            compiler.emit(ops.PICK, index, word)

    return compile


words.add(
    "TOS",
    "x TOS → x x",
    "Copies the top cell; in an algebraic term, the one that was on top when the term began.",
    _copy_from_before_term(0),
    reserved=True,
)
words.add(
    "NOS",
    "x y NOS → x y x",
    "Copies the second cell; in an algebraic term, the one that was second when the term began.",
    _copy_from_before_term(1),
    reserved=True,
)


def _indexed(constant: ops.Operation, computed: ops.Operation) -> Handler:
    def compile(compiler: Compiler, word: Token) -> None:
        def finish() -> None:
            last = compiler.ops[-1] if compiler.ops else None
            if last and last.operation is ops.LITERAL and last.operand <= _DEEPEST_CONSTANT_PICK:
                compiler.ops[-1] = ops.Op(constant, last.operand, word)
            else:
                compiler.emit(computed, None, word)

        if compiler.reader.peek().key == "[":
            compiler.group(compiler.reader.next(), "]", finish)
        else:
            finish()

    return compile


words.add(
    "STK",
    "STK[n] → x;  n STK → x;  x >> STK[n]",
    "Reads or writes the n-th cell from the top, which is number 0. A write counts after taking x.",
    _indexed(ops.PICK, ops.PICK_AT),
    writer=_indexed(ops.PUT, ops.PUT_AT),
    reserved=True,
)
