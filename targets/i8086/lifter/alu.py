"""Arithmetic and logic."""

from targets.engine import Operand, Value, constant, select
from targets.i8086.lifter.operands import Decoding, opcodes
from targets.i8086.lifter.state import AX, CARRIES, CF, DX, LESS, RESULT, enter_interrupt, set_overflow

ADD, OR, ADC, SBB, AND, SUB, XOR, CMP = range(8)


def set_result(d: Decoding, result: Value) -> None:
    d.b[RESULT] = (result.signed(8) if d.size == 1 else result) & 0xFFFF


def operate(d: Decoding, operation: int, x: Value, operand: Operand) -> Value:
    """Sets the flags and returns the result."""
    b, bits, y = d.b, 8 * d.size, constant(operand)
    carry = b[CF] if operation in (ADC, SBB) else 0
    if operation in (ADD, ADC):
        result = x + y + carry
        b[CF] = result >> bits
        b[LESS] = (x.signed(bits) + y.signed(bits) + carry).less_signed(0)
        b[CARRIES] = x ^ y ^ result
    elif operation in (SUB, SBB, CMP):
        result = x - y - carry
        b[CF] = x < y + carry
        b[LESS] = x.signed(bits).less_signed(y.signed(bits) + carry)
        b[CARRIES] = x ^ y ^ result
    else:
        result = x & y if operation == AND else x | y if operation == OR else x ^ y
        b[CF] = b[CARRIES] = 0
        b[LESS] = result >> bits - 1
    set_result(d, result)
    return result


@opcodes(*(8 * operation + form for operation in range(8) for form in range(4)))
def _with_register(d: Decoding) -> None:
    d.modrm()
    operation = d.opcode >> 3
    if d.opcode & 2:
        result = operate(d, operation, d.register(d.field), d.read())
        if operation != CMP:
            d.set_register(d.field, result)
    else:
        result = operate(d, operation, d.read(), d.register(d.field))
        if operation != CMP:
            d.write(result)
    d.cycles(3, 9 if d.opcode & 2 or operation == CMP else 16)


@opcodes(*(8 * operation + form for operation in range(8) for form in (4, 5)))
def _accumulator_with_number(d: Decoding) -> None:
    result = operate(d, d.opcode >> 3, d.register(0), d.b.fetch(d.size))
    if d.opcode >> 3 != CMP:
        d.set_register(0, result)
    d.b.cycles(4)


@opcodes(0x80, 0x81, 0x82, 0x83, fields=range(8))
def _with_number(d: Decoding) -> None:
    number = d.fetch_signed() & 0xFFFF if d.opcode == 0x83 else d.b.fetch(d.size)
    result = operate(d, d.field, d.read(), number)
    if d.field != CMP:
        d.write(result)
    d.cycles(4, 10 if d.field == CMP else 17)


@opcodes(0x84, 0x85)
def _test_register(d: Decoding) -> None:
    d.modrm()
    operate(d, AND, d.read(), d.register(d.field))
    d.cycles(3, 9)


@opcodes(0xA8, 0xA9)
def _test_accumulator(d: Decoding) -> None:
    operate(d, AND, d.register(0), d.b.fetch(d.size))
    d.b.cycles(4)


@opcodes(0xF6, 0xF7, fields=[0])
def _test_number(d: Decoding) -> None:
    operate(d, AND, d.read(), d.b.fetch(d.size))
    d.cycles(5, 11)


def _count(d: Decoding, down: int) -> None:
    carry = d.b[CF]
    d.write(operate(d, SUB if down else ADD, d.read(), 1))
    d.b[CF] = carry


@opcodes(*range(0x40, 0x50))
def _count_register(d: Decoding) -> None:
    d.size, d.rm = 2, d.opcode & 7
    _count(d, d.opcode & 8)
    d.b.cycles(2)


@opcodes(0xFE, 0xFF, fields=[0, 1])
def _count_operand(d: Decoding) -> None:
    _count(d, d.field)
    d.cycles(3, 15)


@opcodes(0xF6, 0xF7, fields=[2, 3])
def _not_or_negate(d: Decoding) -> None:
    d.write(~d.read() if d.field == 2 else operate(d, SUB, constant(0), d.read()))
    d.cycles(3, 16)


