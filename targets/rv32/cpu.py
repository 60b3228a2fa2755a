"""RV32IM in machine mode, lifted to micro-operations. An instruction takes one cycle.

What is not RAM is a port. Loads and stores need no alignment. Left out: other privilege levels, memory protection,
and performance counters but for the cycles.
"""

import operator
from collections.abc import Callable
from enum import IntEnum

from targets.engine import Builder, Cpu, Machine, Memory, Register, Value, constant, select
from targets.rv32 import instructions as i
from targets.rv32.layout import LARGEST_RAM, RAM_START


class Cause(IntEnum):
    """Of an exception, as `mcause` has it. The lifter tells the board by `Machine.on_trap`."""

    MISALIGNED_FETCH = 0
    FETCH_FAULT = 1
    ILLEGAL = 2
    BREAKPOINT = 3
    LOAD_FAULT = 5
    STORE_FAULT = 7
    ENVIRONMENT_CALL = 11


MASK_WRITTEN = 64  # no exception: `mie` may have changed
INTERRUPT = 1 << 31  # in a cause

RAM = Memory("ram", LARGEST_RAM)
X = [Register(name, 32, steady=name == "gp") for name in i.REGISTER_NAMES]
ENABLED, WAS_ENABLED = Register("mstatus.mie", 1), Register("mstatus.mpie", 1)
_CSR_NAMES = ("mie", "mtvec", "mscratch", "mepc", "mcause", "mtval", "mip")
CSRS = {getattr(i, name.upper()): Register(name, 32) for name in _CSR_NAMES}
REGISTERS = [*X[1:], ENABLED, WAS_ENABLED, *CSRS.values()]

