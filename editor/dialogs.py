"""Questions to the user. Each returns when it is answered, with None for Esc or Ctrl-C."""

from collections.abc import Callable, Sequence
from os.path import commonprefix

from editor.keyboard import Key
from editor.text import START, Text
from editor.workbench import Menu, Prompt, Workbench

CANCEL = ("escape", "c-c")
ENTER = ("c-m", "c-j")


def _edited(line: Text, key: Key) -> Text:
    match key.name:
        case "character" | "paste":
            return line.typed(key.text.strip("\n").replace("\n", " "))
        case "c-h":
            return line.deleted_to(line.before())
        case "delete":
            return line.deleted_to(line.after())
        case "f8" | "c-y" | "c-u":
            return Text()
    moves = {"left": line.before(), "right": line.after(), "home": START, "end": line.end}
    return line.moved(moves[key.name]) if key.name in moves else line


def ask(
    bench: Workbench,
    label: str,
    suggestion: str = "",
    complete: Callable[[str], Sequence[str]] | None = None,
    also_ended_by: Sequence[str] = (),
) -> str | None:
    """One line. Typing replaces the suggestion. A key of `also_ended_by` is left to be read again."""
    line = Text.of(suggestion)
    line = line.moved(line.end, selecting=True)
    try:
        while True:
            bench.prompt = Prompt(label, line)
            key = bench.next_key()
            bench.menu = None
            if key.name in CANCEL:
                return None
            if key.name in also_ended_by:
                bench.keyboard.put_back(key)
            if key.name in (*ENTER, *also_ended_by):
                return line.string
            if key.name == "c-i" and complete and (choices := complete(line.string)):
                line = Text().typed(commonprefix(choices))
                bench.menu = Menu("Files", choices, columns=True) if len(choices) > 1 else None
            line = _edited(line, key)
    finally:
        bench.prompt = bench.menu = None


def ask_letter(bench: Workbench, question: str, letters: str = "yn") -> str | None:
    bench.prompt = Prompt(f"{question} ({'/'.join(letters)}) ", Text())
    try:
        while (key := bench.next_key()).name not in CANCEL:
            if key.name == "character" and key.text.lower() in letters:
                return key.text.lower()
        return None
    finally:
        bench.prompt = None


def choose(bench: Workbench, title: str, entries: Sequence[str], first: int = 0) -> int | None:
    """Pick an entry with the arrows and Enter. Typing narrows the list."""
    wanted, shown, chosen = Text(), list(range(len(entries))), first
    try:
        while True:
            chosen = max(0, min(chosen, len(shown) - 1))
            bench.menu = Menu(title, [entries[index] for index in shown], chosen)
            bench.prompt = Prompt("↑ ↓ Enter Esc, or type to narrow: ", wanted)
            key = bench.next_key()
            page = bench.output_rows
            steps = {"up": -1, "down": 1, "c-i": 1, "pageup": -page, "pagedown": page}
            if key.name in CANCEL:
                return None
            if key.name in ENTER:
                return shown[chosen] if shown else None
            if key.name in steps:
                chosen += steps[key.name]
            elif (narrower := _edited(wanted, key)) is not wanted:
                wanted, chosen = narrower, 0
                shown = [index for index, entry in enumerate(entries) if wanted.string.casefold() in entry.casefold()]
    finally:
        bench.prompt = bench.menu = None
