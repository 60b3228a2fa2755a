"""SIN, COS, EXP, LN and ATAN for the 8087. Each replaces ST with its result, good to about 15 digits.

The 8087 has no sine, and its other functions take narrow ranges, so arguments are reduced first.
Comments show the registers with ST last.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from targets.i8086 import x87
from targets.i8086.x87 import ADD, DIV_INTO, MUL, SUB, SUB_FROM, combine, combine_constant, combine_pop, plain
from targets.ir import ops
from targets.ir.ops import Definition, Op

EXTRA_REGISTERS = 5

_INVERSE_TURN = Fraction(0x28BE60DB9391054A7F09D5F47D4D377036D8A5664F10E410, 1 << 192)  # 1 / (2 pi)
_LARGE_ANGLE = 2.0**28  # below it, a whole number of quarter turns times 24 bits is exact even in 53 bits
_EXP_LIMIT = 800.0  # beyond the logarithm of the largest number


def _pieces(number: Fraction, count: int) -> list[float]:
    """Numbers of 24 bits, then one of 53, that add up to this one."""
    pieces = []
    for _ in range(count - 1):
        fraction, power = math.frexp(number)
        pieces.append(math.ldexp(round(fraction * 2**24), power - 24))
        number -= Fraction(pieces[-1])
    return [*pieces, float(number)]


def _word(name: str, *body: Op) -> Definition:
    return Definition(name, body, kernel=True)


def _when(flag: Sequence[Op], then: Sequence[Op], otherwise: Sequence[Op] = ()) -> list[Op]:
    return [*flag, Op(ops.IF, otherwise, None, then)]


def _exit_when(flag: Sequence[Op], *then: Op) -> list[Op]:
    return [*flag, Op(ops.EXIT_IF, None, None, then)]


def _is(order: int) -> list[Op]:
    return x87.status_is(x87.ORDER, order)


def _become(number: float) -> list[Op]:
    return [plain("fstp"), x87.load_constant(number)]


def _polynomial(coefficients: Iterable[float]) -> list[Op]:
    """x -> p(x); the constant term comes first."""
    *lower, highest = coefficients
    code = [x87.load_constant(highest)]
    for coefficient in reversed(lower):
        code += [combine(MUL, 1), combine_constant(ADD, coefficient)]
    return [*code, plain("fstp", 1)]


def _alternating(first: int, terms: int) -> list[float]:
    return [(-1) ** index / math.factorial(first + 2 * index) for index in range(terms)]


def _part_turn() -> Definition:
    """angle turns -> their sum, in turns, less the whole ones.

    Exact for any single: 24 bits of the angle times 24 bits of 1 / (2 pi) lose nothing, nor does their fraction.
    """
    fraction = [plain("fld"), plain("frndint"), combine_pop(SUB_FROM)]
    # DOSBox's FRNDINT fails beyond 63 bits, so a round number near the product is taken off first.
    coarse = [plain("fld"), combine_constant(ADD, 2.0**60), combine_constant(SUB, 2.0**60), combine_pop(SUB_FROM)]
    one_piece = [plain("fld", 1), x87.to_cells(x87.SINGLE), x87.from_cells(x87.SINGLE)]  # rest turns piece
    for factor in _pieces(_INVERSE_TURN, 7):
        one_piece += [plain("fld"), combine_constant(MUL, factor), *coarse, *fraction]
        one_piece += [combine(ADD, 2), *fraction, plain("fstp", 2)]
    return _word(
        "part-turn",
        Op(ops.LITERAL, 3),
        Op(ops.COUNT_UP, None, None, [Op(ops.DROP), *one_piece, combine_pop(SUB_FROM, 2)]),
        plain("fstp", 1),
    )


def _drop_quarter_turns() -> list[Op]:
    """Adds them to the cell on top. They are counted first, so that a tiny remainder keeps all its digits."""
    part_turn = Op(ops.CALL, _part_turn())
    return [
        *(plain("fld"), plain("fldz"), part_turn, combine_constant(MUL, 4.0), plain("frndint")),  # angle quarters
        *(plain("fld"), x87.to_cells(x87.INT16), Op(ops.ADD)),
        *(combine_constant(MUL, -0.25), part_turn, combine_constant(MUL, math.tau)),
    ]


def _bit(mask: int) -> list[Op]:
    return [Op(ops.LITERAL, mask), Op(ops.AND)]


def _turned_sine() -> Definition:
    """Takes a cell: the sine of ST plus that many quarter turns."""
    reduce = [plain("fld"), combine_constant(MUL, 2 / math.pi), plain("frndint")]  # angle quarters
    for piece in _pieces(1 / (4 * _INVERSE_TURN), 3):
        reduce += [plain("fld"), combine_constant(MUL, piece), combine_pop(SUB_FROM, 2)]
    return _word(
        "sin",
        *(plain("fld"), plain("fabs"), x87.compare_constant(_LARGE_ANGLE)),
        *_when([*_is(0), plain("fstp")], _drop_quarter_turns()),
        *reduce,
        *(x87.to_cells(x87.INT32), Op(ops.NIP), Op(ops.ADD)),
        *_when(
            [Op(ops.DUP), *_bit(1)],
            [combine(MUL, 0), *_polynomial(_alternating(0, 9))],
            [plain("fld"), combine(MUL, 0), *_polynomial(_alternating(1, 8)), combine_pop(MUL)],
        ),
        *_when(_bit(2), [plain("fchs")]),
    )


def _exp() -> Definition:
    return _word(
        "exp",
        *_exit_when([x87.compare_constant(_EXP_LIMIT), *_is(0)], *_become(math.inf)),
        *_exit_when([x87.compare_constant(-_EXP_LIMIT), *_is(x87.LESS)], *_become(0.0)),
        *(plain("fldl2e"), combine(MUL, 1), plain("frndint"), plain("fxch", 1)),  # n x
        *(plain("fldln2"), combine(MUL, 2), combine_pop(SUB_FROM)),  # n, x - n ln 2
        *_polynomial(1 / math.factorial(index) for index in range(13)),
        *(plain("fscale"), plain("fstp", 1)),
    )


def _ln() -> Definition:
    return _word(
        "ln",
        *_exit_when([plain("ftst"), *_is(x87.EQUAL)], *_become(-math.inf)),
        *_exit_when(x87.status_is(x87.LESS, x87.LESS), *_become(math.nan)),
        *_exit_when([x87.compare_constant(math.inf), *_is(x87.EQUAL)]),
        *(plain("fldln2"), plain("fxch", 1), plain("fyl2x")),
    )


def _atan() -> Definition:
    below_one = [plain("fld1"), plain("fpatan")]
    inverted = [combine_constant(DIV_INTO, 1.0), *below_one, combine_constant(SUB, math.pi / 2), plain("fchs")]
    positive = [
        *_exit_when([x87.compare_constant(1.0), *_is(x87.LESS)], *below_one),
        *_exit_when(_is(x87.EQUAL), *_become(math.pi / 4)),
        *inverted,
    ]
    return _word(
        "atan",
        *_exit_when([plain("ftst"), *x87.status_is(x87.EQUAL, x87.EQUAL)]),  # zero or NaN
        *_when([*_is(x87.LESS), plain("fabs"), Op(ops.BLOCK, None, None, positive)], [plain("fchs")]),
    )


_SINE = _turned_sine()
FUNCTIONS = {
    "sin": _word("sin", Op(ops.LITERAL, 0), Op(ops.CALL, _SINE)),
    "cos": _word("cos", Op(ops.LITERAL, 1), Op(ops.CALL, _SINE)),
    "exp": _exp(),
    "ln": _ln(),
    "atan": _atan(),
}
