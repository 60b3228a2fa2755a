"""The operations that give a program's variables the values which they have in the session."""

import re
from collections.abc import Iterator, Mapping

from fifth.modes import Mode
from fifth.names.variables import Variable
from fifth.network.targets import LinkTarget
from fifth.standalone.reach import Reach, addresses_in
from targets.ir import ops
from targets.ir.ops import Access, Op, Space, Width
from targets.link.loader import Memory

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


def has_run(mode: Mode) -> bool:
    """A board that the session has not used holds nothing, and need not be there."""
    target = mode.target
    return not isinstance(target, LinkTarget) or target.link.loader.memory is not Memory.EMPTY


def read_data(mode: Mode, addresses: range) -> bytes:
    mode.download()
    return mode.target.read(Space.DATA, addresses.start, len(addresses)) if has_run(mode) else bytes(len(addresses))


def all_data(mode: Mode) -> dict[range, bytes]:
    parts = _variables(mode)
    whole = range(mode.image.memory.data.start, mode.image.data_pointer)
    if whole and whole.stop <= mode.image.system_data_start:  # else DMEM has moved the pointer elsewhere
        parts = [whole, *(each for each in parts if each.start not in whole)]
    return {each: read_data(mode, each) for each in parts}


def reachable_data(mode: Mode, reach: Reach) -> dict[range, bytes]:
    """All of the data if the program uses addresses, else the variables that it names, and those they point to."""
    accesses = [op.operand for op in reach.of(ops.READ, ops.WRITE)] + [op.operand[0] for op in reach.of(ops.FILL)]
    accesses = [access for access in accesses if access.space in (Space.DATA, Space.SELECTED)]
    if any(access.based for access in accesses) or reach.of(ops.MACHINE_CODE):
        return all_data(mode)
    variables = _variables(mode)
    found: dict[range, bytes] = {}
    named = {access.offset for access in accesses} | reach.numbers(mode.processor)
    while more := [each for each in variables if each not in found and not named.isdisjoint(each)]:
        found |= {each: read_data(mode, each) for each in more}
        named = set().union(*(addresses_in(found[each], mode.processor) for each in more))
    return found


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


def filled_parts(values: bytes) -> Iterator[tuple[int, bytes]]:
    """Each stretch that is not zeros, and where it starts."""
    return ((match.start(), match[0]) for match in _FILLED.finditer(values))


def initialising(data: Mapping[range, bytes], longest: int) -> Iterator[Op]:
    """For memory that has been cleared."""
    for addresses, values in data.items():
        for at, run in filled_parts(values):
            yield from writing(Space.DATA, addresses.start + at, run, longest)
