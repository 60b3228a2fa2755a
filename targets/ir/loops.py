"""Makes loops cheaper: hoists what does not change, steps addresses instead of computing them, and counts down."""

from __future__ import annotations

from collections.abc import Callable

from targets.ir import graph as g
from targets.ir.arithmetic import Arithmetic, with_constant
from targets.ir.builder import Point
from targets.ir.graph import Block, Graph, Instruction, Loop, Operand, Value
from targets.ir.optimise import substitute
from targets.processor import Processor

MAX_STEPPED = 3  # new running values in one loop
_HOISTED = g.PURE - {g.SET, g.MOVE}
_COSTLY = (g.MUL, g.WIDE_MUL)


def improve_loops(graph: Graph, processor: Processor) -> None:
    members: dict[Loop, list[Block]] = {loop: [] for loop in graph.loops}
    users: dict[Value, list[Instruction]] = {}
    for block in graph.blocks:
        around = block.loop
        while around:
            members[around].append(block)
            around = around.parent
        for instruction in block.code:
            _note_uses(instruction, users)
    replaced: dict[Value, Operand] = {}
    for loop in graph.loops:
        if loop.latch:
            _Improver(loop, members[loop], users, replaced, processor).improve()
    if replaced:
        substitute(graph, replaced)


def _note_uses(instruction: Instruction, users: dict[Value, list[Instruction]]) -> None:
    for operand in instruction.operands:
        if isinstance(operand, Value):
            users.setdefault(operand, []).append(instruction)


