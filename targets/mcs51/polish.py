"""Improves a routine's instructions as a whole.

The generator sends every value through A and every address through DPTR as if neither held anything. These passes
find what they do hold, across branches and around loops, and drop the loads and stores that change nothing.
"""

from collections.abc import Iterator

from targets.mcs51 import sfr
from targets.mcs51.encoder import ACC, DPH, DPL, DPTR, OPPOSITE, A, B, constant
from targets.mcs51.instructions import Operand
from targets.mcs51.lines import (
    EVERYTHING,
    IN_A,
    IN_DPTR,
    IN_FLAGS,
    OUTSIDE,
    TEMPORARIES,
    Facts,
    Line,
    bytes_of,
    facts_before,
    needed_after,
)

_NOTHING: Facts = frozenset()
_ZERO = constant(0)


def polish(lines: list[Line], locations: int) -> list[Line]:
    """`locations` are the bytes that the allocator hands out. Any other may change at any time, and is kept."""
    kept = (EVERYTHING | OUTSIDE) & ~(locations | TEMPORARIES)
    lines = _reuse_accumulator(_expand_points(lines), locations | bytes_of(B))
    lines = [line for line, needed in zip(lines, needed_after(lines, kept), strict=True) if line.writes & needed]
    return _combine(lines, needed_after(lines, kept))


def _unspoilt(line: Line, facts: Facts) -> Facts:
    if line.mnemonic == "call":
        return _NOTHING
    return frozenset(fact for fact in facts if not any(bytes_of(operand) & line.writes for operand in fact))


def _expand_points(lines: list[Line]) -> list[Line]:
    def after(line: Line, facts: Facts) -> Facts:
        if line.mnemonic == "point":
            return frozenset([line.operands])
        return _NOTHING if not facts or line.writes & IN_DPTR else _unspoilt(line, facts)

    expanded: list[Line] = []
    for line, facts in zip(lines, facts_before(lines, after), strict=True):
        if line.mnemonic == "point":
            expanded += _point(line.operands, next(iter(facts)) if facts else None)
        elif facts is not None or line.mnemonic in ("label", "raw"):
            expanded.append(line)
    return expanded


def _point(wanted: tuple[Operand, ...], held: tuple[Operand, ...] | None) -> Iterator[Line]:
    """The offset's kind is `page` if adding the low byte to it never carries."""
    high, low, (kind, offset) = wanted
    fixed = high == low == _ZERO
    if held and held[:2] == (high, low) and 0 <= offset - held[2].value <= (1 if fixed else 2):
        yield from (Line("inc", DPTR) for _ in range(offset - held[2].value))
    elif fixed:
        yield Line("mov", DPTR, Operand("#16", offset))
    else:
        if low == _ZERO or not offset & 0xFF:
            yield Line("mov", DPL, constant(offset) if low == _ZERO else low)
        else:
            yield from (Line("mov", A, low), Line("add", A, constant(offset)), Line("mov", DPL, A))
        page = constant(offset >> 8)
        if kind != "page":
            yield from (Line("mov", A, high), Line("addc", A, page), Line("mov", DPH, A))
        elif high != _ZERO and page != _ZERO:
            yield from (Line("mov", A, high), Line("add", A, page), Line("mov", DPH, A))
        elif high != _ZERO:
            yield Line("mov", DPH, high)
        elif not (held and held[0] == _ZERO and held[2].kind == "page" and held[2].value >> 8 == page.value):
            yield Line("mov", DPH, page)


