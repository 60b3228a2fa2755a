"""Algebraic notation: holds operators back until their right operand has been compiled."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from fifth.compiling.stack_ops import fixed_effect
from fifth.errors import CompileError
from fifth.names.meaning import Meaning
from fifth.text.reader import Token
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler

_LOGIC, _CHAIN, _COMPARE, _ADD, _MULTIPLY, _NEGATE = range(6)
_PRIORITY = {
    **dict.fromkeys(("and", "or", "eor"), _LOGIC),
    **dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), _COMPARE),
    **dict.fromkeys(("+", "-"), _ADD),
    **dict.fromkeys(("*", "/", "\\"), _MULTIPLY),
}


class _Waiting(NamedTuple):
    priority: int
    operator: Meaning | ops.Operation
    word: Token


@dataclass(slots=True)
class Term:
    counted: int  # the term's operations start at this index, but for those already summed in `growth`
    growth: int = 0  # how many entries they have added to the stack
    operand_due: bool = False
    waiting: list[_Waiting] = field(default_factory=list)


def compile_algebraic(compiler: Compiler, meaning: Meaning, word: Token) -> None:
    term = compiler.term
    due = term is not None and term.operand_due
    if word.key in _PRIORITY:
        _operator(compiler, meaning, word)
        return
    if word.key == "²" or (word.key == "|" and not due and closes_bar(compiler)):
        if due:
            raise _operand_missing(compiler, word)
    elif meaning.between_words:
        pass
    elif term is not None and due:
        if not meaning.leaves_value(compiler):
            raise _operand_missing(compiler, word)
        term.operand_due = False
        if word.key == "|":
            open_bar(compiler, word)
            return
    else:
        end_term(compiler, word)
        if meaning.leaves_value(compiler):
            compiler.term = Term(len(compiler.ops))
    meaning.compile(compiler, word)


def _operator(compiler: Compiler, meaning: Meaning, word: Token) -> None:
    term = compiler.term
    if term is None:
        # Any operator but the minus sign finds its left operand on the stack.
        term = compiler.term = Term(len(compiler.ops), operand_due=word.key == "-")
    if term.operand_due:
        if word.key != "-":
            raise _operand_missing(compiler, word)
        term.waiting.append(_Waiting(_NEGATE, ops.NEGATE, word))
        return
    priority = _PRIORITY[word.key]
    _apply_waiting(compiler, term, priority + (priority == _COMPARE))
    if priority == _COMPARE and term.waiting and term.waiting[-1].priority == _COMPARE:
        # In a < b < c, keep b above the first answer.
        compiler.emit(ops.SWAP, None, word)
        compiler.emit(ops.OVER, None, word)
        _apply_waiting(compiler, term, _COMPARE)
        compiler.emit(ops.SWAP, None, word)
        term.waiting.append(_Waiting(_CHAIN, ops.AND, word))
    term.waiting.append(_Waiting(priority, meaning, word))
    term.operand_due = True


def _apply_waiting(compiler: Compiler, term: Term, lowest: int) -> None:
    while term.waiting and term.waiting[-1].priority >= lowest:
        _, operator, word = term.waiting.pop()
        if isinstance(operator, Meaning):
            operator.compile(compiler, word)
        else:
            compiler.emit(operator, None, word)


def end_term(compiler: Compiler, word: Token) -> None:
    term = compiler.term
    if term is not None:
        if term.operand_due:
            raise _operand_missing(compiler, word)
        _apply_waiting(compiler, term, _LOGIC)
        compiler.term = None


def _operand_missing(compiler: Compiler, word: Token) -> CompileError:
    assert compiler.term is not None
    operator = compiler.term.waiting[-1].word
    hint = "; group with [ ]" if word.key == "(" else ""
    cause = f"expected an operand after {operator.quoted} in algebraic notation, but found {word.quoted}{hint}"
    return CompileError(cause, word if word.end > word.start else operator)


def open_bar(compiler: Compiler, word: Token) -> None:
    compiler.group(word, "|", lambda: compiler.emit(ops.ABS, None, word))


def closes_bar(compiler: Compiler) -> bool:
    """Whether a `|` ends an absolute value. Straight after one that opens, it opens another."""
    if not compiler.frames:
        return False
    frame = compiler.frames[-1]
    return frame.closer == "|" and len(compiler.ops) > frame.start


def term_growth(compiler: Compiler, word: Token) -> int:
    """How many entries lie above what was the top of the stack when the outermost open term began."""
    if not compiler.algebraic:
        return 0
    term = compiler.term
    for frame in reversed(compiler.frames):
        if frame.outer is not compiler.ops:
            break
        term = frame.term or term
    if term is None:
        return 0
    for op in compiler.ops[term.counted :]:
        effect = fixed_effect(compiler.scope.image, op)
        if effect is None:
            raise CompileError(f"{word.quoted} cannot be found: the stack effect of this term varies", word)
        term.growth += effect[1] - effect[0]
    term.counted = len(compiler.ops)
    return max(term.growth, 0)