_WRITABLE = {i.MIE: 0x888, i.MEPC: ~3, i.MTVEC: ~2, i.MIP: 0}
_FIXED_CSRS = {i.MISA: 0x40001100, 0xF11: 0, 0xF12: 0, 0xF13: 0, 0xF14: 0}
_COUNTERS = {base + high + kind: high // 4 for base in (0xB00, 0xC00) for high in (0, 0x80) for kind in (0, 2)}


def _if_negative(sign: Value, value: Value) -> Value:
    return sign.shift_signed(31) & value


def _signed_remainder(a: Value, b: Value) -> Value:
    return a - a.divide_signed(b) * b


_ARITHMETIC: dict[str, Callable[[Value, Value], Value]] = {
    "add": operator.add, "sub": operator.sub, "mul": operator.mul,
    "and": operator.and_, "or": operator.or_, "xor": operator.xor,
    "sll": operator.lshift, "srl": operator.rshift, "sra": Value.shift_signed,
    "slt": Value.less_signed, "sltu": operator.lt,
    "mulhu": Value.multiply_high,
    "mulhsu": lambda a, b: a.multiply_high(b) - _if_negative(a, b),
    "mulh": lambda a, b: a.multiply_high(b) - _if_negative(a, b) - _if_negative(b, a),
    "div": lambda a, b: select(b, a.divide_signed(b), -1), "divu": lambda a, b: select(b, a // b, -1),
    "rem": _signed_remainder, "remu": operator.mod,
}  # fmt: skip
_CONDITIONS: dict[str, Callable[[Value, Value], Value]] = {
    "beq": operator.eq, "bne": operator.ne, "bltu": operator.lt, "bgeu": operator.ge,
    "blt": Value.less_signed, "bge": lambda a, b: a.less_signed(b) ^ 1,
}  # fmt: skip
_SIZES = {"b": 1, "h": 2, "w": 4}


def _read(b: Builder, number: int) -> Value:
    return b[X[number]] if number else constant(0)


def _write(b: Builder, number: int, value: Value | int) -> None:
    if number:
        b[X[number]] = value


def _raise(b: Builder, cause: Cause) -> None:
    b.jump(b.pc)
    b.trap(cause)


def _outside_ram(address: Value) -> Value:
    return address - RAM_START >= LARGEST_RAM


def _load(b: Builder, name: str, to: int, base: int, offset: int) -> None:
    address, size = _read(b, base) + offset, _SIZES[name[1]]

    def deliver(value: Value) -> None:
        _write(b, to, value.signed(8 * size) if name in ("lb", "lh") else value & (1 << 8 * size) - 1)

    with b.when(_outside_ram(address)):
        deliver(b.read_port(address, bits=32))
    deliver(b.load(RAM, address, size))


def _store(b: Builder, name: str, source: int, base: int, offset: int) -> None:
    address, size = _read(b, base) + offset, _SIZES[name[1]]
    value = _read(b, source) & (1 << 8 * size) - 1
    with b.when(_outside_ram(address)):
        b.write_port(address, value)
    b.store(RAM, address, value, size)


def _count(machine: Machine, shift: int) -> int:
    return machine.cycles >> shift & 0xFFFFFFFF


def _csr(b: Builder, name: str, to: int, source: int, number: int) -> None:
    writes = name[4] == "w" or source != 0
    if number == i.MSTATUS:
        old = b[ENABLED] << 3 | b[WAS_ENABLED] << 7 | 0x1800
    elif number in CSRS:
        old = b[CSRS[number]]
    elif number not in _FIXED_CSRS | _COUNTERS or (writes and number >> 10 == 3):
        return _raise(b, Cause.ILLEGAL)
    else:
        old = b.call(_count, _COUNTERS[number]) if number in _COUNTERS else constant(_FIXED_CSRS[number])
    operand = constant(source) if name.endswith("i") else _read(b, source)
    new = {"w": operand, "s": old | operand, "c": old & ~operand}[name[4]]
    _write(b, to, old)
    if writes and number == i.MSTATUS:
        b[ENABLED], b[WAS_ENABLED] = new >> 3, new >> 7
        if name[4] != "c":
            b.allow_interrupts()
    elif writes and number in CSRS:
        writable = _WRITABLE.get(number, -1)
        b[CSRS[number]] = new & writable | old & ~writable
        if number == i.MIE:
            b.trap(MASK_WRITTEN)
    return None


def _system(b: Builder, name: str) -> None:
    if name == "mret":
        b[ENABLED], b[WAS_ENABLED] = b[WAS_ENABLED], 1
        b.jump(b[CSRS[i.MEPC]])
    elif name == "wfi":
        b.halt()
    else:
        return _raise(b, Cause.BREAKPOINT if name == "ebreak" else Cause.ENVIRONMENT_CALL)
    return b.allow_interrupts()


def _lift(b: Builder) -> None:
    b.cycles(1)
    if not b.fetchable:
        return _raise(b, Cause.MISALIGNED_FETCH if b.pc & 3 else Cause.FETCH_FAULT)
    decoded = i.decode(b.fetch(4))
    if decoded is None:
        return _raise(b, Cause.ILLEGAL)
    name, operands = decoded
    form = i.TABLE[name][0]
    if name in ("jal", "jalr"):
        target = b.pc + operands[1] if name == "jal" else _read(b, operands[1]) + operands[2] & ~1
        b.jump(target, links=operands[0] != 0)
        _write(b, operands[0], b.next_pc)
    elif form is i.UPPER:
        _write(b, operands[0], operands[1] + (b.pc if name == "auipc" else 0))
    elif form is i.BRANCH:
        with b.when(_CONDITIONS[name](_read(b, operands[0]), _read(b, operands[1]))):
            b.jump(b.pc + operands[2])
    elif form is i.REGISTERS:
        _write(b, operands[0], _ARITHMETIC[name](_read(b, operands[1]), _read(b, operands[2])))
    elif form is i.STORE:
        _store(b, name, *operands)
    elif name[0] == "l":
        _load(b, name, *operands)
    elif form in (i.IMMEDIATE, i.SHIFT):
        _write(b, operands[0], _ARITHMETIC[name.replace("i", "")](_read(b, operands[1]), constant(operands[2])))
    elif form is i.CSR:
        _csr(b, name, *operands)
    elif form is i.BARE:
        _system(b, name)
    return None


def _can_fetch(pc: int) -> bool:
    return not pc & 3 and 0 <= pc - RAM_START < LARGEST_RAM


CPU = Cpu("rv32", REGISTERS, [RAM], _lift, pc_mask=0xFFFFFFFF, can_fetch=_can_fetch)


def enter_trap(machine: Machine, cause: int, value: int = 0) -> None:
    machine[CSRS[i.MEPC]], machine[CSRS[i.MCAUSE]], machine[CSRS[i.MTVAL]] = machine.pc, cause, value
    machine[WAS_ENABLED], machine[ENABLED] = machine[ENABLED], 0
    vector = machine[CSRS[i.MTVEC]]
    machine.pc = (vector & ~3) + (4 * (cause - INTERRUPT) if vector & 1 and cause & INTERRUPT else 0)
