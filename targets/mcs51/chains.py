"""Orders a block's instructions so that a value used once is still in A when it is needed."""

from targets.ir import graph as g
from targets.ir.graph import Block, Instruction, Value

_REACH = 8  # instructions; moving one further would keep its operands in registers for too long


def form_chains(block: Block) -> None:
    code = block.code
    for at in range(len(code) - 1, 1, -1):
        wanted = _through_accumulator(code[at])
        if any(result in wanted for result in code[at - 1].results):
            continue
        for start in range(at - 2, max(at - _REACH, -1), -1):
            results = code[start].results
            if len(results) == 1 and results[0] in wanted and results[0].uses == 1 and _may_pass(code[start:at]):
                code.insert(at - 1, code.pop(start))
                break


def _through_accumulator(instruction: Instruction) -> list[Value]:
    operands = instruction.operands
    if instruction.kind in (g.JUMP, g.CALL, g.TAIL_CALL, g.RETURN):
        return []
    if instruction.kind in (g.LOAD, g.STORE):
        operands = operands[-1:]
    return [operand for operand in operands if isinstance(operand, Value)]


def _may_pass(code: list[Instruction]) -> bool:
    """Whether the first instruction can go after the others."""
    first, *others = code
    if first.kind == g.LOAD and not first.detail.volatile and not first.operands:
        return all(other.kind in g.PURE or other.kind == g.LOAD for other in others)
    return first.kind in g.PURE and not any(other.kind in (g.CALL, g.CALL_AT, g.MACHINE_CODE) for other in others)
