"""What SEE prints."""

import textwrap
from bisect import bisect_right
from collections.abc import Iterator

from fifth.compiling.numbers import Form
from fifth.inspecting.effects import effect_text
from fifth.modes import Mode
from fifth.names.classes import Class
from fifth.names.dictionary import Entry
from fifth.names.entries import Constant, Word
from fifth.names.rendezvous import Rendezvous
from fifth.names.variables import Component, Layout, Variable
from fifth.table import Builtin
from fifth.text.source import Place
from targets.disassembly import disassemble
from targets.image import Routine, asks_debugger
from targets.ir import ops
from targets.ir.entries import only_cells
from targets.ir.graph import Site
from targets.ir.ops import Definition, Space

_LONGEST_WORD = 24  # of the source text shown beside an instruction


def see_entry(current: Mode, entry: Entry) -> Iterator[str]:
    mode = current if entry.mode is None else current.session.mode_numbered(entry.mode)
    if isinstance(entry, Word):
        yield f"{entry.name} {effect_text(mode.image, entry.definition)}"
        if entry.text is not None:
            yield from _source(entry.text)
        yield ""
        yield from _code(mode, mode.image.routine_of(entry.definition), entry.name.place)
    else:
        yield f"{entry.name}: {_description(mode, entry)}"
        if place := entry.name.place:
            _, start, end = place.source.line_at(place.start)
            yield f"{place.file}:{place.line}: {place.source.text[start:end].strip()}"


def see_built_in(mode: Mode, row: Builtin) -> Iterator[str]:
    """With the code of a word that holds nothing else, if it is one operation."""
    op = row.operation
    if op is None or not row.available(mode) or not only_cells([op]):
        yield from (f"{row.name} is built in: {row.usage}", row.help)
        return
    word = op.operand if op.operation is ops.RUNTIME else Definition(row.name, [op])
    yield from (
        f"{row.name} {effect_text(mode.image, mode.image.resolve(word))}",
        f"built in: {row.usage}",
        row.help,
        "",
    )
    before = mode.mark()
    try:
        lines = list(_code(mode, mode.image.routine_of(word), None))
    finally:
        before.restore()
    yield from lines


def _source(text: Place) -> list[str]:
    lines = text.text.strip().splitlines()
    before = text.source.text[text.source.line_at(text.start)[1] : text.start]
    if before.strip() and lines[0].startswith("..") and not text.text.lstrip(" \t").startswith(("\n", "\r")):
        del lines[0]  # the comment on the line of the definition before
    return [line.rstrip() for line in textwrap.dedent("\n".join(lines)).strip("\n").splitlines()]


def _code(mode: Mode, routine: Routine, place: Place | None) -> Iterator[str]:
    lines = list(disassemble(mode.processor, routine.code, routine.address))
    if routine.definition and asks_debugger(routine.definition):
        while lines and not any(lines[-1].code):
            lines.pop()  # room for the debugger's jump
    digits = 2 * mode.processor.cell_bytes * mode.processor.address_cells
    origin = f", from {place.file}:{place.line}" if place else ""
    size = sum(len(line.code) for line in lines)
    yield f"{_count(size, 'byte')} of {mode.processor.name} code in {mode.title}{origin}"
    rows = [("address", "bytes", "cycles", "instruction", "for")]
    shown = ""
    for line in lines:
        text = line.text
        if line.destination is not None and not routine.address < line.destination < routine.end:
            callee = mode.image.routine_at(line.destination)
            text += f" <{callee.name}>" if callee and callee.name else ""
        index = bisect_right(routine.sites, line.address, key=lambda pair: pair[0])
        source = _site_text(routine.sites[index - 1][1]) if index else ""
        note, shown = source if source != shown and text != "ret" else "", source
        rows.append((f"{line.address:0{digits}X}", line.code.hex(" ").upper(), line.cycles, text, note))
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    for address, code, cycles, text, note in rows:
        cells = address.ljust(widths[0]), code.ljust(widths[1]), cycles.rjust(widths[2]), text.ljust(widths[3]), note
        yield "  ".join(cells).rstrip()


def _site_text(site: Site) -> str:
    if not isinstance(site.place, Place) or site.place is site.definition.place:
        return ""
    text = " ".join(site.place.text.split())
    text = text if len(text) <= _LONGEST_WORD else text[: _LONGEST_WORD - 1] + "…"
    return f"{text} in {site.definition.name}" if site.caller else text


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _contents(layout: Layout) -> str:
    if not layout.shape:
        return f"a {layout.width.value}"
    return f"an array of {' x '.join(map(str, layout.shape))} {layout.width.value}s"


def _description(mode: Mode, entry: Entry) -> str:
    if isinstance(entry, Variable):
        if entry.access.space is Space.IO:
            return f"the port ${entry.access.offset:02X} in {mode.title}"
        where = f"offset {entry.access.offset} of each process" if entry.base else f"${entry.access.offset:04X}"
        return f"{_contents(entry.layout)} at {where} in {mode.title}"
    if isinstance(entry, Component):
        return f"{_contents(entry.layout)} at offset {entry.offsets[mode.processor.cell_bits]} of a record"
    if isinstance(entry, Constant):
        return "a constant address" if entry.value.form is Form.ADDRESS else f"the constant {entry.value.value}"
    if isinstance(entry, Class):
        return f"a class; LIST {entry.name} shows its members"
    if isinstance(entry, Rendezvous):
        return f"a {entry.noun} in {mode.title}"
    return "a word that runs while text is compiled"
