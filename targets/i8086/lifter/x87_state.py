"""The 8087's registers.

A number is a 64-bit float, as if precision control were always 53 bits, and infinities always have a sign.
ST is always the first register: a push or pop moves all eight, which costs translated code nothing.
Exceptions are always masked, and the only one recorded is the invalid operation of a full or empty stack.
"""

from targets.engine import Builder, Operand, Register, Value
from targets.engine.values import FLOAT

ST = [Register(f"st{number}", FLOAT) for number in range(8)]
IN_USE = Register("fpu-in-use", 8)  # bit n for ST(n)
TOP = Register("fpu-top", 3)
CONDITION = Register("fpu-condition", 16)  # C0 to C3, where the status word has them
EXCEPTIONS = Register("fpu-exceptions", 8)
CONTROL = Register("fpu-control", 16, steady=True)  # how the control word differs from RESET_CONTROL
RESET_CONTROL = 0x03FF

X87_REGISTERS = [IN_USE, TOP, CONDITION, EXCEPTIONS, CONTROL, *ST]


def rotate(b: Builder, step: int) -> None:
    """ST(step) becomes ST; `step` is 1 or -1."""
    numbers = [b[register] for register in ST]
    for index, register in enumerate(ST):
        b[register] = numbers[(index + step) % 8]
    b[TOP] += step


def push(b: Builder, number: Operand) -> None:
    rotate(b, -1)
    b[ST[0]] = number
    b[EXCEPTIONS] |= b[IN_USE] >> 7
    b[IN_USE] = b[IN_USE] << 1 | 1


def pop(b: Builder) -> None:
    rotate(b, 1)
    b[EXCEPTIONS] |= b[IN_USE] & 1 ^ 1
    b[IN_USE] >>= 1


def status_word(b: Builder) -> Value:
    return b[CONDITION] | b[TOP] << 11 | b[EXCEPTIONS]


def control_word(b: Builder) -> Value:
    return b[CONTROL] ^ RESET_CONTROL


def reset(b: Builder) -> None:
    for register in (IN_USE, TOP, CONDITION, EXCEPTIONS, CONTROL):
        b[register] = 0
