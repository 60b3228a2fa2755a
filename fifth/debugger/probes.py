"""Decides where a definition gets probes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from fifth.text.source import Place
from targets.ir import entries, ops
from targets.ir.ops import Access, Definition, Op, Operation, Space

# Stand-ins in a plan, each with a Probe as its operand. ENTER is a probe that also notes a call, which LEAVE ends.
PROBE, ENTER, LEAVE = (Operation(f"debug-{name}") for name in ("probe", "enter", "leave"))
ENTRY_OF = Operation("debug-entry-of")  # operand: a Definition; pushes the address through which copies call it

WHOLE_ARRAY = 0  # as the count of a Write

_YIELD_CELLS = (ops.FLOAT_COMPARE, ops.FLOAT_TO_DOUBLE)


class Moment(Enum):
    WORD = auto()  # before a word of the text
    ADDRESS = auto()  # before a write, when the stack says where it goes
    WRITTEN = auto()


@dataclass(frozen=True, slots=True)
class Write:
    """To a local, or to `count` elements. With neither `local` nor `access` it may go anywhere."""

    access: Access | None = None
    count: int = 1
    local: int | None = None


@dataclass(eq=False, slots=True)
class Probe:
    moment: Moment
    definition: Definition
    place: Place
    floats: tuple[bool, ...] = ()  # which of the top entries of the stack are floats, top last
    inside: Probe | None = None  # that of the control word whose text this is in
    callee: Definition | None = None
    by_address: bool = False  # it calls the address on the stack
    order: tuple[str, object] | None = None  # a word of the debugger: its verb and subject
    write: Write | None = None
    number: int = -1  # while its copy is on a board


@dataclass(slots=True)
class Plan:
    body: Sequence[Op] = ()
    probes: list[Probe] = field(default_factory=list)
    addressed: list[Definition] = field(default_factory=list)  # the words whose addresses it takes


def make_plan(definition: Definition, address_cells: int, remote_callee: Callable[[Op], Definition | None]) -> Plan:
    planner = _Planner(definition, address_cells, remote_callee)
    if _has_machine_code(definition.body):
        # Bytes placed by hand may jump over the words between them, so those must keep their size.
        planner.plan.body = [*planner.marker(PROBE, planner.probe(Moment.WORD, definition.body[0])), *definition.body]
    else:
        planner.plan.body = planner.block(definition.body, is_last=definition.signature is None)
    return planner.plan


def _has_machine_code(body: Sequence[Op]) -> bool:
    return any(op.operation is ops.MACHINE_CODE or _has_machine_code(entries.nested(op)) for op in body)


class _Planner:
    def __init__(
        self, definition: Definition, address_cells: int, remote_callee: Callable[[Op], Definition | None]
    ) -> None:
        self.definition = definition
        self.address_cells = address_cells
        self.remote_callee = remote_callee
        self.plan = Plan()
        self.floats: list[bool] = []
        self.inside: Probe | None = None

    def block(self, body: Sequence[Op], is_last: bool) -> list[Op]:
        """`is_last` if nothing follows the block in its word."""
        self.floats = []
        code: list[Op] = []
        place = None
        for index, op in enumerate(body, 1):
            starts_word = op.place is not place and op.place is not None
            place = op.place or place
            code += self.operation(op, starts_word, is_last and (index == len(body) or op.operation is ops.EXIT_IF))
        self.floats = []
        return code

    def probe(self, moment: Moment, op: Op) -> Probe:
        place = op.place if isinstance(op.place, Place) else self.definition.place
        probe = Probe(moment, self.definition, place, tuple(self.floats), self.inside)
        self.plan.probes.append(probe)
        return probe

    def marker(self, operation: Operation, probe: Probe) -> list[Op]:
        marker = Op(operation, probe, probe.place)
        # Floats wait in their cells around a block that promises its effect.
        return [Op(ops.BLOCK, (0, 0), probe.place, [marker]) if any(self.floats) else marker]

    def operation(self, op: Op, starts_word: bool, is_last: bool) -> list[Op]:
        promises = op.operation is ops.BLOCK and bool(op.operand)
        inner = op.body[0] if promises and len(op.body) == 1 else op
        if inner.operation is ops.DEBUG:
            probe = self.probe(Moment.WORD, op)
            probe.order = inner.operand
            return self.marker(PROBE, probe)
        if not (inner.operation is ops.RECURSE and is_last) and (call := self.call(inner)):
            code = [Op(ops.BLOCK, op.operand, op.place, call)] if promises else call
            self.follow(op)
            return code
        is_vector_loop = op.operation is ops.COUNT_UP and op.operand == entries.BALANCED
        is_bracket = op.operation is ops.BLOCK and not promises
        wanted = starts_word and not is_vector_loop and not is_bracket
        code = self.marker(PROBE, self.probe(Moment.WORD, op)) if wanted else []
        if op.operation is ops.ADDRESS_OF and isinstance(op.operand[0], Definition):
            self.plan.addressed.append(op.operand[0])
        if write := _vector_write(op) if is_vector_loop else _write(op):
            return code + self.writing(op, write)
        if promises or is_vector_loop or not (op.body or op.operation is ops.IF):
            self.follow(op)
            return [*code, op]
        ends_word = is_last and op.operation in (ops.BLOCK, ops.IF, ops.EXIT_IF)
        operand = self.block(op.operand or (), ends_word) if op.operation is ops.IF else op.operand
        return [*code, Op(op.operation, operand, op.place, self.block(op.body, ends_word))]

    def call(self, op: Op) -> list[Op] | None:
        """The code for `op` if it is a call, or a control word with its text."""
        controls = op.operation is ops.CONTROLLED
        call = op.operand if controls else op
        if call is None:
            return None
        remote = self.remote_callee(call)
        # A callee without a name is the stub of a call to the host.
        is_own = call.operation is ops.CALL and not call.operand.kernel and bool(call.operand.name)
        if not (is_own or remote or controls or call.operation in (ops.RECURSE, ops.CALL_AT)):
            return None
        probe = self.probe(Moment.WORD, op)
        probe.callee = call.operand if is_own else self.definition if call.operation is ops.RECURSE else remote
        probe.by_address = call.operation is ops.CALL_AT
        code = [Op(ENTER, probe, op.place)]
        if is_own:
            code.append(Op(ENTRY_OF, call.operand, op.place))
            call = Op(ops.CALL_AT, None, call.place)
        if controls:
            outer, self.inside = self.inside, probe
            call = Op(ops.CONTROLLED, call, op.place, self.block(op.body, is_last=False))
            self.inside = outer
        return [*code, call, Op(LEAVE, probe, op.place)]

    def writing(self, op: Op, write: Write) -> list[Op]:
        code = []
        access = write.access
        if write == Write() or access and (access.based or access.strides or access.space is not Space.DATA):
            before = self.probe(Moment.ADDRESS, op)
            before.write = write
            code += self.marker(PROBE, before)
        self.follow(op)
        after = self.probe(Moment.WRITTEN, op)
        after.write = write
        return [*code, op, *self.marker(PROBE, after)]

    def follow(self, op: Op) -> None:
        """Bring `floats` past an operation."""
        floats, operation = self.floats, op.operation

        def take(count: int) -> list[bool]:
            taken = ([False] * count + floats)[len(floats) :]
            del floats[max(0, len(floats) - count) :]
            return taken

        if moves := entries.shuffle(op):
            taken = take(moves[0])
            floats += [taken[index] for index in moves[1]]
        elif operation in (ops.TO_FLOAT, ops.TO_INTEGER):
            above = take(op.operand + 1)[1:]
            floats += [operation is ops.TO_FLOAT, *above]
        elif operation is ops.COUNT_UP and op.operand == entries.BALANCED:
            floats[-1:] = [False]
            for step in op.body:
                self.follow(step)
        elif effect := entries.effect(op, self.address_cells):
            take(effect[0])
            floats += [entries.is_float_op(op) and operation not in _YIELD_CELLS] * effect[1]
        else:
            floats.clear()
        del floats[: floats.index(True) if True in floats else len(floats)]


def _write(op: Op) -> Write | None:
    if op.operation is ops.SET_LOCAL:
        return Write(local=op.operand)
    if op.operation is ops.WRITE:
        return Write(op.operand)
    if op.operation is ops.FILL:
        return Write(*op.operand)
    return Write() if op.operation is ops.RUNTIME and op.operand == "move" else None


def _vector_write(loop: Op) -> Write | None:
    """The array that the loops of a vector expression fill, if they do."""
    for op in loop.body:
        if op.operation is ops.WRITE:
            return Write() if op.operand.based else Write(Access(op.operand.width, op.operand.offset), WHOLE_ARRAY)
        if op.operation is ops.COUNT_UP and (write := _vector_write(op)):
            return write
    return None
