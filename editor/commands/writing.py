"""Typing, deleting, moving the cursor, the clipboard, completion and symbols."""

import unicodedata
from os.path import commonprefix

from editor import dialogs
from editor.cells import column_at, screen_column
from editor.stack import WORKING, Refused
from editor.text import START, Position, Text
from editor.workbench import Menu, Workbench

INDENT = 4
_SYMBOLS = {
    "²": "squared",
    "π": "pi",
    "Σ": "sum",
    "≤": "less or equal <=",
    "≥": "greater or equal >=",
    "≠": "not equal <>",
    "»": "write >>",
    **{line: unicodedata.name(line).lower().replace("drawings light ", "") for line in "─│┌┐└┘├┤┬┴┼"},
}
MOTIONS = ("left", "right", "up", "down", "home", "end", "pageup", "pagedown", "c-left", "c-right", "c-home", "c-end")


def type_character(bench: Workbench, character: str) -> None:
    text = bench.stack.text.typed(character)
    line, column = text.cursor
    if character == ")" and text.line[:column].strip() == ")" and (pair := bench.syntax.bracket_pair(text)):
        text = text.replaced(Position(line, 0), text.cursor, " " * pair[1].start.column + ")")
    bench.stack.edit(text, step="typing")


def paste(bench: Workbench, string: str) -> None:
    bench.stack.edit(bench.stack.text.typed(string))


def new_line(bench: Workbench) -> None:
    text = bench.stack.text.typed("")
    line, column = text.cursor
    before, after = text.line[:column], text.line[column:]
    if after.strip() and not before.strip():
        bench.stack.edit(text.replaced(Position(line, 0), text.cursor, "\n" + before))
        return
    if bench.syntax.is_in_string(text):
        paste(bench, "\n")  # indentation would be printed
        return
    start, end = Position(line, len(before.rstrip())), Position(line, len(text.line) - len(after.lstrip()))
    bench.stack.edit(text.replaced(start, end, "\n" + bench.syntax.indentation(text)))


def insert_space(bench: Workbench) -> None:
    text = bench.stack.text
    bench.stack.edit(text.moved(text.cursor).typed(" ").moved(text.cursor))


def delete_before(bench: Workbench) -> None:
    bench.stack.edit(bench.stack.text.deleted_to(bench.stack.text.before()), step="deleting")


def delete_after(bench: Workbench) -> None:
    bench.stack.edit(bench.stack.text.deleted_to(bench.stack.text.after()), step="deleting")


def delete_word(bench: Workbench) -> None:
    bench.stack.edit(bench.stack.text.deleted_to(bench.stack.text.word_before()))


def delete_line(bench: Workbench) -> None:
    text = bench.stack.text
    bench.stack.edit(text.without_lines(range(text.cursor.line, text.cursor.line + 1)))


def delete_rest(bench: Workbench) -> None:
    text = bench.stack.text
    if dialogs.ask_letter(bench, "Delete from the cursor to the end of this text?") == "y":
        bench.stack.edit(text.replaced(text.cursor, text.end, ""))
        bench.say("Deleted; Ctrl-Z brings it back")


def copy_line_to_end(bench: Workbench) -> None:
    """The copy goes to the working text, so lines can be fetched from any level."""
    stack = bench.stack
    stack.edit(stack.working.appended(stack.text.line + "\n"), level=WORKING)
    stack.show(stack.text.moved(Position(stack.text.cursor.line + 1, 0)))
    if stack.level != WORKING:
        bench.say("Copied the line to the end of the working text")


def move(bench: Workbench, motion: str, selecting: bool = False, lines: int = 1) -> None:
    text = bench.stack.text
    line, column = text.cursor
    rows = {"up": -lines, "down": lines, "pageup": -bench.text_rows, "pagedown": bench.text_rows}.get(motion)
    if rows is not None:
        if bench.wanted_column is None:
            bench.wanted_column = screen_column(text.line, column)
        line = max(0, min(line + rows, text.end.line))
        target = Position(line, column_at(text.lines[line], bench.wanted_column))
    elif text.selection and not selecting and motion in ("left", "right"):
        target = text.selection[motion == "right"]
    else:
        target = {
            "left": text.before(),
            "right": text.after(),
            "c-left": text.word_before(),
            "c-right": text.word_after(),
            "home": Position(line, 0),
            "end": Position(line, len(text.line)),
            "c-home": START,
            "c-end": text.end,
        }[motion]
    bench.stack.show(text.moved(target, selecting))


