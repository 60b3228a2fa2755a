"""Operators on cells, doubles and floats."""

import math

from fifth.compiling.algebra import closes_bar, open_bar
from fifth.compiling.compiler import Compiler
from fifth.table import Topic
from fifth.text.reader import Token
from targets.ir import ops
from targets.ir.entries import SUM

words = Topic("Arithmetic")

for name, usage, help, operation in (
    ("+", "x y + → sum", "Adds. Like all arithmetic on cells, it wraps.", ops.ADD),
    ("-", "x y - → difference", "Subtracts y from x.", ops.SUB),
    ("*", "x y * → product", "Multiplies.", ops.MUL),
    ("\\", "x y \\ → quotient", "Divides, truncating toward zero.", ops.DIV),
    ("/R", "x y /R → remainder quotient", "Divides with remainder, truncating toward zero.", ops.DIVMOD),
    ("--", "x -- → -x", "Negates.", ops.NEGATE),
    ("ABS", "x ABS → magnitude", "Gives the absolute value.", ops.ABS),
    ("MAX", "x y MAX → larger", "Keeps the larger of two.", ops.MAX),
    ("MIN", "x y MIN → smaller", "Keeps the smaller of two.", ops.MIN),
    ("AND", "x y AND → z", "Keeps the bits that are set in both.", ops.AND),
    ("OR", "x y OR → z", "Keeps the bits that are set in either.", ops.OR),
    ("EOR", "x y EOR → z", "Keeps the bits that are set in just one.", ops.XOR),
    ("NOT", "x NOT → y", "Inverts every bit.", ops.NOT),
    ("=", "x y = → flag", "Tests for equality. True is all ones and false is 0.", ops.EQ),
    ("<", "x y < → flag", "Tests whether x is less than y.", ops.LT),
    (">", "x y > → flag", "Tests whether x is greater than y.", ops.GT),
):
    words.operation(name, usage, help, operation, reserved=True)

words.operation("<>", "x y <> → flag", "Tests for inequality.", ops.NE, reserved=True, spellings=("≠",))
words.operation("<=", "x y <= → flag", "Tests whether x is at most y.", ops.LE, reserved=True, spellings=("≤",))
words.operation(">=", "x y >= → flag", "Tests whether x is at least y.", ops.GE, reserved=True, spellings=("≥",))
words.operation("U<", "x y U< → flag", "Tests whether x is less than y, both taken as unsigned.", ops.ULT)
words.operation("SHL", "x n SHL → y", "Shifts left by n bits.", ops.SHL)
words.operation("SHR", "x n SHR → y", "Shifts right by n bits, bringing in zeros.", ops.SHR)
words.operation("SPLIT", "x SPLIT → high low", "Cuts a cell into its two unsigned halves.", ops.SPLIT)
words.operation("PACK", "high low PACK → x", "Joins two halves into a cell.", ops.PACK)
words.operation(
    "SUM", "vector SUM → total", "Adds up an array; of matrix times vector, each row.", SUM, spellings=("Σ",)
)


@words.code("/", "x y / → float", "Divides as floats; in mode 0, as unsigned integers.", reserved=True)
def divide(compiler: Compiler, word: Token) -> None:
    compiler.emit(ops.DIV if compiler.scope.number == 0 else ops.FLOAT_DIV, None, word)


@words.code("²", "x ² → square", "Multiplies a value by itself.", reserved=True, spellings=("^2",))
def square(compiler: Compiler, word: Token) -> None:
    compiler.emit(ops.DUP, None, word)
    compiler.emit(ops.MUL, None, word)


@words.code("|", "| … | → magnitude", "Gives the absolute value of what the words between leave.", reserved=True)
def bar(compiler: Compiler, word: Token) -> None:
    if closes_bar(compiler):
        compiler.close(word)
    else:
        open_bar(compiler, word)


doubles = Topic("Doubles")

doubles.operation("D+", "d e D+ → sum", "Adds two doubles. A double is two cells, the low one on top.", ops.DOUBLE_ADD)
doubles.operation("D-", "d e D- → difference", "Subtracts the double e from the double d.", ops.DOUBLE_SUB)
doubles.operation("D--", "d D-- → -d", "Negates a double.", ops.DOUBLE_NEGATE)
doubles.operation("E*", "x y E* → d", "Multiplies two unsigned cells into a double.", ops.WIDE_MUL)
doubles.operation("E/R", "d y E/R → remainder d'", "Divides a double by a cell, both unsigned.", ops.WIDE_DIVMOD)
doubles.operation("SL", "d n SL → d'", "Shifts a double left by n bits.", ops.DOUBLE_SHL)
doubles.operation("SR", "d n SR → d'", "Shifts a double right by n bits, bringing in zeros.", ops.DOUBLE_SHR)

floats = Topic("Floats")

floats.operation("PI", "PI → float", "Gives 3.141593.", ops.FLOAT_LITERAL, math.pi, spellings=("π",))
floats.operation("F>I", "float F>I → x", "Rounds to the nearest integer, ties to even.", ops.TO_INTEGER, 0)
floats.operation("D>F", "d D>F → float", "Turns a signed double into a float.", ops.DOUBLE_TO_FLOAT)
floats.operation("F>D", "float F>D → d", "Rounds a float to a signed double.", ops.FLOAT_TO_DOUBLE)

for name, help in (
    ("SQRT", "Gives the square root."),
    ("SIN", "Gives the sine of an angle in radians."),
    ("COS", "Gives the cosine of an angle in radians."),
    ("ATAN", "Gives the angle, in radians, whose tangent is x."),
    ("LN", "Gives the natural logarithm."),
    ("EXP", "Gives e to the power x."),
):
    floats.operation(name, f"x {name} → float", help, ops.FLOAT_FUNCTION, name.lower())
