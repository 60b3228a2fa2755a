"""Infers what each definition, and each loop in it, does to the stacks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple
from weakref import WeakKeyDictionary

from targets.faults import BuildError
from targets.ir import ops
from targets.ir.ops import COUNT_ON_TOP, Access, Definition, Op, Operation, Signature, Width
from targets.ir.parking import pair_parked_cells
from targets.processor import Primitive, Processor


class Effect(NamedTuple):
    """`takes` counts every cell that some path reaches, and `always_takes` those that every path does."""

    takes: int
    leaves: int
    always_takes: int
    deepest: Op | None = None  # where the last of `always_takes` is reached


class LoopShape(NamedTuple):
    effect: Effect | None  # of a pass, without its index
    uses_locals: bool
    written_locals: frozenset[int]


@dataclass(slots=True)
class Summary:
    effect: Effect | None  # None if it varies, and so follows the memory convention
    clean: bool = True  # it leaves the return stack to calls and returns
    returns: bool = True
    body: Sequence[Op] = ()  # with floats lowered and parked cells paired
    fixed_inside: bool = False  # the depth is known at every point of the body
    drops_locals: bool = False  # an object's stack may get shallower than its names
    wide_effect: Effect | None = None  # a fixed effect with too many cells for the register convention
    size: int = 0
    unfolded: int = 0  # its size with all that may be inlined into it
    inlinable: bool = False
    loops: dict[Op, LoopShape] = field(default_factory=dict)


class _Path(NamedTuple):
    depth: int
    lowest: int
    deepest: Op | None


class _HasFloats(Exception):
    pass


def access_takes(access: Access, processor: Processor) -> int:
    return access.based * (1 if access.space is ops.Space.STACK else processor.address_cells) + len(access.strides)


def access_cells(access: Access) -> int:
    if access.width is Width.FLOAT:
        raise _HasFloats
    return 2 if access.width is Width.DOUBLE else 1


class Effects:
    def __init__(self, processor: Processor, resolve: Callable[[str], Definition | Primitive]):
        self.processor = processor
        self.resolve = resolve
        self._known: WeakKeyDictionary[Definition, Summary] = WeakKeyDictionary()
        self._under_way: set[Definition] = set()

    def of(self, word: Definition | Primitive) -> Summary:
        if isinstance(word, Primitive):
            effect = None if word.takes is None else Effect(word.takes, word.leaves, word.takes)
            return Summary(effect, effect is not None, word.returns)
        summary = self._known.get(word)
        if summary is None:
            if word in self._under_way:
                raise BuildError(f"{word.name} needs itself before it is compiled", word.place)
            self._under_way.add(word)
            try:
                summary = self._known[word] = self._summarise(word)
            finally:
                self._under_way.remove(word)
        return summary

    def of_call(self, op: Op) -> Summary:
        return self.of(self.resolve(op.operand) if op.operation is ops.RUNTIME else op.operand)

    def _summarise(self, definition: Definition) -> Summary:
        body = definition.body
        try:
            walk = self._settle(body, definition.signature)
        except _HasFloats:
            from targets.ir import floats

            body = floats.lower(definition, self.processor)
            walk = self._settle(body, definition.signature)
        if walk.parks:
            body = pair_parked_cells(body, self._leaves_return_stack_alone)
            walk = self._settle(body, definition.signature)
        summary = Summary(
            None, walk.clean, body=body, size=walk.size, unfolded=walk.size + walk.inlined, loops=walk.loops
        )
        if signature := definition.signature:
            summary.effect = _declared(signature)
            summary.clean = True
            summary.drops_locals = walk.cuts_stack or walk.floor < len(signature.locals)
            if signature.takes != COUNT_ON_TOP:
                _check_taken(
                    signature, self._settle(self._fixed_start(body), signature) if walk.varies else walk, definition
                )
            summary.fixed_inside = summary.effect is not None and _keeps_to(signature, walk, definition)
        else:
            effect = walk.effect()
            if effect and walk.clean and max(effect.takes, effect.leaves) <= self.processor.max_arguments:
                summary.effect = effect
                summary.fixed_inside = True
            elif walk.clean:
                summary.wide_effect = effect
        if definition.kernel:
            summary.returns = definition.name != "fail" and bool(walk.exits)
        elif summary.fixed_inside:
            summary.returns = bool(walk.exits)
        summary.inlinable = summary.fixed_inside and walk.clean and not walk.recursive
        return summary

    def _fixed_start(self, body: Sequence[Op]) -> Sequence[Op]:
        """The first operations, which always run and whose effects are known."""

        def is_fixed(op: Op) -> bool:
            if op.operation in (ops.CALL, ops.RUNTIME):
                return self.of_call(op).effect is not None
            return not (op.operation in _NESTING or op.operation in _VARYING or op.operation in _NOT_STRAIGHT)

        return list(takewhile(is_fixed, body))

    def _leaves_return_stack_alone(self, op: Op) -> bool:
        return _Walk(self, [op], 0, None).clean

    def _settle(self, body: Sequence[Op], signature: Signature | None) -> _Walk:
        """Walk the body; if it recurses, again with each guess at its effect until one holds."""
        if signature:
            return _Walk(self, body, max(signature.takes, len(signature.locals)), Summary(_declared(signature)))
        walk = _Walk(self, body, 0, Summary(Effect(0, 0, 0), returns=False))
        if not walk.recursive:
            return walk
        for _ in range(3):
            guess = walk.effect()
            if guess is None or not walk.exits:
                break
            walk = _Walk(self, body, 0, Summary(guess))
            if (found := walk.effect()) and found[:2] == guess[:2]:
                return walk
        return _Walk(self, body, 0, Summary(None))


def _declared(signature: Signature) -> Effect | None:
    if COUNT_ON_TOP in (signature.takes, signature.leaves):
        return None
    return Effect(signature.takes, signature.leaves, signature.takes)


def _check_taken(signature: Signature, walk: _Walk, definition: Definition) -> None:
    surest = walk.surest()
    if surest.lowest < 0:
        cause = f"{definition.name or 'this text'} takes more than the {_cells(signature.takes)} that its OBJ declares"
        raise BuildError(cause, surest.deepest and surest.deepest.place)


def _keeps_to(signature: Signature, walk: _Walk, definition: Definition) -> bool:
    """Whether an object's stack is known everywhere and enough for it. One that certainly is not is an error."""
    if walk.varies:
        return False
    depths = [path.depth for path in walk.exits]
    if depths and max(depths) < signature.leaves:
        cause = (
            f"{definition.name or 'this text'} leaves {_cells(max(depths))}, but its OBJ declares {signature.leaves}"
        )
        raise BuildError(cause, definition.place)
    return walk.floor >= 0 and min(depths, default=signature.leaves) >= signature.leaves and not walk.stale_locals