def _reuse_accumulator(lines: list[Line], steady: int) -> list[Line]:
    """A fact here is one operand that equals A."""

    def after(line: Line, facts: Facts) -> Facts:
        if line.mnemonic == "mov":
            to, source = line.operands
            if to == A:
                known = source.kind == "#" or bytes_of(source) & steady
                return facts if (source,) in facts else frozenset([(source,)]) if known else _NOTHING
            if (source == A or (source,) in facts) and to.kind in ("rn", "dir") and bytes_of(to) & steady:
                return facts | {(to,)}
        return _NOTHING if not facts or line.writes & IN_A else _unspoilt(line, facts)

    shorter = []
    for line, facts in zip(lines, facts_before(lines, after), strict=True):
        copies = {A, *(fact[0] for fact in facts or ())}
        operands = line.operands
        if line.mnemonic == "mov" and operands[1] in copies:
            if operands[0] in copies:
                continue
            line = Line("mov", operands[0], A)
        elif line.mnemonic == "mov" and operands == (A, _ZERO):
            line = Line("clr", A)
        elif line.mnemonic in ("cjne", "compare") and operands[0] in copies:
            line = Line(line.mnemonic, A, operands[1], to=line.to)
        elif line.mnemonic == "push" and operands[0] in copies:
            line = Line("push", ACC)
        shorter.append(line)
    return shorter


def _combine(lines: list[Line], needed: list[int]) -> list[Line]:
    """Replace runs of two or three instructions by one. Labels that nothing jumps to only mark source positions."""
    targets = {line.to for line in lines if line.mnemonic != "label"}
    done: list[Line] = []
    run: list[int] = []  # where in `done` the instructions since the last jump target are
    for line, after in zip(lines, needed, strict=True):
        if line.mnemonic != "label":
            run.append(len(done))
        elif line.to in targets:
            if len(run) > 1 and (turned := _turned(done[run[-2]], done[run[-1]], line)):
                done[run[-2]] = turned
                del done[run[-1]]
            run.clear()
        done.append(line)
        for length in (3, 2):
            if len(run) >= length and (single := _single([done[index] for index in run[-length:]], after)):
                for _ in range(length - 1):
                    del done[run.pop()]
                done[run[-1]] = single
    return done


def _turned(branch: Line, jump: Line, label: Line) -> Line | None:
    if branch.mnemonic in OPPOSITE and branch.to is label.to and jump.mnemonic == "jump":
        return Line(OPPOSITE[branch.mnemonic], *branch.operands, to=jump.to)
    return None


def _single(run: list[Line], needed: int) -> Line | None:
    to = run[-1].to
    match [line.mnemonic for line in run], [operand for line in run for operand in line.operands]:
        case ["dec", "cjne"], [counter, same, zero] if counter == same != A and zero == _ZERO and not needed & IN_FLAGS:
            return Line("djnz", counter, to=to)
        case ["mov", "inc"], [pointer, address, same] if pointer == same == DPTR:
            return Line("mov", DPTR, Operand("#16", address.value + 1 & 0xFFFF))
        case _ if needed & IN_A:
            return None
        case ["dec", "mov", "jnz"], [counter, a, same] if a == A and counter == same != A:
            return Line("djnz", counter, to=to)
        case ["mov", "jb" | "jnb" as test], [a, port, bit] if (
            a == A and port.kind == "dir" and _has_bits(port.value) and sfr.byte_of(bit.value) == sfr.ACC
        ):
            return Line(test, Operand("bit", port.value + (bit.value & 7)), to=to)
        case ["mov", "inc" | "dec" as step, "mov"], [_, byte, *_] as operands if operands == [A, byte, A, byte, A]:
            return Line(step, byte)
        case ["mov", "anl" | "orl" | "xrl" as logic, "mov"], [_, byte, _, mask, *_] as operands if (
            mask.kind == "#" and operands == [A, byte, A, mask, byte, A]
        ):
            return _in_place(logic, byte, mask.value)
        case ["mov", "mov"], [a, source, byte, same] if (
            a == same == A and source.kind in ("rn", "dir", "#") and byte.kind in ("rn", "dir")
        ):
            return Line("mov", byte, source)
    return None


def _has_bits(address: int) -> bool:
    return address >= 0x80 and address % 8 == 0


def _in_place(logic: str, byte: Operand, mask: int) -> Line:
    """One instruction also keeps a device or an interrupt from coming between the read and the write."""
    touched = mask ^ 0xFF if logic == "anl" else mask
    if _has_bits(byte.value) and touched.bit_count() == 1:
        mnemonic = {"anl": "clr", "orl": "setb", "xrl": "cpl"}[logic]
        return Line(mnemonic, Operand("bit", byte.value + touched.bit_length() - 1))
    return Line(logic, byte, constant(mask))
