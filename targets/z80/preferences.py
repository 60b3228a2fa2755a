"""What the register allocator should know of the Z80: nearly all work on a whole cell goes through HL.

Amounts are in register moves.
"""

from targets.ir import graph as g
from targets.ir.graph import Instruction, Operand, Value
from targets.z80.rewriting import LOW_BYTE, address_of

_CELL_ACCESS, _BYTE_ACCESS, _DOUBLING = 1.5, 0.3, 0.7  # what each costs more when HL is taken
_ARITHMETIC, _VARIABLE = 0.5, 0.3


def _is_wide(instruction: Instruction) -> bool:
    """Whether it is best done with ADD HL or SBC HL, and not a byte at a time or by counting."""
    if instruction.kind not in (g.ADD, g.SUB, g.SHL) or instruction.detail is LOW_BYTE:
        return False
    second = instruction.operands[1]
    if instruction.results[0].top <= 0xFF or isinstance(second, Value):
        return instruction.results[0].top > 0xFF
    return second < 8 if instruction.kind == g.SHL else second & 0xFF != 0 and 4 < second < 0xFFFC


def need_of_hl(instruction: Instruction) -> float:
    if isinstance(address_of(instruction), Value):
        return 0 if instruction.detail.offset else _CELL_ACCESS if instruction.detail.size == 2 else _BYTE_ACCESS
    return _DOUBLING if instruction.kind == g.SHL and _is_wide(instruction) else 0


def gains_in_hl(instruction: Instruction) -> list[tuple[Operand, float]]:
    address = address_of(instruction)
    if isinstance(address, Value):
        return [(address, 2 * need_of_hl(instruction))]
    if _is_wide(instruction):
        return [(instruction.results[0], _ARITHMETIC), (instruction.operands[0], _ARITHMETIC)]
    if instruction.kind in (g.LOAD, g.STORE) and instruction.detail.size == 2:
        return [((*instruction.results, *instruction.operands)[0], _VARIABLE)]
    return []
