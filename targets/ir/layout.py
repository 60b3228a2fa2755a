"""Puts the blocks of an allocated graph in the order that takes the fewest jumps."""

from targets.ir import graph as g
from targets.ir.graph import Block, Graph, Loop, Value


def arrange(graph: Graph) -> list[Block]:
    if len(graph.blocks) == 1:
        return graph.blocks
    _skip_idle_blocks(graph)
    reached = _reached(graph.blocks[0])
    members: dict[Loop | None, list[Block | Loop]] = {None: []}
    for block in graph.blocks:
        if block in reached:
            _enrol(block, block.loop, members)
    return _in_order(None, members)


def _moves_nothing(block: Block) -> bool:
    jump = block.code[-1]
    return all(
        parameter.location < 0 or (isinstance(operand, Value) and operand.location == parameter.location)
        for operand, parameter in zip(jump.operands, block.successors[0].parameters, strict=True)
    )


def _skip_idle_blocks(graph: Graph) -> None:
    onward = {}
    for block in graph.blocks:
        if block.code[-1].kind == g.JUMP and _moves_nothing(block):
            block.code[-1].operands = ()
            if len(block.code) == 1:
                onward[block] = block.successors[0]
    for block in graph.blocks:
        last = block.code[-1]
        if not (last.kind == g.JUMP and last.operands):  # moves belong to that very successor
            block.successors = tuple(_final(successor, onward) for successor in block.successors)


def _final(block: Block, onward: dict[Block, Block]) -> Block:
    passed = set()
    while block in onward and block not in passed:
        passed.add(block)
        block = onward[block]
    for skipped in passed - {block}:
        onward[skipped] = block
    return block


def _reached(entry: Block) -> set[Block]:
    reached = {entry}
    waiting = [entry]
    while waiting:
        for successor in waiting.pop().successors:
            if successor not in reached:
                reached.add(successor)
                waiting.append(successor)
    return reached


def _enrol(member: Block | Loop, loop: Loop | None, members: dict[Loop | None, list[Block | Loop]]) -> None:
    if loop not in members:
        assert loop
        members[loop] = []
        _enrol(loop, loop.parent, members)
    members[loop].append(member)


def _in_order(loop: Loop | None, members: dict[Loop | None, list[Block | Loop]]) -> list[Block]:
    """Keep each loop's blocks together, with a test at its top moved to the bottom."""
    order: list[Block] = []
    for member in members[loop]:
        order += _in_order(member, members) if isinstance(member, Loop) else [member]
    if loop and len(order) > 1:
        first, last = order[0], order[-1]
        if last.successors == (first,) and any(successor not in order for successor in first.successors):
            order.append(order.pop(0))
    return order