# Where the data sheet gives a range of cycles, these are its middle. By ModR/M field, for bytes and for words.
_LONG_CYCLES = {4: (74, 126), 5: (89, 141), 6: (85, 153), 7: (107, 175)}


def _long_cycles(d: Decoding) -> None:
    cycles = _LONG_CYCLES[d.field][d.size - 1]
    d.cycles(cycles, cycles + 6)


@opcodes(0xF6, 0xF7, fields=[4, 5])
def _multiply(d: Decoding) -> None:
    b, bits = d.b, 8 * d.size
    x, y = d.register(0), d.read()
    product = x * y if d.field == 4 else x.signed(bits) * y.signed(bits)
    b[AX] = product
    if d.size == 2:
        b[DX] = product >> 16
    b[CF] = product >> bits != 0 if d.field == 4 else product != product.signed(bits)
    b[RESULT] = product >> bits & 0xFFFF
    b[CARRIES] = 0
    set_overflow(b, b[CF])
    _long_cycles(d)


def _divide_error_if(d: Decoding, condition: Operand) -> None:
    with d.b.when(condition):
        d.b.then(lambda machine: enter_interrupt(machine, 0))


@opcodes(0xF6, 0xF7, fields=[6, 7])
def _divide(d: Decoding) -> None:
    b, bits = d.b, 8 * d.size
    dividend, divisor = b[AX] if d.size == 1 else b[DX] << 16 | b[AX], d.read()
    _long_cycles(d)
    if d.field == 6:
        _divide_error_if(d, dividend >> bits >= divisor)
        quotient = dividend // divisor
    else:
        dividend, divisor = dividend.signed(16) if d.size == 1 else dividend, divisor.signed(bits)
        quotient = dividend.divide_signed(divisor)
        largest = (1 << bits - 1) - 1  # unlike its successors, the 8086 refuses the most negative quotient
        _divide_error_if(d, (divisor == 0) | (quotient + largest > 2 * largest))
    remainder = dividend - quotient * divisor
    if d.field == 7 and d.repeat:
        quotient = -quotient  # the microcode keeps the sign in the latch that a repeat prefix sets
    if d.size == 1:
        b[AX] = remainder << 8 | quotient & 0xFF
    else:
        b[AX], b[DX] = quotient, remainder
    b[CF] = b[LESS] = b[CARRIES] = b[RESULT] = 0  # undefined; a constant spares computing earlier flags


@opcodes(0x98)
def _byte_to_word(d: Decoding) -> None:
    d.b[AX] = d.b[AX].signed(8)
    d.b.cycles(2)


@opcodes(0x99)
def _word_to_double(d: Decoding) -> None:
    d.b[DX] = d.b[AX].signed(16) >> 16
    d.b.cycles(5)


@opcodes(0x27, 0x2F)
def _decimal_adjust(d: Decoding) -> None:
    b, d.size = d.b, 1
    digits, half_carry = d.register(0), b[CARRIES].bit(4)
    low = (digits & 15 > 9) | half_carry
    high = (digits > select(half_carry, 0x9F, 0x99)) | b[CF]
    d.set_register(0, operate(d, ADD if d.opcode == 0x27 else SUB, digits, low * 6 + high * 0x60))
    b[CF], b[CARRIES] = high, low << 4
    b.cycles(4)


@opcodes(0x37, 0x3F)
def _ascii_adjust(d: Decoding) -> None:
    b, d.size = d.b, 1
    adjust = (d.register(0) & 15 > 9) | b[CARRIES].bit(4)
    d.set_register(0, operate(d, ADD if d.opcode == 0x37 else SUB, d.register(0), adjust * 6) & 15)
    d.set_register(4, d.register(4) + (adjust if d.opcode == 0x37 else -adjust))
    b[CF], b[CARRIES] = adjust, adjust << 4
    b.cycles(4)


@opcodes(0xD4)
def _adjust_after_multiply(d: Decoding) -> None:
    base, number = d.b.fetch(), d.register(0)
    d.b.cycles(83)
    remainder = operate(d, OR, number % base if base else constant(0), 0)
    _divide_error_if(d, base == 0)
    d.b[AX] = number // base << 8 | remainder & 0xFF


@opcodes(0xD5)
def _adjust_before_divide(d: Decoding) -> None:
    d.size = 1
    d.b[AX] = operate(d, ADD, d.register(0), d.register(4) * d.b.fetch() & 0xFF) & 0xFF
    d.b.cycles(60)
