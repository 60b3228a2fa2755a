"""Brackets, branches, loops and calls."""

from fifth.compiling.compiler import Compiler, Frame, Reach
from fifth.errors import CompileError
from fifth.table import Topic
from fifth.text.reader import Token
from targets.ir import ops

words = Topic("Control")

_LOOPS = (ops.COUNT_UP, ops.COUNT_DOWN, ops.REPEAT)


@words.code("(", "( … )", "Opens a block, which limits the reach of control words and of )Q.", reserved=True)
def open_block(compiler: Compiler, word: Token) -> None:
    if compiler.frames and compiler.frames[-1].closer == "(":
        compiler.close(word)
        open_if(compiler, word)
    else:
        compiler.bracket(word, ")", ops.BLOCK)


@words.code(")", "( … )", "Closes a block, and ends the text of the control words in it.", reserved=True)
@words.code(")Q", "flag C( … )Q", "Closes a branch, and leaves the block around it.", reserved=True)
@words.code("]", "[ … ]", "Closes an index or a group.", reserved=True)
def close(compiler: Compiler, word: Token) -> None:
    compiler.close(word)


@words.code("[", "[ … ] → x", "Groups part of an algebraic term; after an array, holds its indices.", reserved=True)
def open_group(compiler: Compiler, word: Token) -> None:
    compiler.group(word, "]")


@words.code(",", "m[i,j]", "Separates indices, and the items of a declaration.", reserved=True)
def comma(compiler: Compiler, word: Token) -> None:
    if not compiler.frames or compiler.frames[-1].closer != "]":
        raise CompileError("a comma belongs between indices or the items of a declaration", word)


@words.code(
    "C(",
    "flag C( … )Q",
    "If the flag is true, runs the text and leaves the innermost block; else goes on.",
    reserved=True,
)
def open_branch(compiler: Compiler, word: Token) -> None:
    compiler.bracket(word, ")q", ops.EXIT_IF)


@words.code("IF(", "flag IF( … ) ELSE( … )", "Runs the block if the flag is true, and goes on after it.", reserved=True)
def open_if(compiler: Compiler, word: Token) -> None:
    compiler.bracket(word, ")", ops.IF, ())


@words.code("IF", "IF condition ( … )", "Is IF( with a space or the condition before the bracket.")
def spaced_if(compiler: Compiler, word: Token) -> None:
    compiler.group(word, "(")


@words.code("ELSE(", "flag IF( … ) ELSE( … )", "Runs the block if the flag of the IF was false.", reserved=True)
def open_else(compiler: Compiler, word: Token) -> None:
    last = compiler.ops[-1] if compiler.ops else None
    if last is None or last.operation is not ops.IF or last.operand != ():
        raise CompileError("ELSE must come straight after IF( … )", word)
    compiler.bracket(word, ")", ops.BLOCK).outer.pop()
    last.operand = compiler.ops


@words.code("ELSE", "IF ( … ) ELSE ( … )", "Is ELSE( with a space before the bracket.")
def spaced_else(compiler: Compiler, word: Token) -> None:
    compiler.reader.expect("(")
    open_else(compiler, word)


@words.code("IT:", "n IT: …", "Runs the controlled text n times, pushing 0 to n-1 before the passes.")
def count_up(compiler: Compiler, word: Token) -> None:
    compiler.control(word, ops.COUNT_UP)


@words.code("IT-:", "n IT-: …", "Runs the controlled text n times, pushing n-1 down to 0 before the passes.")
def count_down(compiler: Compiler, word: Token) -> None:
    compiler.control(word, ops.COUNT_DOWN)


@words.code("REP:", "REP: …", "Repeats the controlled text until BR leaves it.")
def repeat(compiler: Compiler, word: Token) -> None:
    compiler.control(word, ops.REPEAT)


@words.code("BR", "C( BR … )Q", "Leaves the innermost loop once the rest of the innermost bracket has run.")
def leave_loop(compiler: Compiler, word: Token) -> None:
    controls = [frame for frame in compiler.frames if frame.reach is Reach.CONTROL and not _is(frame, ops.BREAK)]
    if not any(_is(frame, *_LOOPS) for frame in controls):
        raise CompileError("BR is outside a loop", word)
    if not _is(controls[-1], *_LOOPS):
        raise CompileError(f"BR cannot leave its loop from text that {controls[-1].opener.quoted} controls", word)
    compiler.control(word, ops.BREAK)


def _is(frame: Frame, *operations: ops.Operation) -> bool:
    return frame.op is not None and frame.op.operation in operations


words.operation("!", "address ! → …", "Calls the code at an address.", ops.CALL_AT)


@words.code("!R", "!R → …", "Calls the word that is being defined.")
def recurse(compiler: Compiler, word: Token) -> None:
    if not compiler.apart:
        compiler.emit(ops.RECURSE, None, word)
    elif compiler.in_kernel or compiler.scope is compiler.session.mode:
        compiler.emit(ops.CALL, compiler.definition, word)
    else:
        raise CompileError("!R cannot call this word from text for another mode", word)


@words.code("KF!", "KF! …", "Makes the end of the controlled text the next return address, as control words do.")
def push_continuation(compiler: Compiler, word: Token) -> None:
    compiler.control(word, ops.CONTROLLED)


words.wrap(
    "ERR", "ERR …", "Runs the controlled text with output on the error channel, then fails.", "begin-err", "end-err"
)
words.wrap("RTIME", "RTIME …", "Runs the controlled text and prints how long it took.", "begin-timing", "end-timing")