class _Improver:
    def __init__(
        self,
        loop: Loop,
        blocks: list[Block],
        users: dict[Value, list[Instruction]],
        replaced: dict[Value, Operand],
        processor: Processor,
    ) -> None:
        self.loop = loop
        self.own_blocks = [block for block in blocks if block.loop is loop]
        self.users = users
        self.replaced = replaced
        self.processor = processor
        code = [instruction for block in blocks for instruction in block.code]
        self.varying = {value for block in blocks for value in block.parameters}
        self.varying.update(value for instruction in code for value in instruction.results)
        # Across a call, a value costs more to keep than to compute again.
        self.calls = any(instruction.kind in (g.CALL, g.CALL_AT) for instruction in code)
        self.steps: dict[Value, int] = {}  # the values that change by a constant each pass

    def improve(self) -> None:
        self._hoist()
        loop = self.loop
        if loop.counter in loop.header.parameters and loop.test and loop.test.code[-1].kind == g.BRANCH:
            self._step_and_count()

    def _hoist(self) -> None:
        before = self.loop.before.code
        for block in self.own_blocks:
            if block.weight * 2 < self.loop.header.weight:
                continue
            staying = []
            for instruction in block.code:
                kind = instruction.kind
                if (
                    kind in _HOISTED
                    and (kind in _COSTLY or not self.calls)
                    and self.varying.isdisjoint(instruction.operands)
                ):
                    before.insert(-1, instruction)
                    self.varying.difference_update(instruction.results)
                else:
                    staying.append(instruction)
            block.code = staying

    def _step_and_count(self) -> None:
        loop = self.loop
        assert loop.counter and loop.test and loop.latch
        counter, test, back = loop.counter, loop.test.code[-1], loop.latch.code[-1]
        position = loop.header.parameters.index(counter)
        following = back.operands[position]
        assert isinstance(following, Value)
        self._find_steps(counter)
        # Each value that something other than the loop's own counting needs, by what it is a constant away from.
        families: dict[Operand, list[tuple[Value, int]]] = {}
        for value in self.steps:
            users = [user for user in self.users.get(value, ()) if not self._is_stepping(user)]
            if len(users) > 2 * (value is following and test in users):
                root, offset = self._root(value)
                families.setdefault(root, []).append((value, offset))
        index_needed = counter in families
        families.pop(counter, None)
        if len(families) > MAX_STEPPED or (self.calls and len(families) > 1):
            return
        for root, members in families.items():
            assert isinstance(root, Value)
            if self._effort(root) > 1 or (not index_needed and len(families) == 1):
                self._step(root, members)
            else:
                index_needed = True
        if not index_needed and loop.step > 0:
            assert following.source
            loop.before.code[-1].operands = _with(loop.before.code[-1], position, loop.count)
            following.source.operands = (counter, self.processor.mask)
            test.operands = (following, 0)
            counter.top, following.top = following.top, counter.top
            loop.step = -1

    def _find_steps(self, counter: Value) -> None:
        steps, mask = self.steps, self.processor.mask
        steps[counter] = self.loop.step & mask
        for block in self.own_blocks:
            for instruction in block.code:
                kind, operands = instruction.kind, instruction.operands
                if kind not in (g.ADD, g.SUB, g.SHL, g.MUL) or not any(operand in steps for operand in operands):
                    continue
                if any(operand in self.varying and operand not in steps for operand in operands):
                    continue
                first, second = (steps.get(operand, 0) if isinstance(operand, Value) else 0 for operand in operands)
                if kind in (g.ADD, g.SUB):
                    steps[instruction.results[0]] = (first + second if kind == g.ADD else first - second) & mask
                elif isinstance(factor := operands[1], int) and (kind == g.MUL or factor < self.processor.cell_bits):
                    steps[instruction.results[0]] = (first << factor if kind == g.SHL else first * factor) & mask

    def _is_stepping(self, instruction: Instruction) -> bool:
        return bool(instruction.results) and instruction.results[0] in self.steps

    def _root(self, value: Value) -> tuple[Operand, int]:
        root: Operand = value
        offset = 0
        while (inner := with_constant(root, g.ADD)) and inner[0] in self.steps:
            root, offset = inner[0], offset + inner[1]
        if root is self.loop.counter and self._is_address(value) and not self.processor.generator.free_offsets:
            return value, 0
        return root, offset

    def _is_address(self, value: Value) -> bool:
        users = self.users[value]
        return value is not self.loop.counter and all(
            user.kind in (g.LOAD, g.STORE) and user.operands[-1] is value for user in users
        )

    def _effort(self, value: Operand) -> int:
        """Roughly how many instructions a pass spends on computing it."""
        if not isinstance(value, Value) or value not in self.steps or value.source is None:
            return 0
        kind, (first, second) = value.source.kind, value.source.operands
        own = 8 if kind == g.MUL else second if kind == g.SHL and isinstance(second, int) else 1
        if kind == g.ADD and isinstance(second, int) and self.processor.generator.free_offsets:
            own = 0
        return own + self._effort(first) + (self._effort(second) if second is not first else 0)

    def _step(self, root: Value, members: list[tuple[Value, int]]) -> None:
        """Replace these values by a new parameter of the loop, plus constants."""
        loop, mask = self.loop, self.processor.mask
        assert loop.test and loop.latch
        first, start_offset = members[0]
        running = Value(first.top)
        entry, back = loop.before.code[-1], loop.latch.code[-1]
        start = self._build(loop.before, lambda math: math.add(self._at_start(root, math), start_offset & mask))
        # The counter's step stays next to the branch that tests it.
        at = -2 if loop.step > 0 and loop.test.code[-2].results == [loop.test.code[-1].operands[0]] else -1
        advance = Instruction(g.ADD, (running, self.steps[root]))
        advance.results = [Value(mask, advance)]
        loop.test.code.insert(at, advance)
        loop.header.parameters.append(running)
        entry.operands = [*entry.operands, start]
        back.operands = [*back.operands, advance.results[0]]
        _note_uses(entry, self.users)
        self.replaced[first] = running
        for value, offset in members[1:]:
            assert value.source
            value.source.kind, value.source.operands = g.ADD, (running, offset - start_offset & mask)

    def _at_start(self, operand: Operand, math: Arithmetic) -> Operand:
        if not isinstance(operand, Value) or operand not in self.steps:
            return operand
        if operand.source is None:
            return 0 if self.loop.step > 0 else self.loop.count
        first, second = (self._at_start(inner, math) for inner in operand.source.operands)
        kind = operand.source.kind
        if kind == g.MUL and isinstance(first, Value):
            return math.compute(g.MUL, (first, second), math.mask)[0]
        return {g.ADD: math.add, g.SUB: math.sub, g.SHL: math.shl, g.MUL: math.mul}[kind](first, second)

    def _build(self, block: Block, build: Callable[[Arithmetic], Operand]) -> Operand:
        """Add code before the block's last instruction."""
        math = Arithmetic(self.processor)
        math.resume(Point(Block(0, None), {}, {}))
        result = build(math)
        block.code[-1:-1] = math.block.code
        for instruction in math.block.code:
            _note_uses(instruction, self.users)
        return result


def _with(instruction: Instruction, position: int, operand: Operand) -> list[Operand]:
    operands = list(instruction.operands)
    operands[position] = operand
    return operands
