"""Turns a definition's operations into graphs: its own, and one for each text that a control word controls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from targets.assembler import Label
from targets.ir import graph as g
from targets.ir import ops
from targets.ir.effects import MOST_UNFOLDED, Effect, Summary
from targets.ir.flow import Flow, Join
from targets.ir.graph import Callee, Graph, Operand, Site, Value
from targets.ir.lending import lent_to_object
from targets.ir.ops import COUNT_ON_TOP, Definition, Op, Operation, Signature
from targets.ir.simple_ops import HANDLERS
from targets.ir.stack import MAX_TRANSFER

if TYPE_CHECKING:
    from targets.image import Image, Word

INLINE_SIZE = 8  # operations
INLINE_SIZE_IN_LOOP = 28
CRAMPED_NESTING = 3


@dataclass
class Unit:
    """What the graphs of one definition share.

    A `cramped` unit is the second try, for code that holds more values at once than there are locations: it keeps
    the stack in memory, and makes deep loops into subroutines, whose callers save their counters.
    """

    image: Image
    definition: Definition
    summary: Summary
    entry: Label
    graphs: list[tuple[Label, Graph]]
    cramped: bool = False


class Lowering(Flow):
    def __init__(self, unit: Unit) -> None:
        super().__init__(unit.image)
        self.unit = unit
        self.summary = unit.summary  # of the word whose operations these are, which may be inlined
        self.origin = (unit.definition, None)
        self.place = unit.definition.place
        self.locals_at: int | None = None  # where in `cells` the object's stack starts, if it is all there
        self.locals_refilled = unit.summary.drops_locals
        self.breaks: Join | None = None
        self.nesting = 0

    # Whole routines.

    def word(self, effect: Effect | None) -> Graph:
        """The definition, with the register convention of this effect or else the memory convention."""
        if effect:
            self.block.parameters = [Value(self.mask) for _ in range(effect.takes)]
            self.cells = list(self.block.parameters)
        signature = self.unit.definition.signature
        end = self.new_join(lambda: self._return(effect))
        if signature is None:
            self.run(self.summary.body, end)
        elif self.summary.fixed_inside and effect and not self.unit.cramped:
            self._object_as_values(signature, end)
        else:
            self._object_in_memory(signature)
            self.arrive(end)
        return self.graph

    def text(self, body: Sequence[Op]) -> Graph:
        self.run(body, self.new_join(lambda: self._return(None)))
        return self.graph

    def lent_text(self, control_word: Op, body: Sequence[Op]) -> Graph:
        """Controlled text that another object may call. While it runs, the stack starts where its own object's does."""
        self.sequence([control_word], None)
        if self.reachable:
            callers = self.base()
            self.set_base(*self.runtime("text-base", ()))
            self.bracket(body)
            if self.reachable:
                self.set_base(callers)
                self._return(None)
        return self.graph

    def _return(self, effect: Effect | None) -> None:
        leaves = effect.leaves if effect else 0
        self.fetch(leaves, checked=False)
        self.flush(leaves)
        self.finish(g.RETURN, self.cells)

    def _object_as_values(self, signature: Signature, end: Join) -> None:
        outer, action = self.locals_at, end.action
        start = self.locals_at = len(self.cells) - signature.takes
        self.cells += [0] * (len(signature.locals) - signature.takes)

        def keep_results() -> None:
            del self.cells[start : len(self.cells) - signature.leaves]
            if action:
                action()

        end.action = keep_results
        self.run(self.summary.body, end)
        self.locals_at = outer

    def _object_in_memory(self, signature: Signature) -> None:
        cell = self.processor.cell_bytes
        if signature.takes == COUNT_ON_TOP:
            self.fetch(1)
            count = self.cells[-1]
            base = self.add(self.address_in_memory(count), cell)
        else:
            self.fetch(signature.takes)
            self.cells += [0] * (len(signature.locals) - signature.takes)
            base = self.add(self.pointer(), max(signature.takes, len(signature.locals)) * cell)
        self.emit(g.PUSH_RETURN, [self.base()] * self.processor.address_cells)
        self.set_base(base)
        if signature.takes == COUNT_ON_TOP and len(signature.locals) > 1:
            named = len(signature.locals)
            self.set_depth(self.choose(self.decide("ult", count, named), lambda: named, self.add(count, 1)))
        self.bracket(self.summary.body)
        if not self.reachable:
            return
        self.place, self.op = self.unit.definition.place, None
        if signature.leaves == COUNT_ON_TOP:
            self._keep_counted_results()
        else:
            self.cells = self.take(signature.leaves)
            self.emit(g.SET_POINTER, (self.base(),))
        self.set_base(self.emit(g.POP_RETURN, results=self.processor.address_cells)[-1])

    def _keep_counted_results(self) -> None:
        self.fetch(1)
        count = self.cells[-1]
        self.address_in_memory(count)
        total = self.add(count, 1)
        source, destination = self.pointer(), self.sub(self.base(), self.in_bytes(total))

        def copy(index: Operand) -> None:
            offset = self.in_bytes(index)
            self.store_cell(self.load_cell(self.add(source, offset)), self.add(destination, offset))

        self.count(total, copy, step=-1)
        self.emit(g.SET_POINTER, (destination,))

    # Sequences.

    def run(self, body: Sequence[Op], end: Join) -> None:
        if self.reachable:
            self.sequence(body, end)
            self.arrive(end)

    def bracket(self, body: Sequence[Op]) -> None:
        end = self.new_join()
        self.run(body, end)
        self.meet(end)

    def sequence(self, body: Sequence[Op], end: Join | None) -> None:
        cramped, placed = self.unit.cramped, not self.in_kernel_word
        for index, op in enumerate(body, 1):
            if placed:
                self.op = op
                if op.place is not None:
                    self.place = op.place
            operation = op.operation
            if handler := HANDLERS.get(operation):
                handler(self, op)
            elif nesting := _NESTING.get(operation):
                if end and index == len(body):
                    nesting(self, op, end)
                    return
                onward = self.new_join()
                nesting(self, op, onward)
                self.meet(onward)
            elif operation is ops.EXIT_IF:
                assert end
                yes, no = self.branch_on(*self.take(1))
                self.meet(yes)
                self.run(op.body, end)
                self.meet(no)
            else:
                _OTHERS[operation](self, op)
            if not self.reachable:
                return
            if cramped:
                self.flush()
                self.forget()

    def _block(self, op: Op, end: Join) -> None:
        self.run(op.body, end)

    def _choice(self, op: Op, end: Join) -> None:
        for join, body in zip(self.branch_on(*self.take(1)), (op.body, op.operand or ()), strict=True):
            self.meet(join)
            self.run(body, end)

    def _break(self, op: Op) -> None:
        assert self.breaks
        self.move_to(self.breaks.weight, self.breaks.loop)
        self.run(op.body, self.breaks)

    def _loop(self, op: Op, end: Join) -> None:
        if self._too_deep():
            self._subroutine([op])
            self.arrive(end)
            return
        count = None if op.operation is ops.REPEAT else self.take(1)[0]
        if count is not None:
            weight = self.block.weight
            yes, no = self.branch_on(count)
            yes.weight = weight
            self.meet(no)
            self.arrive(end)
            self.meet(yes)
            if not self.reachable:
                return

        def one_pass(index: Operand, again: Join) -> None:
            outer, self.breaks = self.breaks, end
            self.nesting += 1
            self.cells += [index] * (count is not None)
            self.run(op.body, again)
            self.breaks = outer
            self.nesting -= 1

        step = {ops.COUNT_UP: 1, ops.COUNT_DOWN: -1, ops.REPEAT: 0}[op.operation]
        self.repeat(self._hold_for_loop(op), count, step, one_pass, end)

    def _hold_for_loop(self, op: Op) -> set[int]:
        """Have the cells that a loop works on as values, and say which they are; or else put all in memory."""
        effect, uses_locals, written = self.summary.loops[op]
        lacking = effect.takes - len(self.cells) if effect else 0
        if (
            effect is None
            or self.unit.cramped
            or (lacking > 0 and (effect.always_takes < effect.takes or lacking > MAX_TRANSFER))
            or (uses_locals and self.locals_at is None and (lacking > 0 or self.borrowed or self.locals_refilled))
        ):
            self.flush()
            return set()
        if lacking > 0 and effect.deepest and not self.in_kernel_word:
            self.op, self.place = effect.deepest, effect.deepest.place
        self.fetch(effect.takes)
        changing = set(range(len(self.cells) - effect.takes, len(self.cells)))
        if self.locals_at is not None:
            changing |= {self.locals_at + index for index in written if self.locals_at + index < len(self.cells)}
        return changing

    def _too_deep(self) -> bool:
        return self.unit.cramped and self.nesting >= CRAMPED_NESTING

    def _wrap(self, op: Op) -> None:
        if self._too_deep():
            self._subroutine([op])
            return
        enter, leave = op.operand
        self.call(enter)
        effect = self.image.effects.of(self.image.resolve(leave)).effect
        parked = self.take(effect.takes if effect else 0)
        place = self.place
        self.nesting += 1
        self.bracket(op.body)
        self.nesting -= 1
        if self.reachable:
            self.place = place
            self.cells += parked
            self.call(leave)

    def _park(self, op: Op) -> None:
        if self.unit.cramped:
            self.sequence([Op(ops.TO_RETURN), *op.body, Op(ops.FROM_RETURN)], None)
            return
        parked = self.take(self.processor.address_cells)
        self.sequence(op.body, None)
        if self.reachable:
            self.cells += parked

    def _local(self, op: Op) -> None:
        if self.locals_at is None:
            value = self.load_cell(*self.address_of_local(op.operand))
        else:
            value = self.cells[self.locals_at + op.operand]
        self.cells.append(value)

    def _set_local(self, op: Op) -> None:
        (value,) = self.take(1)
        if self.locals_at is None:
            self.store_cell(value, *self.address_of_local(op.operand))
        else:
            self.cells[self.locals_at + op.operand] = value

    # Calls.

    def _controlled(self, op: Op) -> None:
        """The call pushes the continuation, and the control word's own return address is the text."""
        if op.operand and self.unit.definition.signature and lent_to_object(op):
            outer = self.runtime("text-base", ())
            self.runtime(">text-base", (self.base(),))
            self._subroutine(op.body, lent_by=op.operand)
            self.runtime(">text-base", outer)
        else:
            self._subroutine([op.operand, *op.body] if op.operand else op.body)

    def _call_aside(self, op: Op) -> None:
        self._emit_call(self.image.callee(op.operand), Summary(None))

    def _subroutine(self, body: Sequence[Op], lent_by: Op | None = None) -> None:
        entry = Label()
        inner = Lowering(self.unit)
        inner.place = self.place
        self.unit.graphs.append((entry, inner.lent_text(lent_by, body) if lent_by else inner.text(body)))
        self._emit_call(Callee(entry, self.processor.all_locations), Summary(None))

    def _recurse(self, op: Op) -> None:
        unit = self.unit
        # An object that called itself by a jump would never report a recursion without end.
        callee = Callee(unit.entry, self.processor.all_locations, unit.definition.signature is None)
        self._emit_call(callee, Summary(unit.summary.effect))

    def runtime(self, name: str, operands: Sequence[Operand]) -> Sequence[Operand]:
        depth = len(self.cells)
        self.cells += operands
        self.call(name)
        assert len(self.cells) >= depth, f"{name} must have a fixed stack effect"
        return self.take(len(self.cells) - depth)

    def call(self, word: Word) -> None:
        found = self.image.resolve(word)
        summary = self.image.effects.of(found)
        effect = summary.effect
        if effect and effect.always_takes < effect.takes and len(self.cells) < effect.takes:
            # It may not need the deeper cells, so their absence shows only after the call.
            self.fetch(effect.always_takes)
            self.fetch(effect.takes, checked=False)
            self._emit_call(self.image.callee(word), summary)
            if self.reachable:
                self.flush()
                self.check_depth()
        elif isinstance(found, Definition) and self._worth_inlining(found, summary):
            self._inline(found, summary)
        else:
            self._emit_call(self.image.callee(word), summary)

    def _worth_inlining(self, definition: Definition, summary: Summary) -> bool:
        if not summary.inlinable or self.unit.cramped or not self.optimise:
            return False
        generous = self.block.loop and not definition.kernel
        if summary.unfolded > (MOST_UNFOLDED if generous or definition.kernel else 4 * INLINE_SIZE):
            return False
        return summary.size <= (INLINE_SIZE_IN_LOOP if generous else INLINE_SIZE)

    def _inline(self, definition: Definition, summary: Summary) -> None:
        assert summary.effect and self.origin
        self.fetch(summary.effect.takes)
        outer = (self.summary, self.origin, self.place, self.op, self.in_kernel_word, self.locals_at)
        self.summary, self.locals_at = summary, None
        self.in_kernel_word |= definition.kernel
        if not self.in_kernel_word:
            self.origin = (definition, Site(self.place, *self.origin))
        end = self.new_join()
        if definition.signature:
            self._object_as_values(definition.signature, end)
        else:
            self.run(summary.body, end)
        self.summary, self.origin, self.place, self.op, self.in_kernel_word, self.locals_at = outer
        self.meet(end)

    def _emit_call(self, callee: Callee, summary: Summary) -> None:
        if effect := summary.effect:
            results = self.emit(g.CALL, self.take(effect.takes), callee, effect.leaves)
            self.cells += results
        else:
            self.flush()
            self.emit(g.CALL, (), callee)
        self.forget()
        if not summary.returns:
            self.finish(g.STOP)


_NESTING: dict[Operation, Callable[[Lowering, Op, Join], None]] = {
    ops.BLOCK: Lowering._block,
    ops.IF: Lowering._choice,
    ops.COUNT_UP: Lowering._loop,
    ops.COUNT_DOWN: Lowering._loop,
    ops.REPEAT: Lowering._loop,
}
_OTHERS: dict[Operation, Callable[[Lowering, Op], None]] = {
    ops.CALL: lambda lowering, op: lowering.call(op.operand),
    ops.RUNTIME: lambda lowering, op: lowering.call(op.operand),
    ops.CALL_ASIDE: Lowering._call_aside,
    ops.DEBUG: lambda lowering, op: None,
    ops.RECURSE: Lowering._recurse,
    ops.LOCAL: Lowering._local,
    ops.SET_LOCAL: Lowering._set_local,
    ops.BREAK: Lowering._break,
    ops.CONTROLLED: Lowering._controlled,
    ops.WRAP: Lowering._wrap,
    ops.PARK: Lowering._park,
}
