"""Clean-ups over a whole graph: needless parameters, dead code and tail calls."""

from targets.assembler import Label
from targets.ir import graph as g
from targets.ir.graph import Block, Graph, Instruction, Operand, Value

_REMOVABLE = g.PURE | g.DIVISIONS | {g.GET_POINTER}


def jumps_into(graph: Graph) -> dict[Block, list[Instruction]]:
    """The jumps to each block that has parameters."""
    jumps: dict[Block, list[Instruction]] = {}
    for block in graph.blocks:
        if block.successors and block.successors[0].parameters:
            jumps.setdefault(block.successors[0], []).append(block.code[-1])
    return jumps


def substitute(graph: Graph, replaced: dict[Value, Operand]) -> None:
    for block in graph.blocks:
        for instruction in block.code:
            if any(operand in replaced for operand in instruction.operands):
                operands = instruction.operands = [_latest(operand, replaced) for operand in instruction.operands]
                if len(operands) == 2 and isinstance(operands[0], int):
                    _put_constant_second(instruction)
    for loop in graph.loops:
        loop.count = _latest(loop.count, replaced)


def _latest(operand: Operand, replaced: dict[Value, Operand]) -> Operand:
    while isinstance(operand, Value) and operand in replaced:
        operand = replaced[operand]
    return operand


def _put_constant_second(instruction: Instruction) -> None:
    if instruction.kind in (g.BRANCH, g.SET):
        instruction.detail = g.MIRRORED[instruction.detail]
    elif instruction.kind not in g.COMMUTATIVE:
        return
    instruction.operands = instruction.operands[::-1]


def _keep_parameters(block: Block, jumps: list[Instruction], kept: list[int]) -> None:
    if len(kept) < len(block.parameters):
        block.parameters = [block.parameters[index] for index in kept]
        for jump in jumps:
            jump.operands = [jump.operands[index] for index in kept]


def remove_needless_parameters(graph: Graph) -> None:
    """A parameter that only ever gets one value, or itself, is that value."""
    replaced: dict[Value, Operand] = {}
    incoming = jumps_into(graph)
    before = -1
    while len(replaced) > before:
        before = len(replaced)
        for block, jumps in incoming.items():
            kept = []
            for index, parameter in enumerate(block.parameters):
                sources = {_latest(jump.operands[index], replaced) for jump in jumps} - {parameter}
                if len(sources) == 1:
                    replaced[parameter] = sources.pop()
                else:
                    kept.append(index)
            _keep_parameters(block, jumps, kept)
    if replaced:
        substitute(graph, replaced)


def _has_effect(instruction: Instruction) -> bool:
    kind = instruction.kind
    return not (kind in _REMOVABLE or kind == g.JUMP or (kind == g.LOAD and not instruction.detail.volatile))


def remove_dead_code(graph: Graph) -> None:
    """Keep only what an effect depends on, and count each value's uses."""
    incoming = jumps_into(graph)
    feeds: dict[Value, list[Operand]] = {}
    for block, jumps in incoming.items():
        for index, parameter in enumerate(block.parameters):
            feeds[parameter] = [jump.operands[index] for jump in jumps]
    needed = set()
    waiting: list[Operand] = []
    for block in graph.blocks:
        for value in block.parameters:
            value.uses = 0
        for instruction in block.code:
            for value in instruction.results:
                value.uses = 0
            if _has_effect(instruction):
                needed.add(instruction)
                waiting += instruction.operands
    while waiting:
        operand = waiting.pop()
        if isinstance(operand, Value):
            operand.uses += 1
            source = operand.source
            if source is None:
                if operand.uses == 1:
                    waiting += feeds.get(operand, ())
            elif source not in needed:
                needed.add(source)
                waiting += source.operands
    for block in graph.blocks:
        block.code = [instruction for instruction in block.code if instruction in needed or instruction.kind == g.JUMP]
    for block, jumps in incoming.items():
        _keep_parameters(block, jumps, [index for index, value in enumerate(block.parameters) if value.uses])


def make_tail_calls(graph: Graph, only: Label | None) -> None:
    """Turn a call that is followed by a return into a jump: any that may be, or only those of one entry."""
    for block in graph.blocks:
        if len(block.code) > 1 and block.code[-1].kind == g.RETURN:
            call, end = block.code[-2:]
            if call.kind != g.CALL or not call.detail.tail_callable or only not in (None, call.detail.entry):
                continue
            if list(call.results) == list(end.operands):
                call.kind, call.results = g.TAIL_CALL, ()
                block.code.pop()
