"""The 8087's loads, stores, arithmetic and control. What only later coprocessors have is illegal.

Cycles are the data sheet's typical ones, counted as if the 8086 always waited for the end of the instruction.
"""

import math
import operator
from collections.abc import Callable

from targets.engine import Builder, Operand, Value, select
from targets.i8086.lifter import x87_formats as formats
from targets.i8086.lifter import x87_maths as maths
from targets.i8086.lifter.operands import Decoding
from targets.i8086.lifter.x87_state import (
    CONDITION,
    CONTROL,
    EXCEPTIONS,
    IN_USE,
    RESET_CONTROL,
    ST,
    control_word,
    pop,
    push,
    reset,
    rotate,
    status_word,
)

# By the ModR/M field: what is computed from ST and the other operand, and the cycles with a register.
_ARITHMETIC: dict[int, tuple[Callable[[Value, Value], Value], int]] = {
    0: (operator.add, 85),
    1: (operator.mul, 138),
    4: (operator.sub, 85),
    5: (lambda top, other: other - top, 87),
    6: (operator.truediv, 198),
    7: (lambda top, other: other / top, 199),
}
_COMPARE, _COMPARE_AND_POP = 2, 3
_COMPARE_CYCLES = 45
# By opcode: the memory operand of arithmetic, and the cycles that it adds.
_OPERANDS = {
    0xD8: (formats.SINGLE, 20),
    0xDA: (formats.INT32, 40),
    0xDC: (formats.DOUBLE, 25),
    0xDE: (formats.INT16, 35),
}
_LOADS = {
    (0xD9, 0): formats.SINGLE, (0xDB, 0): formats.INT32, (0xDD, 0): formats.DOUBLE, (0xDF, 0): formats.INT16,
    (0xDB, 5): formats.EXTENDED, (0xDF, 4): formats.DECIMAL, (0xDF, 5): formats.INT64,
}  # fmt: skip
_STORES = {
    **{(opcode, field): kind for (opcode, load), kind in _LOADS.items() if load == 0 for field in (2, 3)},
    (0xDB, 7): formats.EXTENDED, (0xDF, 6): formats.DECIMAL, (0xDF, 7): formats.INT64,
}  # fmt: skip
_CONSTANTS = (1.0, math.log2(10), math.log2(math.e), math.pi, math.log10(2), math.log(2), 0.0)
_INTERRUPT_MASK = 0x80


def lift(d: Decoding) -> None:
    """The ModR/M byte has been read."""
    if not (_with_memory(d) if d.in_memory else _with_registers(d)):
        d.b.illegal()


def _with_memory(d: Decoding) -> bool:
    b, key = d.b, (d.opcode, d.field)
    if d.opcode in _OPERANDS:
        kind, cycles = _OPERANDS[d.opcode]
        b.cycles(cycles)
        _combine(b, d.field, kind.load(d), 0)
    elif key in _LOADS:
        push(b, _LOADS[key].load(d))
        b.cycles(_LOADS[key].load_cycles)
    elif key in _STORES:
        _STORES[key].store(d, b[ST[0]])
        b.cycles(_STORES[key].store_cycles)
        if d.field != 2:
            pop(b)
    elif key == (0xD9, 5):
        b[CONTROL] = d.load(2) ^ RESET_CONTROL
        b.cycles(10)
    elif key in ((0xD9, 7), (0xDD, 7)):
        d.store(control_word(b) if d.opcode == 0xD9 else status_word(b), 2)
        b.cycles(15)
    elif d.opcode in (0xD9, 0xDD) and d.field in (4, 6):
        (formats.restore_state if d.field == 4 else formats.save_state)(d, with_numbers=d.opcode == 0xDD)
    else:
        return False
    return True


def _with_registers(d: Decoding) -> bool:
    b, other = d.b, ST[d.rm]
    match d.opcode, d.field:
        case 0xD8, _:
            _combine(b, d.field, b[other], 0)
        case 0xDC | 0xDE, field if field in _ARITHMETIC or (d.opcode, field, d.rm) == (0xDE, _COMPARE_AND_POP, 1):
            _combine(b, field, b[other], d.rm)
            if d.opcode == 0xDE:
                pop(b)
                b.cycles(5)
        case 0xD9, 0:
            push(b, b[other])
            b.cycles(20)
        case 0xD9, 1:
            b[ST[0]], b[other] = b[other], b[ST[0]]
            b.cycles(12)
        case 0xD9, 5 if d.rm < len(_CONSTANTS):
            push(b, _CONSTANTS[d.rm])
            b.cycles(18)
        case 0xDD, 0:
            b[IN_USE] &= ~(1 << d.rm)
            b.cycles(11)
        case 0xDD, 2 | 3:
            b[other] = b[ST[0]]
            b[IN_USE] |= 1 << d.rm
            if d.field == 3:
                pop(b)
            b.cycles(20)
        case _:
            return _without_operands(b, d.opcode << 8 | 0xC0 | d.field << 3 | d.rm)
    return True


def _combine(b: Builder, field: int, other: Value, destination: int) -> None:
    if field in _ARITHMETIC:
        compute, cycles = _ARITHMETIC[field]
        b[ST[destination]] = compute(b[ST[0]], other)
        b.cycles(cycles)
        return
    _compare(b, other)
    if field != _COMPARE:
        pop(b)


def _compare(b: Builder, other: Operand) -> None:
    top = b[ST[0]]
    less, equal = (top >= other) ^ 1, ((top < other) | (top > other)) ^ 1  # a NaN sets both
    b[CONDITION] = less << 8 | (less & equal) << 10 | equal << 14
    b.cycles(_COMPARE_CYCLES)


def _without_operands(b: Builder, code: int) -> bool:
    if code in maths.FUNCTIONS:
        function, cycles = maths.FUNCTIONS[code]
        function(b)
        b.cycles(cycles)
    elif code == 0xD9E4:
        _compare(b, 0.0)
    elif code == 0xD9E5:
        b[CONDITION] = select(b[IN_USE] & 1, maths.classify(b[ST[0]]), 0x4100)
        b.cycles(17)
    elif code in (0xD9F6, 0xD9F7):
        step = 1 if code & 1 else -1
        rotate(b, step)
        b[IN_USE] = b[IN_USE] * 0x101 >> step % 8
        b.cycles(9)
    elif code in (0xDBE0, 0xDBE1):
        b[CONTROL] = (control_word(b) & ~_INTERRUPT_MASK | _INTERRUPT_MASK * (code & 1)) ^ RESET_CONTROL
        b.cycles(5)
    elif code == 0xDBE2:
        b[EXCEPTIONS] = 0
        b.cycles(5)
    elif code == 0xDBE3:
        reset(b)
        b.cycles(5)
    elif code == 0xD9D0:
        b.cycles(13)
    else:
        return False
    return True
