"""Changes an optimised graph to suit an 8-bit processor with three pairs of registers."""

from typing import NamedTuple

from targets.ir import graph as g
from targets.ir.arithmetic import with_constant
from targets.ir.builder import top
from targets.ir.graph import Block, Graph, Instruction, Operand, Value
from targets.ir.ops import Space
from targets.ir.optimise import remove_dead_code

LOW_BYTE = "low byte"  # the `detail` of arithmetic whose high byte nothing looks at
IF_NEGATIVE = "if negative"  # the `detail` of an addition that leaves other numbers as they are
_BYTE_BY_BYTE = (g.ADD, g.SUB, g.AND, g.OR, g.XOR, g.SHL)  # the low byte comes from low bytes alone
_LARGEST_RECORD = 256


class Carrying(NamedTuple):
    """The `detail` of either half of a double's sum or difference: the mnemonics for its two bytes."""

    first: str
    second: str


_HALVES = {
    g.DOUBLE_ADD: (g.ADD, Carrying("add", "adc"), Carrying("adc", "adc")),
    g.DOUBLE_SUB: (g.SUB, Carrying("sub", "sbc"), Carrying("sbc", "sbc")),
}


def rewrite(graph: Graph) -> None:
    code = [instruction for block in graph.blocks for instruction in block.code]
    changed = [change(instruction) for change in (_fold_offset, _shorten_rounding) for instruction in code]
    if any(changed):
        remove_dead_code(graph)
    for instruction in code:
        _narrow_range(instruction)
    _delay_offsets(graph)
    _mark_low_bytes(graph)
    for block in graph.blocks:
        block.code = [half for instruction in block.code for half in _halves(instruction)]


def address_of(instruction: Instruction) -> Operand | None:
    """The computed address of an access to memory."""
    if instruction.kind in (g.LOAD, g.STORE) and instruction.detail.space is not Space.IO:
        return (*instruction.operands, None)[instruction.kind == g.STORE]
    return None


def _fold_offset(instruction: Instruction) -> bool:
    """An access adds the offset on its way into HL, unless the sum is better kept for other accesses."""
    address = address_of(instruction)
    if not isinstance(address, Value) or not (parts := with_constant(address, g.ADD)):
        return False
    base, offset = parts
    if address.uses > 1 and not (isinstance(base, Value) and base.uses > 1 and offset < _LARGEST_RECORD):
        return False
    instruction.operands = [*instruction.operands[:-1], base]
    instruction.detail = instruction.detail._replace(offset=instruction.detail.offset + offset & 0xFFFF)
    return True


def _shorten_rounding(instruction: Instruction) -> bool:
    """x + (sign of x AND n), with which a signed division by a power of two begins."""
    if instruction.kind != g.ADD or not (masked := with_constant(instruction.operands[1], g.AND)):
        return False
    number = instruction.operands[0]
    if with_constant(masked[0], g.SAR) != (number, 15):
        return False
    instruction.operands, instruction.detail = (number, masked[1]), IF_NEGATIVE
    return True


def _narrow_range(instruction: Instruction) -> None:
    """To ask whether a byte lies in a range of bytes, its distance from the start may wrap at 256."""
    if instruction.kind not in (g.BRANCH, g.SET) or instruction.detail not in ("ule", "ugt"):
        return
    distance, width = instruction.operands
    if isinstance(distance, Value) and distance.uses == 1 and (parts := with_constant(distance, g.ADD)):
        highest = 0x10000 - parts[1] + top(width)
        if top(parts[0]) <= 0xFF and highest <= 0xFF:
            distance.top = 0xFF


def _delay_offsets(graph: Graph) -> None:
    """Add a constant only where the sum is first needed, so that sum and operand are alive together for less long."""
    first_user: dict[Value, tuple[Block, Instruction] | None] = {}  # None if several blocks use it
    for block in graph.blocks:
        for instruction in block.code:
            for operand in instruction.operands:
                if isinstance(operand, Value) and with_constant(operand, g.ADD):
                    known = first_user.setdefault(operand, (block, instruction))
                    if known and known[0] is not block:
                        first_user[operand] = None
    delayed: dict[Instruction, list[Instruction]] = {}
    for block in graph.blocks:
        staying = []
        for instruction in block.code:
            user = first_user.get(instruction.results[0]) if instruction.kind == g.ADD else None
            if user and user[0].loop is block.loop and instruction.origin:  # a loop's own steps are well placed
                delayed.setdefault(user[1], []).append(instruction)
            else:
                staying.append(instruction)
        block.code = staying

    def with_its_sums(instruction: Instruction) -> list[Instruction]:
        return [each for addition in delayed.get(instruction, ()) for each in with_its_sums(addition)] + [instruction]

    for block in graph.blocks:
        block.code = [each for instruction in block.code for each in with_its_sums(instruction)]


def _mark_low_bytes(graph: Graph) -> None:
    low_uses: dict[Value, int] = {}
    for block in reversed(graph.blocks):
        for instruction in reversed(block.code):
            if instruction.kind in _BYTE_BY_BYTE and instruction.detail is None:
                result = instruction.results[0]
                if result.top > 0xFF and low_uses.get(result) == result.uses:
                    instruction.detail = LOW_BYTE
            for operand in _read_by_low_byte(instruction):
                if isinstance(operand, Value):
                    low_uses[operand] = low_uses.get(operand, 0) + 1


def _read_by_low_byte(instruction: Instruction) -> list[Operand]:
    kind, operands = instruction.kind, list(instruction.operands)
    if instruction.detail is LOW_BYTE:
        return operands
    masks = kind == g.AND or (kind == g.BRANCH and instruction.detail in ("any", "none"))
    if masks and isinstance(operands[1], int) and operands[1] <= 0xFF:
        return operands[:1]
    return operands[:1] if kind == g.STORE and instruction.detail.size == 1 else []


def _halves(whole: Instruction) -> list[Instruction]:
    """The carry passes from the low half to the high one, so nothing may come between them any more."""
    if whole.kind not in _HALVES:
        return [whole]
    kind, carry_out, carry_in = _HALVES[whole.kind]
    high, low = whole.results
    return [
        Instruction(kind, whole.operands[1::2], [low], carry_out, whole.place, whole.origin),
        Instruction(kind, whole.operands[::2], [high], carry_in, whole.place, whole.origin),
    ]
