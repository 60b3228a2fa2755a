"""The listings of the dictionary."""

import shutil
from collections.abc import Iterable, Iterator

from fifth import table
from fifth.extending.entries import CompilerFunction
from fifth.inspecting.effects import effect_text
from fifth.modes import Mode
from fifth.names.classes import Class
from fifth.names.dictionary import Entry
from fifth.names.entries import Constant, Word
from fifth.names.variables import Component, Variable
from targets.console import Console

_COLUMN = 26
_COLUMNS = 3
_PAGE_LINES = 20


def list_words(mode: Mode) -> None:
    visible = mode.session.dictionary.visible
    own = _in_columns(_labelled(mode, entry) for entry in reversed(visible) if entry.name.owner is None)
    built_in = _in_columns(f"{_builtin_tag(mode, row):<5}{row.name}" for row in table.builtins() if " " not in row.name)
    _show_paged(mode.session.console, [_heading(mode), *own], ["", *built_in])


def list_members(mode: Mode, owner: Class) -> None:
    family = list(owner.lineage())
    entries = [entry for entry in reversed(mode.session.dictionary.visible) if entry.name.owner in family]
    labels = [_labelled(mode, entry) for entry in entries]
    labels += [f"M    {key.upper()}" for ancestor in family for key in ancestor.built_in]
    _show_paged(mode.session.console, [f"Class {' < '.join(str(each.name) for each in family)}", *_in_columns(labels)])


def list_addresses(mode: Mode) -> None:
    _show_paged(mode.session.console, [_heading(mode), *_address_lines(mode)])


def print_addresses(mode: Mode, title: str) -> None:
    """With a title the listing goes to the printer, which is a file."""
    path = mode.session.settings.printer
    with open(path, "a", encoding="utf-8") as printer:
        printer.write("".join(f"{line}\n" for line in (title, _heading(mode), *_address_lines(mode))))
    mode.session.console.write_error(f"note: the listing was printed to {path}\n")


def _heading(mode: Mode) -> str:
    image = mode.image
    return f"Mode {mode.number}  PC ${image.code_pointer:04X}  DP ${image.data_pointer:04X}"


def _labelled(mode: Mode, entry: Entry) -> str:
    label = f"{entry.tag:<5}{entry.name.text}"
    if isinstance(entry, Word) and entry.mode is not None:
        label += " " + effect_text(mode.session.mode_numbered(entry.mode).image, entry.definition)
    return label


def _builtin_tag(mode: Mode, row: table.Builtin) -> str:
    if not row.available(mode):
        return "X"
    if row.members is not None:
        return "(c)"
    return "M" if row.step is None else "M*"


def _address_lines(mode: Mode) -> Iterator[str]:
    for entry in mode.session.dictionary.visible:
        yield f"{entry.tag:<5}{entry.name!s:<{_COLUMN}} {_address(mode, entry):>9}{'' if entry.used else ' u'}".rstrip()


def _address(mode: Mode, entry: Entry) -> str:
    if isinstance(entry, Word) and entry.fixed_address is not None:
        return f"${entry.fixed_address:04X}"
    if isinstance(entry, Word | CompilerFunction):
        image = mode.session.modes[(entry.mode or 0) if isinstance(entry, Word) else 0].image
        routine = image.placed_entry(entry.definition) or image.user_routines["code", entry.definition]
        return f"${routine.address:04X}"
    if isinstance(entry, Variable):
        return f"${entry.access.offset:04X}"
    if isinstance(entry, Component):
        return f"+{entry.offsets[mode.processor.cell_bits]}"
    if isinstance(entry, Constant) and entry.value.code is None:
        return str(entry.value.value)
    return ""


def _in_columns(labels: Iterable[str]) -> list[str]:
    lines = [""]
    for label in labels:
        padded = lines[-1].ljust((len(lines[-1]) + _COLUMN) // _COLUMN * _COLUMN) if lines[-1] else ""
        if padded and len(padded + label) > _COLUMN * _COLUMNS:
            lines.append(label)
        else:
            lines[-1] = padded + label
    return lines if lines[0] else []


def _show_paged(console: Console, *parts: list[str]) -> None:
    """On a terminal, waits for the space bar between pages and parts; any other key ends the listing."""
    if not console.interactive:
        console.write("".join(f"{line}\n" for part in parts for line in part))
        return
    rows = getattr(console, "visible_lines", None) or shutil.get_terminal_size().lines
    height = min(_PAGE_LINES, max(rows - 2, 2))
    pages = [part[start : start + height] for part in parts for start in range(0, len(part), height)]
    for number, page in enumerate(pages):
        if number:
            console.write_error("-- space for more, Esc to end --\n")
            try:
                key = console.read_key(None)
            except EOFError:
                return
            if key != " ":
                if key and key.isprintable() and hasattr(console, "unread_key"):
                    console.unread_key(key)  # in the editor it begins the next command
                return
        console.write("".join(f"{line}\n" for line in page))
