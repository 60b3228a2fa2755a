"""Both kinds of floats against Python's arithmetic. FIFTH_FLOAT_CASES and FIFTH_FLOAT_SEED ask for more or others."""

import math
import operator
import os
import random
import struct

import pytest

CASES = int(os.environ.get("FIFTH_FLOAT_CASES", "200"))
SEED = int(os.environ.get("FIFTH_FLOAT_SEED", "8087"))


def from_bits(bits):
    return struct.unpack("<f", struct.pack("<I", bits % 2**32))[0]


def bits_of(number):
    return struct.unpack("<I", struct.pack("<f", number))[0]


def single(number):
    try:
        return struct.unpack("<f", struct.pack("<f", number))[0]
    except OverflowError:
        return math.copysign(math.inf, number)


EDGES = [0.0, -0.0, 1.0, -1.5, math.inf, -math.inf, math.nan, *map(from_bits, (1, 0x7FFFFF, 0x800000, 0x7F7FFFFF))]


def any_float(chance):
    """Few set bits or few clear ones make ties and long carries."""
    few = chance.getrandbits(23) & chance.getrandbits(23) & chance.getrandbits(23)
    mantissa = chance.choice([chance.getrandbits(23), few, few ^ 0x7FFFFF])
    power = chance.choice([chance.randrange(255), chance.randrange(110, 160), chance.randrange(110, 160), 0, 254])
    return from_bits(chance.getrandbits(1) << 31 | power << 23 | mantissa)


def pairs():
    chance = random.Random(SEED)
    rows = [(a, b) for a in EDGES for b in EDGES]
    for _ in range(CASES):
        a = any_float(chance)
        near = from_bits(bits_of(a) + chance.randint(-3, 3) * 2 ** chance.randrange(28) ^ chance.getrandbits(1) << 31)
        rows += [(a, any_float(chance)), (a, near)]
    return rows


def singles(extra=()):
    chance = random.Random(SEED)
    return [(single(x),) for x in (*EDGES, *extra, *(any_float(chance) for _ in range(CASES)))]


def divide(a, b):
    return a / b if b else a * math.copysign(math.inf, b)


def differences(rows, found, expected):
    return [(row, got, want) for row, got, want in zip(rows, found, expected, strict=True) if repr(got) != repr(want)]


@pytest.mark.parametrize(
    ("word", "compute"), [("+", operator.add), ("-", operator.sub), ("*", operator.mul), ("/", divide)]
)
def test_arithmetic_is_ieee_to_the_last_bit(calculator, word, compute):
    rows = pairs()
    expected = [single(compute(a, b)) for a, b in rows]
    assert not differences(rows, calculator.results(f"a b {word}", rows), expected)


def test_square_root_is_ieee_to_the_last_bit(calculator):
    rows = singles(n * n for n in range(4080, 4100))
    expected = [single(math.sqrt(a)) if a >= 0 else math.nan for (a,) in rows]
    assert not differences(rows, calculator.results("a sqrt", rows), expected)


def test_comparisons(calculator):
    rows = pairs()
    text = "0 " + " ".join(f"2 * a b {relation} -" for relation in ("<", "<=", "=", "<>", ">=", ">"))
    answers = ([a < b, a <= b, a == b, a != b, a >= b, a > b] for a, b in rows)
    expected = [float(sum(holds << place for place, holds in enumerate(reversed(row)))) for row in answers]
    assert not differences(rows, calculator.results(text, rows), expected)


@pytest.mark.parametrize(("word", "choose"), [("min", min), ("max", max)])
def test_min_and_max(calculator, word, choose):
    rows = [(a, b) for a, b in pairs() if a < b or a > b]
    assert not differences(rows, calculator.results(f"a b {word}", rows), [choose(row) for row in rows])


@pytest.mark.parametrize(("text", "cells"), [("a f>i", 1), ("a f>d d>f", 2)])
def test_conversion_rounds_to_even_and_wraps(calculator, text, cells):
    span = 1 << cells * calculator.session.mode.processor.cell_bits
    rows = singles([n / 2 for n in range(-7, 8)] + [32767.5, 32768, -32768.5, 65535, 2**31, -(2**31), 8388607.5])
    rows = [(a,) for (a,) in rows if not 2**63 <= abs(a) < math.inf]
    expected = [single((round(a) + span // 2) % span - span // 2) if math.isfinite(a) else 0.0 for (a,) in rows]
    assert not differences(rows, calculator.results(text, rows), expected)


def test_printing_is_that_of_c(calculator):
    ties = [1234567.5, 0.5**11, 12345675, 12345665, 9999999.5, 8388607.5, 1048576.5, 1048577.5]
    rows = singles([10.0**power for power in range(-6, 9)] + ties + [9.9999999e-5, 123.456, 99999.996])
    assert not differences(rows, calculator.printed("a ?", rows), [f"{a:.7g}" for (a,) in rows])


def test_the_8087_prints_what_no_single_can_hold(calculators):
    rows = [(a, b) for a, b in pairs() if b]
    expected = [f"{a * a * a * a / b / b / b:.7g}" for a, b in rows]
    assert not differences(rows, calculators("8087").printed("a a * a * a * b / b / b / ?", rows), expected)


def exactly(function, x):
    try:
        return function(x)
    except ValueError:
        return -math.inf if x == 0 else math.nan
    except OverflowError:
        return math.inf


@pytest.mark.parametrize(
    ("word", "function"),
    [("sin", math.sin), ("cos", math.cos), ("atan", math.atan), ("ln", math.log), ("exp", math.exp)],
)
def test_functions_are_within_a_rounding_over_their_whole_range(calculator, word, function):
    chance = random.Random(SEED)
    awkward = [n * math.pi / 2 for n in (*range(1, 9), 161, 10**6)] + [1 + n * 2**-23 for n in range(-3, 4)]
    awkward += [16367173 * 2.0**72, 2.0**28, 88.7228, 88.73, -87.4, -103.9, -104.1, 0.4142, 2.4142]
    rows = singles(awkward + [chance.uniform(-size, size) for size in (1, 4, 100) for _ in range(CASES // 4)])
    wrong = []
    for (x,), found in zip(rows, calculator.results(f"a {word}", rows), strict=True):
        exact = exactly(function, x)
        last_place = 2.0 ** max(math.frexp(exact)[1] - 24, -149)
        if repr(found) != repr(single(exact)) and not abs(found - exact) <= 0.6 * last_place:
            wrong.append((x, found, exact))
    assert not wrong


@pytest.mark.parametrize(
    ("word", "function"),
    [("sin", math.sin), ("cos", math.cos), ("atan", math.atan), ("ln", math.log), ("exp", math.exp)],
)
def test_the_8087_prints_every_digit_of_a_function_right(calculators, word, function):
    rows = [(a,) for (a,) in singles() if a and (word != "exp" or not -750 < a < -700)]
    expected = [f"{exactly(function, a):.7g}" for (a,) in rows]
    assert not differences(rows, calculators("8087").printed(f"a {word} ?", rows), expected)
