"""The 8086 with its 8087, as boards see it. The program counter is CS:IP in one number."""

from targets.engine import Cpu
from targets.i8086.lifter.decode import lift
from targets.i8086.lifter.state import (
    AX,
    BP,
    BX,
    CF,
    CX,
    DI,
    DS,
    DX,
    ES,
    IF,
    RAM,
    REGISTERS,
    SI,
    SP,
    SS,
    enter_interrupt,
    far,
    get_flags,
    set_flags,
)
from targets.i8086.lifter.transfer import TRAP_OPCODE
from targets.i8086.lifter.x87_state import X87_REGISTERS

__all__ = ["AX", "BP", "BX", "CF", "CPU", "CX", "DI", "DS", "DX", "ES", "IF", "RAM", "SI", "SP", "SS"]
__all__ += ["enter_interrupt", "far", "get_flags", "set_flags", "trap_code"]

CPU = Cpu("8086", [*REGISTERS, *X87_REGISTERS], [RAM], lift, locate=lambda pc: (pc >> 16 << 4) + (pc & 0xFFFF))


def trap_code(number: int) -> bytes:
    """An instruction that calls `Machine.on_trap(number)`. Its opcode is not a documented one."""
    return bytes([TRAP_OPCODE, number])
