"""Lowers the operations that neither nest nor call a word of the program."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from targets.ir import graph as g
from targets.ir import ops
from targets.ir.builder import top
from targets.ir.effects import access_cells
from targets.ir.flow import Flow
from targets.ir.graph import Memory, Operand, Value
from targets.ir.ops import Access, Op, Operation, Space, Width
from targets.ir.stack import MAX_TRANSFER

Handler = Callable[[Flow, Op], None]


def _one_result(takes: int, build: Callable[..., Operand]) -> Handler:
    def lower(flow: Flow, op: Op) -> None:
        result = build(flow, *flow.take(takes))
        flow.cells.append(result)

    return lower


def _results(takes: int, build: Callable[..., Sequence[Operand]]) -> Handler:
    def lower(flow: Flow, op: Op) -> None:
        results = build(flow, *flow.take(takes))
        flow.cells += results

    return lower


def _literal(flow: Flow, op: Op) -> None:
    number = op.operand & flow.mask
    # Without optimisation a literal is computed like any value, so that folding can be checked against it.
    # The kernel is exempt, since it builds variable shifts from constant ones.
    constant = flow.optimise or flow.in_kernel_word or (flow.origin and flow.origin[0].kernel)
    flow.cells.append(number if constant else flow.emit(g.MOVE, (number,), results=1)[0])


def _address_of(flow: Flow, op: Op) -> None:
    word, offset = op.operand
    flow.cells += flow.address_cells(flow.image.address_of(word) + offset)


def _pick(flow: Flow, op: Op) -> None:
    if op.operand >= len(flow.cells) + MAX_TRANSFER:
        flow.cells.append(flow.load_cell(flow.address_in_memory(op.operand & flow.mask)))
    else:
        flow.fetch(op.operand + 1)
        flow.cells.append(flow.cells[-1 - op.operand])


def _put(flow: Flow, op: Op) -> None:
    (value,) = flow.take(1)
    if op.operand >= len(flow.cells) + MAX_TRANSFER:
        flow.store_cell(value, flow.address_in_memory(op.operand & flow.mask))
    else:
        flow.fetch(op.operand + 1)
        flow.cells[-1 - op.operand] = value


def _put_at(flow: Flow, op: Op) -> None:
    value, index = flow.take(2)
    flow.store_cell(value, flow.address_in_memory(index))


def _from_return(flow: Flow, op: Op) -> None:
    flow.cells += flow.emit(g.POP_RETURN, results=flow.processor.address_cells)


def _to_return(flow: Flow, op: Op) -> None:
    flow.emit(g.PUSH_RETURN, flow.take(flow.processor.address_cells))


def _order(flow: Flow, condition: str) -> str:
    return condition if flow.processor.signed or condition in ("eq", "ne", "ult") else "u" + condition


def _compare(condition: str, flow: Flow, first: Operand, second: Operand) -> Operand:
    return flow.compare(_order(flow, condition), first, second)


def _extreme(condition: str, flow: Flow, first: Operand, second: Operand) -> Operand:
    result = flow.choose(flow.decide(_order(flow, condition), second, first), lambda: second, first)
    if condition == "lt" and isinstance(result, Value) and max(top(first), top(second)) <= flow.mask >> 1:
        result.top = min(top(first), top(second))
    return result


def _abs(flow: Flow, operand: Operand) -> Operand:
    return flow.choose(flow.decide(_order(flow, "lt"), operand, 0), lambda: flow.negate(operand), operand)


def _divmod(flow: Flow, dividend: Operand, divisor: Operand) -> Sequence[Operand]:
    flow.check(divisor, "divide-fault")
    return (flow.signed_divmod if flow.processor.signed else flow.unsigned_divmod)(dividend, divisor)


def _wide_divmod(flow: Flow, high: Operand, low: Operand, divisor: Operand) -> Sequence[Operand]:
    flow.check(divisor, "divide-fault")
    return flow.wide_divmod(high, low, divisor)


def _split(flow: Flow, operand: Operand) -> Sequence[Operand]:
    half = flow.processor.cell_bits // 2
    return flow.shr(operand, half), flow.and_(operand, (1 << half) - 1)


def _pack(flow: Flow, high: Operand, low: Operand) -> Operand:
    half = flow.processor.cell_bits // 2
    return flow.or_(flow.shl(high, half), flow.and_(low, (1 << half) - 1))


@contextmanager
def _in_its_segment(flow: Flow, access: Access | None) -> Iterator[None]:
    segment = access.offset // flow.processor.address_limit if access and access.space is Space.SELECTED else 0
    if segment <= 0 or (access and access.based):
        yield
        return
    before = flow.runtime("select-segment", [flow.add(flow.runtime("data-segment", ())[0], segment)])
    yield
    flow.runtime("restore-segment", before)


def _read(flow: Flow, op: Op) -> None:
    address = flow.take_address(op.operand)
    with _in_its_segment(flow, op.operand):
        cells = flow.read(op.operand, address)
    flow.cells += cells


def _write(flow: Flow, op: Op) -> None:
    address = flow.take_address(op.operand)
    cells = flow.take(access_cells(op.operand))
    with _in_its_segment(flow, op.operand):
        flow.write(op.operand, address, cells)


def _fill(flow: Flow, op: Op) -> None:
    access, length = op.operand
    base = flow.take(access.based * flow.processor.address_cells)
    value = flow.take(access_cells(access))
    size = 1 if access.width is Width.BYTE else len(value) * flow.processor.cell_bytes
    # A counter is one cell, so a long array is filled a page at a time.
    page = flow.mask + 1
    pages, rest = divmod(length, page)

    def fill(count: int, offset: int, *outer: tuple[Operand, int]) -> None:
        flow.count(count, lambda index: flow.write(access, flow.address(base, [*outer, (index, size)], offset), value))

    with _in_its_segment(flow, access):
        if pages:
            flow.count(pages, lambda number: fill(0, access.offset, (number, page * size)))
        if rest:
            fill(rest, access.offset + pages * page * size)


def _table(flow: Flow, op: Op) -> None:
    size, data = op.operand
    cell = flow.processor.cell_bytes
    start = flow.image.constant_data(data)

    def entry(width: Width, offset: int) -> list[Operand]:
        return flow.read(Access(width, space=Space.CODE), flow.address((), [(index, size)], start + offset))

    (index,) = flow.take(1)
    if 1 < size < cell:
        flow.cells.append(flow.or_(entry(Width.BYTE, 0)[0], flow.shl(entry(Width.BYTE, 1)[0], 8)))
    else:
        flow.cells += entry(Width.BYTE if size == 1 else Width.CELL if size == cell else Width.DOUBLE, 0)


def _text(flow: Flow, op: Op) -> None:
    text = op.operand
    if len(text) == 1:
        flow.runtime("out", (text[0],))
    elif text:
        address = flow.image.constant_data(text)
        for start in range(0, len(text), flow.mask):
            flow.runtime("type", (*flow.address_cells(address + start), min(len(text) - start, flow.mask)))


def _machine_code(flow: Flow, op: Op) -> None:
    flow.flush()
    addresses = [(offset, word and flow.image.address_of(word)) for offset, word in op.operand.addresses]
    flow.emit(g.MACHINE_CODE, (), (op.operand, addresses))
    flow.forget()


def _call_at(flow: Flow, op: Op) -> None:
    address = flow.take(flow.processor.address_cells)
    flow.flush()
    flow.emit(g.CALL_AT, address)
    flow.forget()


def _coprocessor(flow: Flow, op: Op) -> None:
    code: ops.CoprocessorCode = op.operand
    address, offset = flow.take_address(code.access) if code.access else ((), 0)
    memory = code.access and Memory(code.access.space, flow.processor.cell_bytes, offset & flow.mask)
    cells = flow.take(code.takes)
    with _in_its_segment(flow, code.access):
        results = flow.emit(g.COPROCESSOR, [*cells, *address], (code, memory), code.leaves)
    flow.cells += results
    if memory:
        flow.variables = {}


HANDLERS: dict[Operation, Handler] = {
    ops.LITERAL: _literal,
    ops.ADDRESS_OF: _address_of,
    ops.BYTES_ADDRESS: lambda flow, op: flow.cells.append(flow.image.constant_data(op.operand)),
    ops.DUP: _results(1, lambda _, x: (x, x)),
    ops.OVER: _results(2, lambda _, x, y: (x, y, x)),
    ops.SWAP: _results(2, lambda _, x, y: (y, x)),
    ops.DROP: _results(1, lambda _, x: ()),
    ops.NIP: _results(2, lambda _, x, y: (y,)),
    ops.PICK: _pick,
    ops.PUT: _put,
    ops.PICK_AT: _one_result(1, lambda flow, index: flow.load_cell(flow.address_in_memory(index))),
    ops.PUT_AT: _put_at,
    ops.DEPTH: _one_result(0, Flow.depth),
    ops.STACK_POINTER: _one_result(0, Flow.pointer),
    ops.SET_DEPTH: lambda flow, _: flow.set_depth(*flow.take(1)),
    ops.FROM_RETURN: _from_return,
    ops.TO_RETURN: _to_return,
    ops.ADD: _one_result(2, Flow.add),
    ops.SUB: _one_result(2, Flow.sub),
    ops.MUL: _one_result(2, Flow.mul),
    ops.DIV: _one_result(2, lambda flow, x, y: _divmod(flow, x, y)[1]),
    ops.DIVMOD: _results(2, _divmod),
    ops.UNSIGNED_DIVMOD: _results(2, Flow.unsigned_divmod),
    ops.AND: _one_result(2, Flow.and_),
    ops.OR: _one_result(2, Flow.or_),
    ops.XOR: _one_result(2, Flow.xor),
    ops.NOT: _one_result(1, lambda flow, x: flow.xor(x, flow.mask)),
    ops.NEGATE: _one_result(1, Flow.negate),
    ops.ABS: _one_result(1, _abs),
    ops.MIN: _one_result(2, partial(_extreme, "lt")),
    ops.MAX: _one_result(2, partial(_extreme, "gt")),
    ops.SHL: _one_result(2, Flow.shl),
    ops.SHR: _one_result(2, Flow.shr),
    ops.SPLIT: _results(1, _split),
    ops.PACK: _one_result(2, _pack),
    **{
        operation: _one_result(2, partial(_compare, operation.name))
        for operation in (ops.EQ, ops.NE, ops.LT, ops.LE, ops.GT, ops.GE, ops.ULT)
    },
    ops.DOUBLE_ADD: _results(4, lambda flow, *cells: flow.double_add(cells[:2], cells[2:])),
    ops.DOUBLE_SUB: _results(4, lambda flow, *cells: flow.double_sub(cells[:2], cells[2:])),
    ops.DOUBLE_NEGATE: _results(2, lambda flow, *cells: flow.double_sub((0, 0), cells)),
    ops.DOUBLE_SHL: _results(3, Flow.double_shl),
    ops.DOUBLE_SHR: _results(3, Flow.double_shr),
    ops.WIDE_MUL: _results(2, Flow.wide_mul),
    ops.WIDE_DIVMOD: _results(3, _wide_divmod),
    ops.READ: _read,
    ops.WRITE: _write,
    ops.FILL: _fill,
    ops.TABLE: _table,
    ops.TEXT: _text,
    ops.MACHINE_CODE: _machine_code,
    ops.CALL_AT: _call_at,
    ops.COPROCESSOR: _coprocessor,
}
