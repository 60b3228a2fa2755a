"""Rewrites of the graph that suit the 8051's instructions, before locations are given out."""

from targets.ir import graph as g
from targets.ir.arithmetic import with_constant
from targets.ir.graph import Graph, Instruction, Value
from targets.ir.ops import Space
from targets.ir.optimise import remove_dead_code

SHIFT_IN = "shift_in"  # low high -> the low cell of the double, shifted right by one


def rewrite(graph: Graph) -> None:
    changed = False
    for block in graph.blocks:
        for instruction in block.code:
            if instruction.kind in (g.LOAD, g.STORE):
                while _fold_offset(instruction):
                    changed = True
            elif instruction.kind == g.OR:
                changed |= _shift_through_carry(instruction)
            elif instruction.kind == g.WIDE_MUL and instruction.operands[1] == 2:
                instruction.kind, instruction.operands = g.DOUBLE_ADD, (0, instruction.operands[0]) * 2
                changed = True
    if changed:
        remove_dead_code(graph)


def _fold_offset(access: Instruction) -> bool:
    """A constant that was added to an address can be added on the way into DPTR."""
    memory, stored = access.detail, access.operands[: access.kind == g.STORE]
    address = list(access.operands[len(stored) :])
    source = address[-1].source if address and isinstance(address[-1], Value) else None
    if memory.space is Space.IO or not source or source.kind != g.DOUBLE_ADD or list(source.results) != address:
        return False
    high, low, other_high, other_low = source.operands
    if isinstance(high, int) and isinstance(other_high, Value):
        high, other_high = other_high, high
    if not (isinstance(other_high, int) and isinstance(other_low, int)):
        return False
    access.operands = (*stored, high, low)
    access.detail = memory._replace(offset=memory.offset + (other_high << 8 | other_low) & 0xFFFF)
    return True


def _shift_through_carry(joining: Instruction) -> bool:
    low, high = with_constant(joining.operands[0], g.SHR), with_constant(joining.operands[1], g.SHL)
    if not (low and high and (low[1], high[1]) == (1, 7)):
        return False
    joining.kind, joining.operands = SHIFT_IN, (low[0], high[0])
    return True