def _cells(count: int) -> str:
    return f"{count} cell{'s' * (count != 1)}"


class _Walk:
    """Follows the depth along every path of a body. After `varies` is set, only differences in depth mean anything."""

    def __init__(self, effects: Effects, body: Sequence[Op], depth: int, itself: Summary | None) -> None:
        self.effects = effects
        self.processor = effects.processor
        self.itself = itself or Summary(None)
        self.depth = self.lowest = self.floor = depth  # `lowest` is along this path, and `floor` along any
        self.deepest: Op | None = None
        self.reachable = self.clean = True
        self.varies = self.recursive = self.parks = self.stale_locals = self.uses_locals = self.cuts_stack = False
        self.size = self.inlined = 0
        self.written: set[int] = set()
        self.loops: dict[Op, LoopShape] = {}
        self.exits: list[_Path] = []
        self.dead_ends: list[_Path] = []
        self.breaks: list[_Path] = []
        self._previous: Op | None = None
        self.block(body, self.exits)

    def surest(self) -> _Path:
        return max([*self.exits, *self.dead_ends] or [_Path(0, 0, None)], key=lambda path: path.lowest)

    def effect(self) -> Effect | None:
        if self.varies or len({path.depth for path in self.exits}) > 1:
            return None
        surest = self.surest()
        leaves = self.exits[0].depth - self.floor if self.exits else 0
        return Effect(-self.floor, leaves, -surest.lowest, surest.deepest)

    def block(self, body: Sequence[Op], end: list[_Path]) -> None:
        self.sequence(body, end)
        if self.reachable:
            end.append(self.path())
            self.reachable = False

    def sequence(self, body: Sequence[Op], end: list[_Path] | None) -> None:
        self.size += len(body)
        previous = None
        for index, op in enumerate(body, 1):
            operation = op.operation
            if operation in _SIMPLE:
                self.step(op, operation.takes or 0, operation.leaves)
            elif operation in _NESTING:
                # What ends a block goes on where that block does, so its paths need not agree with each other.
                shared = end is not None and index == len(body)
                onward = end if end is not None and shared else []
                self._previous = previous
                _NESTING[operation](self, op, onward)
                if not shared:
                    self.join(onward)
            elif operation is ops.EXIT_IF:
                assert end is not None
                self.step(op, 1, 0)
                fork = self.path()
                self.block(op.body, end)
                self.resume(fork)
            else:
                self.other(op)
            if not self.reachable:
                return
            previous = op

    def path(self) -> _Path:
        return _Path(self.depth, self.lowest, self.deepest)

    def resume(self, path: _Path) -> None:
        self.depth, self.lowest, self.deepest = path
        self.reachable = True

    def join(self, paths: list[_Path]) -> None:
        if paths:
            self.varies |= any(path.depth != paths[0].depth for path in paths)
            self.resume(max(paths, key=lambda path: path.lowest))

    def step(self, op: Op, takes: int, leaves: int) -> None:
        depth = self.depth - takes
        if depth < self.lowest:
            self.lowest = depth
            self.deepest = op
            self.floor = min(self.floor, depth)
        self.depth = depth + leaves

    def call(self, op: Op, summary: Summary) -> None:
        if effect := summary.effect:
            self.floor = min(self.floor, self.depth - effect.takes)
            self.step(op, effect.always_takes, effect.leaves - effect.takes + effect.always_takes)
        elif summary.returns:
            self.varies = True
        if summary.returns:
            self.clean &= summary.clean
        else:
            if summary is not self.itself:
                self.dead_ends.append(self.path())
            self.reachable = False

    def other(self, op: Op) -> None:
        operation, operand, processor = op.operation, op.operand, self.processor
        if operation is ops.CALL or operation is ops.RUNTIME:
            summary = self.effects.of_call(op)
            self.size += min(summary.size, 2)
            self.inlined += summary.unfolded if summary.inlinable and summary.unfolded <= MOST_UNFOLDED else 0
            self.cuts_stack |= operation is ops.CALL and summary.effect is None and not operand.kernel
            self.call(op, summary)
        elif operation is ops.READ:
            self.step(op, access_takes(operand, processor), access_cells(operand))
        elif operation is ops.WRITE:
            self.step(op, access_takes(operand, processor) + access_cells(operand), 0)
        elif operation is ops.LOCAL or operation is ops.SET_LOCAL:
            self.uses_locals = True
            if operation is ops.SET_LOCAL:
                self.written.add(operand)
                self.step(op, 1, 0)
            self.stale_locals |= operand >= self.depth
            self.depth += operation.leaves
        elif operation is ops.RECURSE:
            self.recursive = True
            self.call(op, self.itself)
        elif operation is ops.BREAK:
            self.block(op.body, self.breaks)
        elif operation is ops.WRAP:
            self.wrap(op)
        elif operation is ops.PARK:
            self.step(op, processor.address_cells, 0)
            self.sequence(op.body, None)
            self.depth += processor.address_cells
        elif operation in _VARYING:
            self.varies = True
            self.clean &= operation in _DEEP
            self.cuts_stack |= operation in (ops.SET_DEPTH, ops.CALL_AT)
            self.parks |= operation is ops.TO_RETURN
            if operation is ops.CONTROLLED:
                ends: list[_Path] = []
                fork = self.path()
                self.block([operand, *op.body] if operand else op.body, ends)
                self.resume(fork)
        else:
            self.step(op, *self._effect_by_operand(operation, op))

    def _effect_by_operand(self, operation: Operation, op: Op) -> tuple[int, int]:
        if operation is ops.PICK:
            return op.operand + 1, op.operand + 2
        if operation is ops.PUT:
            return op.operand + 2, op.operand + 1
        if operation is ops.ADDRESS_OF:
            return 0, self.processor.address_cells
        self.size += _BULKY
        if operation is ops.TEXT:
            return 0, 0
        if operation is ops.TABLE:
            return 1, max(1, op.operand[0] // self.processor.cell_bytes)
        if operation is ops.FILL:
            return access_takes(op.operand[0], self.processor) + access_cells(op.operand[0]), 0
        if operation is ops.COPROCESSOR:
            code = op.operand
            return code.takes + (access_takes(code.access, self.processor) if code.access else 0), code.leaves
        raise _HasFloats

    def wrap(self, op: Op) -> None:
        enter, leave = (self.effects.of(self.effects.resolve(name)) for name in op.operand)
        parked = leave.effect.takes if leave.effect else 0
        self.size += _BULKY
        self.call(op, enter)
        self.step(op, parked, 0)
        ends: list[_Path] = []
        self.block(op.body, ends)
        self.join(ends)
        if self.reachable:
            self.depth += parked
            self.call(op, leave)

    def bracket(self, op: Op, end: list[_Path]) -> None:
        self.block(op.body, end)

    def choice(self, op: Op, end: list[_Path]) -> None:
        self.step(op, 1, 0)
        fork = self.path()
        self.block(op.body, end)
        self.resume(fork)
        self.block(op.operand or (), end)

    def loop(self, op: Op, end: list[_Path]) -> None:
        counted = op.operation is not ops.REPEAT
        count = self._previous
        may_skip = counted and not (count and count.operation is ops.LITERAL and count.operand & self.processor.mask)
        self.step(op, counted, 0)
        self.size += _BULKY
        start = self.path()
        outer = (self.floor, self.varies, self.clean, self.uses_locals, self.written, self.breaks, len(self.dead_ends))
        self.lowest = self.floor = start.depth
        self.varies, self.clean, self.uses_locals, self.written, self.breaks = False, True, False, set(), []
        self.depth += counted
        passes: list[_Path] = []
        self.block(op.body, passes)
        self.varies |= any(path.depth != start.depth for path in passes)
        ends = [*passes, *self.breaks, *self.dead_ends[outer[-1] :]]
        surest = max(ends or [start], key=lambda path: path.lowest)
        takes = start.depth - self.floor
        effect = None if self.varies else Effect(takes, takes, start.depth - surest.lowest, surest.deepest)
        self.loops[op] = LoopShape(effect, self.uses_locals, frozenset(self.written))

        def in_whole(path: _Path) -> _Path:
            return path if path.lowest < start.lowest else start._replace(depth=path.depth)

        # A word that meddles with the return stack may leave even a loop that has no end.
        leaving = [*self.breaks, *passes] if counted or not self.clean else self.breaks
        end += [*map(in_whole, leaving), *[start] * may_skip]
        self.dead_ends[outer[-1] :] = map(in_whole, self.dead_ends[outer[-1] :] + ([] if leaving else passes))
        self.floor = min(self.floor, outer[0])
        self.varies |= outer[1]
        self.clean &= outer[2]
        self.uses_locals |= outer[3]
        self.written |= outer[4]
        self.breaks = outer[5]


MOST_UNFOLDED = 120  # no word is inlined that would bring more operations with it
_BULKY = 8  # the size of an operation that takes many instructions
_SIMPLE = frozenset(
    operation
    for name, operation in ops.OPERATIONS.items()
    if operation.takes is not None and "float" not in name and operation not in (ops.LOCAL, ops.SET_LOCAL, ops.TEXT)
)
_NESTING: dict[Operation, Callable[[_Walk, Op, list[_Path]], None]] = {
    ops.BLOCK: _Walk.bracket,
    ops.IF: _Walk.choice,
    ops.COUNT_UP: _Walk.loop,
    ops.COUNT_DOWN: _Walk.loop,
    ops.REPEAT: _Walk.loop,
}
_DEEP = frozenset((ops.PICK_AT, ops.PUT_AT, ops.DEPTH, ops.SET_DEPTH, ops.STACK_POINTER))
_VARYING = _DEEP | {ops.FROM_RETURN, ops.TO_RETURN, ops.CALL_AT, ops.CONTROLLED, ops.MACHINE_CODE}
_NOT_STRAIGHT = frozenset((ops.EXIT_IF, ops.BREAK, ops.RECURSE, ops.WRAP, ops.PARK))
