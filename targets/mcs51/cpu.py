"""The 8051's registers and memories as the engine holds them, and how an instruction's operands reach them."""

from targets.engine import Builder, Memory, Register, Value, select
from targets.mcs51 import sfr
from targets.mcs51.instructions import Operand

# Code space, then the part of the external data space that is not the same RAM as the code.
EXTERNAL = Memory("external", 1 << 17)
DATA_ONLY = 1 << 16
# Internal RAM, then the special function registers that nothing is wired to.
INTERNAL = Memory("internal", 1 << 9)
_UNWIRED = 1 << 8
_ENABLED_BIT = sfr.IE + 7

A, B, SP, DPL, DPH = (Register(name, 8) for name in ("a", "b", "sp", "dpl", "dph"))
CARRY, HALF_CARRY, FLAG0, OVERFLOW, FLAG1 = (Register(name, 1) for name in ("cy", "ac", "f0", "ov", "f1"))
BANK = Register("bank", 2, steady=True)
# IE is kept here as well, and its top bit only here, so that a critical section need not reach the board.
ENABLED, SOURCES_ENABLED = Register("ea", 1), Register("ie", 7)
LATCHES = {address: Register(f"p{number}", 8) for number, address in enumerate((sfr.P0, sfr.P1, sfr.P2, sfr.P3))}
# What the world outside drives: a pin reads low if either side pulls it low.
DRIVEN = {address: Register(f"{latch.name} outside", 8) for address, latch in LATCHES.items()}

_PLAIN = {sfr.ACC: A, sfr.B: B, sfr.SP: SP, sfr.DPL: DPL, sfr.DPH: DPH, **LATCHES}
_STATUS = {7: CARRY, 6: HALF_CARRY, 5: FLAG0, 3: BANK, 2: OVERFLOW, 1: FLAG1}
REGISTERS = [*_PLAIN.values(), *_STATUS.values(), ENABLED, SOURCES_ENABLED, *DRIVEN.values()]
DEVICES = frozenset((sfr.PCON, *range(sfr.TCON, sfr.TH1 + 1), sfr.SCON, sfr.SBUF, sfr.IE, sfr.IP))

# The numbers that `Machine.on_trap` gets.
INTERRUPT_ENDED, PORT3_WRITTEN = range(2)


def read(b: Builder, operand: Operand, latch: bool = False) -> Value | int:
    """An instruction that writes back what it reads takes a port's `latch`, and any other takes its pins."""
    kind, number = operand
    match kind:
        case "a":
            return b[A]
        case "c":
            return b[CARRY]
        case "dptr":
            return b[DPH] << 8 | b[DPL]
        case "rn" | "@ri":
            return b.load(INTERNAL, _internal_address(b, operand))
        case "dir":
            return _read_direct(b, number, latch)
        case "bit" | "/bit" if number == _ENABLED_BIT:
            return b[ENABLED] ^ (kind == "/bit")
        case "bit" | "/bit":
            return _read_direct(b, sfr.byte_of(number), latch).bit(number & 7) ^ (kind == "/bit")
    return number


def write(b: Builder, operand: Operand, value: Value | int) -> None:
    kind, number = operand
    match kind:
        case "a":
            b[A] = value
        case "c":
            b[CARRY] = value
        case "dptr":
            b[DPH], b[DPL] = value >> 8, value
        case "dir":
            _write_direct(b, number, value)
        case "bit" if number == _ENABLED_BIT:
            b[ENABLED] = value
            b.allow_interrupts(after_next=True)
        case "bit":
            byte, position = sfr.byte_of(number), number & 7
            _write_direct(b, byte, _read_direct(b, byte, True) & ~(1 << position) | (value & 1) << position)
        case _:
            b.store(INTERNAL, _internal_address(b, operand), value)


def external_address(b: Builder, pointer: Operand, ram: range) -> Value:
    """Where MOVX goes, on a board whose `ram` is code as well as data."""
    if pointer.kind == "@dptr":
        address = b[DPH] << 8 | b[DPL]
    else:
        address = b[LATCHES[sfr.P2]] << 8 | read(b, Operand("rn", pointer.value))
    return select(address - ram.start < len(ram), address, address + DATA_ONLY)


def _internal_address(b: Builder, operand: Operand) -> Value:
    register = b[BANK] << 3 | operand.value
    return register if operand.kind == "rn" else b.load(INTERNAL, register)


def _read_direct(b: Builder, address: int, latch: bool) -> Value:
    if address in _PLAIN:
        value = b[_PLAIN[address]]
        return value & b[DRIVEN[address]] if address in DRIVEN and not latch else value
    if address == sfr.PSW:
        return sum((b[flag] << position for position, flag in _STATUS.items()), b[A].parity())
    if address == sfr.IE:
        return b[ENABLED] << 7 | b[SOURCES_ENABLED]
    if address in DEVICES:
        return b.read_port(address)
    return b.load(INTERNAL, address if address < 0x80 else _UNWIRED + address)


def _write_direct(b: Builder, address: int, value: Value | int) -> None:
    if address in _PLAIN:
        b[_PLAIN[address]] = value
        if address == sfr.P3:
            b.trap(PORT3_WRITTEN)
    elif address == sfr.PSW:
        for position, flag in _STATUS.items():
            b[flag] = value >> position
    elif address in DEVICES:
        b.write_port(address, value & 0xFF)
        if address == sfr.IE:
            b[ENABLED], b[SOURCES_ENABLED] = value >> 7, value
        if address in (sfr.IE, sfr.IP):
            b.allow_interrupts(after_next=True)
    else:
        b.store(INTERNAL, address if address < 0x80 else _UNWIRED + address, value)
