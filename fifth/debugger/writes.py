"""Says what a write has changed, for SHOW and WATCH."""

from __future__ import annotations

import struct
from math import prod
from typing import TYPE_CHECKING, NamedTuple

from fifth.debugger.probes import WHOLE_ARRAY, Moment, Probe, Write
from fifth.debugger.stops import Frame, float_text
from fifth.names.entries import Word
from fifth.names.variables import Variable, bytes_of
from targets.ir.entries import locating_cells
from targets.ir.ops import Access, Definition, Space, Width

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session

_ELEMENTS_SHOWN = 16
_MEMORY = (Space.DATA, Space.SELECTED)


class Watch(NamedTuple):
    """The bytes of a variable, or a local. A process's variable counts from its block."""

    name: str
    mode: int
    access: Access | None = None
    size: int = 0
    local: int | None = None
    owner: Definition | None = None  # of the local; a definition's text leaves out the definition itself

    def within(self, definition: Definition | None) -> Watch:
        return self if self.local is None or self.owner else self._replace(owner=definition)

    def exists_in(self, session: Session) -> bool:
        return any(
            (isinstance(entry, Variable) and (entry.mode, entry.access) == (self.mode, self.access))
            or (isinstance(entry, Word) and entry.definition is self.owner)
            for entry in session.dictionary.entries
        )

    def may_be_hit(self, mode: Mode, probe: Probe) -> bool:
        write = probe.write
        if write is None or (mode.number != self.mode and max(mode.number, self.mode) > 1):
            return False
        if self.access is None or write.local is not None:
            return (self.owner, self.local) == (probe.definition, write.local)
        if write.access is None or write.access.based or write.access.strides:
            # An index beyond the end of another array is just what one may be looking for.
            return (write.access.space if write.access else Space.DATA) in self._spaces()
        return self.covers(mode, write.access, write.access.offset, max(write.count, 1), 0)

    def covers(self, mode: Mode, access: Access, address: int, count: int, process: int) -> bool:
        if self.access is None or access.space not in self._spaces():
            return False
        start = self.access.offset + process * self.access.based
        return address < start + self.size and start < address + count * _size(mode, access.width)

    def _spaces(self) -> tuple[Space, ...]:
        assert self.access
        return _MEMORY if self.access.space in _MEMORY else (self.access.space,)


class Writes:
    def __init__(self) -> None:
        self.watches: list[Watch] = []
        self.showing = False
        self._stacks: dict[tuple[Mode, int, int], list[int]] = {}  # as writes that are under way found them
        self._contents: dict[Watch, bytes] = {}  # as a block move found them

    def wants(self, mode: Mode, probe: Probe) -> bool:
        if probe.write is None:
            return False
        is_shown = self.showing and probe.write != Write()
        return is_shown or any(watch.may_be_hit(mode, probe) for watch in self.watches)

    def note(self, frame: Frame) -> tuple[str | None, bool]:
        """At a probe of a write. Once it is done: its report, if it has one, and whether it is watched."""
        mode, probe, process = frame
        write = probe.write
        assert write
        if write == Write():
            return self._block_move(frame)
        key = (mode, process, id(write))
        if probe.moment is Moment.ADDRESS:
            self._stacks[key] = mode.target.stack()
            return None, False
        watches = [watch for watch in self.watches if watch.may_be_hit(mode, probe)]
        if write.access is None:
            value = mode.stack()[write.local or 0 :][:1]
            return f"[ {probe.place.text} = {value[0]} ]" if value else None, bool(watches)
        access, cells = write.access, self._stacks.pop(key, [])
        if len(cells) < locating_cells(access, mode.processor.address_cells):
            return None, False  # it began before the debugger asked
        indices = [cells.pop() for _ in access.strides][::-1]
        address = access.offset + sum(index * stride for index, stride in zip(indices, access.strides, strict=True))
        if access.based:
            address += sum(cells.pop() << mode.processor.cell_bits * n for n in range(mode.processor.address_cells))
        address %= mode.processor.address_limit
        name, count = _name(frame, address, indices), write.count
        if count == WHOLE_ARRAY:
            variable = _variable_at(mode, address)
            name, count = (str(variable.name), prod(variable.layout.shape)) if variable else (name, 1)
        hit = next((watch for watch in watches if watch.covers(mode, access, address, count, process)), None)
        if name is None and hit is None:
            return None, False
        report = f"[ {name or (hit and hit.name)} = {_values(mode, access, address, count, cells)} ]"
        if hit and hit.name.casefold() != (name or hit.name).partition("[")[0].casefold():
            report += f" over {hit.name}"
        return report, hit is not None

    def _block_move(self, frame: Frame) -> tuple[str | None, bool]:
        mode, probe, process = frame
        for watch in self.watches:
            if watch.access and watch.may_be_hit(mode, probe):
                address = watch.access.offset + process * watch.access.based
                contents = mode.target.read(Space.DATA, address, watch.size)
                if probe.moment is Moment.ADDRESS:
                    self._contents[watch] = contents
                elif self._contents.pop(watch, contents) != contents:
                    count = watch.size // _size(mode, watch.access.width)
                    return f"[ {watch.name} = {_values(mode, watch.access, address, count, [])} ]", True
        return None, False


def _size(mode: Mode, width: Width) -> int:
    return bytes_of(width, mode.processor.cell_bits)


def _name(frame: Frame, address: int, indices: list[int]) -> str | None:
    """As the text has it, but a write by address has the name of the variable that it lands in."""
    mode, name = frame.mode, frame.probe.place.text
    if name.casefold() == "mm":
        assert frame.probe.write and frame.probe.write.access
        variable = _variable_at(mode, address) if frame.probe.write.access.space in _MEMORY else None
        if variable is None:
            return None
        name, element = str(variable.name), (address - variable.access.offset) // _size(mode, variable.layout.width)
        for length in reversed(variable.layout.shape):
            element, index = divmod(element, length)
            indices.insert(0, index)
    return name + (f"[{','.join(map(str, indices))}]" if indices else "")


def _variable_at(mode: Mode, address: int) -> Variable | None:
    for entry in reversed(mode.session.dictionary.entries):
        if isinstance(entry, Variable) and entry.mode == mode.number and entry.access.space is Space.DATA:
            size = 0 if entry.base else entry.layout.size(mode.processor.cell_bits)
            if 0 <= address - entry.access.offset < size:
                return entry
    return None


def _values(mode: Mode, access: Access, address: int, count: int, cells: list[int]) -> str:
    """Only plain memory is read back. For a port or another segment, `cells` end in what was written."""
    processor, size = mode.processor, _size(mode, access.width)
    if access.space is Space.DATA or access.width is Width.FLOAT:
        data = mode.target.read(Space.DATA, address, size * min(count, _ELEMENTS_SHOWN))
    else:
        data = b"".join(cell.to_bytes(processor.cell_bytes, "little") for cell in cells[:-3:-1])[:size]
    signed = processor.signed and access.width is not Width.BYTE
    elements = (data[start : start + size] for start in range(0, len(data), size))
    shown = [
        float_text(struct.unpack("<f", element)[0])
        if access.width is Width.FLOAT
        else str(int.from_bytes(element, "little", signed=signed))
        for element in elements
    ]
    return " ".join(shown) + " …" * (count > len(shown) and access.space is Space.DATA)
