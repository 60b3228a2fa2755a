"""A routine's instructions held back as a list, with what each reads and writes, so that they can be polished.

A set of bytes is a bit mask over direct addresses, in which PSW stands for the flags.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from targets.assembler import Destination, Form, Label
from targets.mcs51 import sfr
from targets.mcs51.encoder import Encoder
from targets.mcs51.instructions import Operand

IN_A, IN_B, IN_FLAGS, IN_DPTR = 1 << sfr.ACC, 1 << sfr.B, 1 << sfr.PSW, 1 << sfr.DPL | 1 << sfr.DPH
TEMPORARIES = IN_A | IN_B | IN_FLAGS | IN_DPTR
EVERYTHING = (1 << 256) - 1
OUTSIDE = 1 << 256  # written by what must stay for its effect on memory, a device or the flow of control

_NAMED = {"a": IN_A, "ab": IN_A | IN_B, "c": IN_FLAGS, "dptr": IN_DPTR}
_POINTERS = {"@dptr": IN_DPTR, "@a+dptr": IN_A | IN_DPTR, "@a+pc": IN_A}
_OVERWRITE = {"mov", "movx", "movc", "pop", "clr", "setb"}
_ONLY_READ = {"push", "compare", "cjne", "jb", "jnb", "jmp", "point"}
_READ_FLAGS = {"addc", "subb", "rlc", "rrc", "da", "jc", "jnc"}
_WRITE_FLAGS = {"add", "addc", "subb", "rlc", "rrc", "da", "mul", "div", "compare", "cjne"}
_NO_WAY_ON = {"jump", "jmp", "ret", "reti"}


class Line:
    """An instruction as `Encoder.op` or `Encoder.go` takes it, or one of these:

    `label` binds `to`; `raw` is code that is not looked into; `point` (high, low, offset) sets DPTR to their sum.
    """

    __slots__ = ("mnemonic", "operands", "raw", "reads", "to", "writes")

    def __init__(self, mnemonic: str, *operands: Operand, to: Destination | None = None) -> None:
        self.mnemonic = mnemonic
        self.operands = operands
        self.to = to
        self.raw: Callable[[Encoder], None] | None = None
        self.reads, self.writes = _effects(mnemonic, operands)
        if to is not None:
            self.writes |= OUTSIDE

    @property
    def goes_on(self) -> bool:
        return self.mnemonic not in _NO_WAY_ON

    @property
    def jumps(self) -> bool:
        return self.to is not None and self.mnemonic not in ("label", "call", "raw")

    def write(self, asm: Encoder) -> None:
        if self.raw:
            self.raw(asm)
        elif self.to is None:
            asm.op(self.mnemonic, *self.operands)
        elif self.mnemonic == "label":
            assert isinstance(self.to, Label)
            asm.bind(self.to)
        else:
            asm.go(self.mnemonic, *self.operands, to=self.to)


def bytes_of(operand: Operand) -> int:
    kind, value = operand
    if kind in ("rn", "dir"):
        return 1 << value
    return 1 << sfr.byte_of(value) if kind in ("bit", "/bit") else _NAMED.get(kind, 0)


@cache
def _effects(mnemonic: str, operands: tuple[Operand, ...]) -> tuple[int, int]:
    if mnemonic == "raw":
        return EVERYTHING, EVERYTHING | OUTSIDE
    reads = IN_FLAGS if mnemonic in _READ_FLAGS else IN_A if mnemonic in ("jz", "jnz") else 0
    writes = IN_FLAGS if mnemonic in _WRITE_FLAGS else IN_DPTR if mnemonic == "point" else 0
    if mnemonic in ("push", "pop", "movx", "nop") or mnemonic in _NO_WAY_ON:
        writes |= OUTSIDE
    for index, operand in enumerate(operands):
        named = bytes_of(operand)
        if operand.kind == "@ri":
            named = 0 if mnemonic == "movx" else EVERYTHING
            reads |= 1 << operand.value | named
        if named == IN_FLAGS and operand.kind != "c":  # PSW also holds A's parity and the register bank
            reads, writes = reads | IN_A, writes | OUTSIDE
        written = mnemonic in ("xch", "xchd") or (index == 0 and mnemonic not in _ONLY_READ)
        if written:
            writes |= named
        if not written or mnemonic not in _OVERWRITE or operand.kind == "bit":
            reads |= named
        reads |= _POINTERS.get(operand.kind, 0)
    return reads, writes


class Recorder(Encoder):
    """Keeps lines in place of bytes. A call, return or outward jump reads `handed`, and a call defines `received`."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Line] = []
        self.handed = self.received = 0

    def op(self, mnemonic: str, *operands: Operand) -> None:
        self.lines.append(line := Line(mnemonic, *operands))
        if not line.goes_on:
            line.reads |= self.handed

    def go(self, mnemonic: str, *operands: Operand, to: Destination) -> None:
        self.lines.append(line := Line(mnemonic, *operands, to=to))
        line.reads |= self.handed
        if mnemonic == "call":
            line.writes |= TEMPORARIES | self.received

    def bind(self, label: Label) -> Label:
        self.lines.append(Line("label", to=label))
        return label

    def data(self, data: bytes) -> None:
        self._raw(None, lambda asm: asm.data(data))

    def emit(self, *values: int) -> None:
        self.data(bytes(values))

    def refer(self, destination: Destination, *forms: Form) -> None:
        self._raw(destination, lambda asm: asm.refer(destination, *forms))

    def _raw(self, to: Destination | None, write: Callable[[Encoder], None]) -> None:
        self.lines.append(line := Line("raw", to=to))
        line.raw = write


def label_places(lines: Sequence[Line]) -> dict[object, int]:
    return {line.to: index for index, line in enumerate(lines) if line.mnemonic == "label"}


def _onward(lines: Sequence[Line], index: int, places: dict[object, int]) -> Iterator[int]:
    line = lines[index]
    if line.jumps and line.to in places:
        yield places[line.to]
    if line.goes_on and index + 1 < len(lines):
        yield index + 1


Facts = frozenset[tuple[Operand, ...]]


def facts_before(lines: Sequence[Line], after: Callable[[Line, Facts], Facts]) -> list[Facts | None]:
    """What holds before each line on every way there, given what holds `after` one; None where no way leads."""
    places = label_places(lines)
    known: list[Facts | None] = [None] * len(lines)
    waiting = [places[line.to] for line in lines if line.mnemonic in ("call", "raw") and line.to in places] + [0]
    for entry in waiting:
        known[entry] = frozenset()
    while waiting:
        index = waiting.pop()
        facts = after(lines[index], known[index] or frozenset())
        for onward in _onward(lines, index, places):
            earlier = known[onward]
            if earlier is None or not earlier <= facts:
                known[onward] = facts if earlier is None else earlier & facts
                waiting.append(onward)
    return known


def needed_after(lines: Sequence[Line], kept: int) -> list[int]:
    """The bytes whose values are needed after each line. Those in `kept` always are."""
    places = label_places(lines)
    after = [kept] * len(lines)
    before = after.copy()
    changed = True
    while changed:
        changed = False
        for index in reversed(range(len(lines))):
            line, needed = lines[index], kept
            for onward in _onward(lines, index, places):
                needed |= before[onward]
            after[index] = needed
            if line.writes & needed:
                needed = needed & ~line.writes | line.reads | kept
            if needed != before[index]:
                before[index] = needed
                changed |= line.mnemonic == "label"
    return after
