"""Registers and flags.

The arithmetic flags are kept in the form that is cheapest to compute and to branch on:
ZF, SF and PF follow from RESULT, and OF is LESS exclusive-or SF.
"""

from typing import TypeVar

from targets.engine import Builder, Machine, Memory, Operand, Register, Value

RAM = Memory("memory", 1 << 20, window=1 << 16)

AX, CX, DX, BX, SP, BP, SI, DI = WORDS = [
    Register(name, 16) for name in ("ax", "cx", "dx", "bx", "sp", "bp", "si", "di")
]
ES, SS, DS = (Register(name, 16, steady=True) for name in ("es", "ss", "ds"))
CF, LESS, IF, TF = (Register(name, 1) for name in ("cf", "less", "if", "tf"))
DF = Register("df", 1, steady=True)
RESULT = Register("result", 18)  # the last result, extended to 16 bits. Bit 16 inverts SF, and bit 17 PF.
CARRIES = Register("carries", 32)  # bit 4 is AF

REGISTERS = [*WORDS, ES, SS, DS, CF, LESS, IF, TF, DF, RESULT, CARRIES]

_Number = TypeVar("_Number", int, Value)


def far(segment: int, offset: int) -> int:
    """The program counter for a code address."""
    return segment << 16 | offset & 0xFFFF


def sign_of(result: _Number) -> _Number:
    return (result >> 15 ^ result >> 16) & 1


def parity_of(result: _Number) -> _Number:
    folded = result ^ result >> 4
    return (0x9669 >> (folded & 15) ^ result >> 17) & 1


def _pack(result: _Number, zero: _Number, others: list[_Number]) -> _Number:
    carry, carries, less, trap, interrupts, direction = others
    sign = sign_of(result)
    low = carry | parity_of(result) << 2 | carries & 0x10 | zero << 6 | sign << 7
    return low | trap << 8 | interrupts << 9 | direction << 10 | (less ^ sign) << 11 | 0xF002


def _unpack(flags: _Number) -> dict[Register, _Number]:
    sign = flags >> 7 & 1
    result = (~flags & 0x40) << 2 | sign << 16 | (~flags & 4) << 15
    bits = {CF: flags, TF: flags >> 8, IF: flags >> 9, DF: flags >> 10, LESS: flags >> 11 ^ sign}
    return bits | {RESULT: result, CARRIES: flags & 0x10}


_PACKED = (CF, CARRIES, LESS, TF, IF, DF)


def read_flags(b: Builder) -> Value:
    return _pack(b[RESULT], b[RESULT] & 0xFFFF == 0, [b[register] for register in _PACKED])


def write_flags(b: Builder, flags: Value, low_byte_only: bool = False) -> None:
    if low_byte_only:
        flags = flags & 0xFF | (b[LESS] ^ sign_of(b[RESULT])) << 11
    for register, value in _unpack(flags).items():
        if not (low_byte_only and register in (TF, IF, DF)):
            b[register] = value


def set_overflow(b: Builder, overflow: Operand) -> None:
    """Sets OF. Must follow any change of RESULT."""
    b[LESS] = sign_of(b[RESULT]) ^ overflow


def get_flags(machine: Machine) -> int:
    result = machine[RESULT]
    return _pack(result, int(result & 0xFFFF == 0), [machine[register] for register in _PACKED])


def set_flags(machine: Machine, flags: int) -> None:
    for register, value in _unpack(flags).items():
        machine[register] = value


def enter_interrupt(machine: Machine, number: int) -> None:
    """Pushes flags and return address, and goes to the routine in the vector table. IF is not asked."""
    routine = machine.load(RAM, 4 * number, 4)
    for word in (get_flags(machine), machine.pc >> 16, machine.pc):
        machine[SP] -= 2
        for index in (0, 1):
            machine.store(RAM, (machine[SS] << 4) + (machine[SP] + index & 0xFFFF), word >> 8 * index)
    machine[IF] = machine[TF] = 0
    machine.pc = routine
    machine.cycles += 61


def start_tracing(machine: Machine) -> None:
    """TF has been set: interrupt 1 follows the next instruction."""

    def trap() -> None:
        machine.after_step = None
        enter_interrupt(machine, 1)

    machine.after_step = trap
