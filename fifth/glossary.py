"""HELP and the manual's glossary, both made from the word table.

`python -m fifth.glossary > docs/glossary.md` brings the manual up to date.
"""

import difflib
import sys
import textwrap

from fifth import table
from fifth.splitter import key_of

_WIDTH = 78
_INTRODUCTION = """\
# Glossary

Every built-in word; `HELP word` shows the same. In a usage, the cells that a word takes stand before it, top last, and those
that it leaves follow the arrow. This page is generated: `python -m fifth.glossary > docs/glossary.md`.
"""


def topics() -> dict[str, list[table.Builtin]]:
    grouped: dict[str, list[table.Builtin]] = {}
    for row in table.builtins():
        grouped.setdefault(row.topic, []).append(row)
    return dict(sorted(grouped.items(), key=lambda item: item[0].removeprefix("The ").casefold()))


def overview() -> str:
    lines = textwrap.wrap("Topics: " + "; ".join(topics()) + ".", _WIDTH)
    return "\n".join([*lines, "HELP word explains a word, and HELP topic lists its words: try HELP stack.", ""])


def explain(subject: str) -> str | None:
    """The word of that name with its selectors and members, or else the words of the topics that mention it."""
    key = key_of(subject)
    rows = [
        row
        for row in table.builtins()
        if any(name == key or name.startswith((key + ".", key + " ")) for name in _keys(row))
    ]
    if rows:
        return "".join(f"{row.usage}\n{_wrapped(_description(row))}\n" for row in rows)
    lists = (
        f"{title}\n{_wrapped('  '.join(row.name for row in members))}\n"
        for title, members in topics().items()
        if set(key.split()) <= {word.strip(",") for word in title.casefold().split()}
    )
    return "".join(lists) or None


def near_names(subject: str) -> list[str]:
    return difflib.get_close_matches(subject.upper(), [row.name for row in table.builtins()], 3)


def markdown() -> str:
    parts = [_INTRODUCTION]
    for title, rows in topics().items():
        cells = ((f"`{row.name}`", f"`{row.usage}`", _description(row).replace("<", "&lt;")) for row in rows)
        lines = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in cells)
        parts.append(f"## {title}\n\n| Word | Usage | Meaning |\n|---|---|---|\n{''.join(lines)}")
    return "\n".join(parts)


def _keys(row: table.Builtin) -> list[str]:
    return [key_of(name) for name in (row.name, *row.spellings)]


def _description(row: table.Builtin) -> str:
    notes = [row.help]
    if row.spellings:
        notes.append(f"Also written {' or '.join(row.spellings)}.")
    if row.modes:
        notes.append(f"Only in mode {' or '.join(map(str, row.modes))}.")
    return " ".join(notes)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False)


if __name__ == "__main__":
    sys.stdout.buffer.write(markdown().encode())