def select_all(bench: Workbench) -> None:
    text = bench.stack.text
    bench.stack.show(text.moved(START).moved(text.end, selecting=True))


def copy(bench: Workbench) -> None:
    text = bench.stack.text
    if not text.selection:
        raise Refused("Select some text first, with Shift and the arrows")
    bench.clipboard = text.between(*text.selection)
    bench.say("Copied; Ctrl-V pastes it")


def cut(bench: Workbench) -> None:
    copy(bench)
    paste(bench, "")


def paste_clipboard(bench: Workbench) -> None:
    if not bench.clipboard:
        raise Refused("Nothing has been copied here; your terminal's own paste works too")
    paste(bench, bench.clipboard)


def pick_symbol(bench: Workbench) -> None:
    chosen = dialogs.choose(bench, "Symbols", [f"{symbol}  {name}" for symbol, name in _SYMBOLS.items()])
    if chosen is not None:
        paste(bench, list(_SYMBOLS)[chosen])


def complete_or_indent(bench: Workbench) -> None:
    text = bench.stack.text
    line, column = text.cursor
    word = bench.syntax.word_at(text.moved(Position(line, column - 1))) if column else None
    if text.selection:
        shift_lines(bench, INDENT)
    elif word and word.end == text.cursor and word.kind in ("word", "builtin"):
        _complete(bench, text, word.start)
    else:
        paste(bench, " " * (INDENT - column % INDENT))


def shift_lines(bench: Workbench, columns: int) -> None:
    text = bench.stack.text
    start, end = text.selection or (text.cursor, text.cursor)
    last = end.line - (end.column == 0 and end.line > start.line)
    lines = [
        " " * columns + line[min(max(0, -columns), len(line) - len(line.lstrip())) :] if line else line
        for line in text.lines[start.line : last + 1]
    ]
    first = Position(start.line, 0)
    shifted = text.replaced(first, Position(last, len(text.lines[last])), "\n".join(lines))
    if text.selection:
        bench.stack.edit(shifted.moved(first).moved(shifted.cursor, selecting=True))
    else:
        bench.stack.edit(shifted.moved(Position(last, end.column + len(lines[0]) - len(text.line))))


def _complete(bench: Workbench, text: Text, start: Position) -> None:
    """Complete as far as the names agree and list them; each further Tab takes the next."""
    typed = text.between(start, text.cursor)
    hints = {
        word.text: "not compiled yet"
        for word in bench.syntax.definitions((*text.lines[: start.line], text.line[: start.column]))
    }
    hints |= bench.compiler.words(typed.casefold())
    names = sorted(name for name in hints if name.startswith(typed.casefold()))
    if not names:
        raise Refused(f"No word of mode {bench.status.mode} begins with {typed}")

    def put(name: str) -> None:
        rest = name[len(typed) :]
        bench.stack.edit(text.typed(rest.upper() if typed.isupper() else rest), step="completing")

    put(commonprefix(names))
    if len(names) == 1:
        bench.say(f"{names[0]}  {hints[names[0]]}")
        return
    width = max(map(len, names))
    entries = [f"{name:{width}}  {hints[name]}" for name in names]
    chosen = None
    try:
        while True:
            bench.menu = Menu("Tab takes the next", entries, chosen)
            key = bench.next_key()
            if key.name not in ("c-i", "s-tab", "down", "up"):
                break
            step = 1 if key.name in ("c-i", "down") else -1
            chosen = (min(step, 0) if chosen is None else chosen + step) % len(names)
            put(names[chosen])
    finally:
        bench.menu = None
    if key.name != "escape" and not (key.name == "c-m" and chosen is not None):
        bench.keyboard.put_back(key)
