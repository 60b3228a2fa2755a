"""The operations that give a program's variables the values which they have in the session."""

import re
from collections.abc import Iterator

from fifth.modes import Mode
from fifth.standalone.reach import Reach
from fifth.variables import Variable
from targets.ir import ops
from targets.ir.ops import Access, Op, Space, Width

# Short gaps cost less inside a table than a new loop does.
_FILLED = re.compile(rb"[^\0](?:\0{0,24}[^\0])*", re.DOTALL)


def _variables(mode: Mode) -> list[range]:
    """Those that are no device registers, as ranges of addresses."""
    return [
        range(entry.access.offset, entry.access.offset + entry.layout.size(mode.processor.cell_bits))
        for entry in mode.session.dictionary.entries
        if isinstance(entry, Variable) and entry.mode == mode.number and not entry.base
        if entry.access.space is Space.DATA and not entry.access.volatile
    ]


def reachable_data(mode: Mode, reach: Reach) -> list[range]:
    """All of the data if the program uses addresses, else the variables that it names."""
    accesses = [op.operand for op in reach.of(ops.READ, ops.WRITE)] + [op.operand[0] for op in reach.of(ops.FILL)]
    accesses = [access for access in accesses if access.space in (Space.DATA, Space.SELECTED)]
    named = {access.offset for access in accesses if not access.based} | reach.numbers(mode.processor.mask)
    whole = range(mode.image.memory.data.start, mode.image.data_pointer)
    uses_addresses = any(access.based for access in accesses) or reach.of(ops.MACHINE_CODE)
    if uses_addresses and whole.stop in mode.image.memory.data:
        return [whole, *(each for each in _variables(mode) if each.start not in whole)]
    return [each for each in _variables(mode) if uses_addresses or any(address in each for address in named)]


def clearing(addresses: range, longest: int) -> Iterator[Op]:
    for start in range(addresses.start, addresses.stop, longest):
        yield Op(ops.LITERAL, 0)
        yield Op(ops.FILL, (Access(Width.BYTE, start), min(longest, addresses.stop - start)))


def writing(space: Space, address: int, data: bytes, longest: int) -> Iterator[Op]:
    for start in range(0, len(data), longest):
        run = data[start : start + longest]
        write = Op(ops.WRITE, Access(Width.BYTE, address + start, (1,), space=space))
        yield Op(ops.LITERAL, len(run))
        yield Op(ops.COUNT_UP, body=[Op(ops.DUP), Op(ops.TABLE, (1, run)), Op(ops.SWAP), write])


def initialising(mode: Mode, addresses: range) -> Iterator[Op]:
    """For memory that has been cleared."""
    mode.download()
    for match in _FILLED.finditer(mode.target.read(Space.DATA, addresses.start, len(addresses))):
        yield from writing(Space.DATA, addresses.start + match.start(), match[0], mode.processor.mask)
