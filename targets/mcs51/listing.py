"""8051 instructions as text."""

from targets.mcs51 import sfr
from targets.mcs51.instructions import Instruction, Operand

_REGISTER_NAMES = {address: name for name, address in sfr.REGISTERS.items()}
_BIT_NAMES = {address: name for name, address in sfr.BITS.items()}


def instruction_text(instruction: Instruction) -> str:
    return f"{instruction.form.mnemonic} {', '.join(map(_operand_text, instruction.operands))}".rstrip()


def _operand_text(operand: Operand) -> str:
    kind, value = operand
    match kind:
        case "rn":
            return f"r{value}"
        case "@ri":
            return f"@r{value}"
        case "dir":
            return _direct_text(value)
        case "bit" | "/bit":
            name = _BIT_NAMES.get(value) or f"{_direct_text(sfr.byte_of(value))}.{value & 7}"
            return kind.removesuffix("bit") + name
        case "#":
            return f"#${value:02X}"
        case "#16":
            return f"#${value:04X}"
        case "rel" | "addr11" | "addr16":
            return f"${value:04X}"
    return kind


def _direct_text(address: int) -> str:
    return _REGISTER_NAMES.get(address, f"${address:02X}")
