"""Every action with its keys. The dispatcher, the Ctrl-K menu and the list of keys all read this table."""

from collections.abc import Callable
from typing import NamedTuple

from editor import dialogs
from editor.commands import debugging, files, panes, running, searching, writing
from editor.compiler import FileProblem
from editor.keyboard import Key
from editor.stack import WORKING, Refused
from editor.submission import pull_back
from editor.workbench import Menu, Message, Workbench

MENU_KEY = "c-k"
WHEEL_LINES = 3


class Action(NamedTuple):
    keys: str  # separated by spaces; `k:x` is Ctrl-K and then X
    title: str
    perform: Callable[[Workbench], None]


def _list_keys(bench: Workbench) -> None:
    entries = [f"{action.title:24} {', '.join(map(spelled, action.keys.split()))}" for action in ACTIONS]
    chosen = dialogs.choose(bench, "All keys", entries)
    if chosen is not None:
        ACTIONS[chosen].perform(bench)


def _return_to_work(bench: Workbench) -> None:
    bench.stack.go_to(WORKING)
    bench.stack.show(bench.stack.text.moved(bench.stack.text.cursor))
    bench.output_scroll = 0


def _split_or_join(bench: Workbench) -> None:
    if bench.stack.level != WORKING:
        raise Refused("F9 splits the working text; F6 returns to it")
    bench.stack.split_or_join()


ACTIONS = (
    Action("f1 c-r k:1", "Run and clear", running.run),
    Action("f2 c-e k:2", "Run and keep", lambda bench: running.run(bench, keep_text=True)),
    Action("f3 c-n k:3", "Push the text", lambda bench: bench.stack.push()),
    Action("f4 k:4", "Next level", lambda bench: bench.stack.walk()),
    Action("f5 k:5", "Open the source", lambda bench: bench.stack.open_source()),
    Action("f6 escape k:6", "Working text", _return_to_work),
    Action("f7 k:7", "Pull source back", lambda bench: pull_back(bench.stack, bench.syntax)),
    Action("f8 c-y k:8", "Delete the line", writing.delete_line),
    Action("f9 k:9", "Split or join", _split_or_join),
    Action("f10 k:0", "Copy line to end", writing.copy_line_to_end),
    Action("k:b", "Block start", lambda bench: bench.stack.mark_block(start=True)),
    Action("k:k", "Block end", lambda bench: bench.stack.mark_block(start=False)),
    Action("k:c", "Copy block here", lambda bench: bench.stack.copy_block()),
    Action("k:v", "Move block here", lambda bench: bench.stack.copy_block(move=True)),
    Action("k:y", "Delete block", lambda bench: bench.stack.delete_block()),
    Action("k:n", "No block", lambda bench: bench.stack.unmark_block()),
    Action("a-f8 k:d", "Delete the rest", writing.delete_rest),
    Action("c-z c-u", "Undo", lambda bench: bench.stack.undo()),
    Action("a-z k:z", "Redo", lambda bench: bench.stack.redo()),
    Action("c-f c-q", "Find", searching.search),
    Action("c-l c-pagedown", "Find next", lambda bench: searching.find(bench, forward=True)),
    Action("c-pageup k:l", "Find previous", lambda bench: searching.find(bench, forward=False)),
    Action("a-r k:r", "Replace", searching.replace),
    Action("c-g", "Outline", searching.outline),
    Action("c-p", "Earlier commands", searching.choose_command),
    Action("c-t a-f3 a-f4 a-f5 a-f6 k:t", "Symbols ² π Σ ≤", writing.pick_symbol),
    Action("c-i", "Complete or indent", writing.complete_or_indent),
    Action("s-tab", "Unindent", lambda bench: writing.shift_lines(bench, -writing.INDENT)),
    Action("c-m", "New line, indented", writing.new_line),
    Action("c-j", "New line", lambda bench: writing.paste(bench, "\n")),
    Action("insert", "Insert a space", writing.insert_space),
    Action("c-h", "Delete backwards", writing.delete_before),
    Action("delete", "Delete forwards", writing.delete_after),
    Action("c-w a-c-h", "Delete a word", writing.delete_word),
    Action("c-a", "Select all", writing.select_all),
    Action("c-x", "Cut", writing.cut),
    Action("c-c", "Stop, or copy", running.copy_or_stop),
    Action("c-v", "Paste", writing.paste_clipboard),
    Action("c-o", "Load", files.open_file),
    Action("c-s", "Save", files.save),
    Action("k:s", "Save as", files.save_as),
    Action("a-f1 k:p", "Run to printer", running.run_to_printer),
    Action("c-b a-b k:x", "Breakpoint", debugging.toggle_breakpoint),
    Action("f11 a-s k:i", "Step into", lambda bench: debugging.move(bench, "step")),
    Action("f12 a-n k:j", "Next word", lambda bench: debugging.move(bench, "next")),
    Action("a-f k:f", "Finish the word", lambda bench: debugging.move(bench, "finish")),
    Action("a-c k:u", "Continue", lambda bench: debugging.move(bench, "cont")),
    Action("a-t k:a", "Trace on/off", lambda bench: debugging.switch(bench, "trace")),
    Action("a-v k:m", "Show writes on/off", lambda bench: debugging.switch(bench, "show")),
    Action("a-w k:w", "Watch on/off", debugging.toggle_watch),
    Action("k:o", "Whole output", panes.browse_output),
    Action("a-pageup", "Scroll output up", lambda bench: bench.scroll_output(bench.output_rows)),
    Action("a-pagedown", "Scroll output down", lambda bench: bench.scroll_output(-bench.output_rows)),
    Action("k:g", "Whole picture", panes.show_picture),
    Action("a-f10 k:h", "Hide help lines", panes.toggle_help),
    Action("k:?", "All keys", _list_keys),
    Action("c-d k:q", "Leave", files.leave),
)
BINDINGS = {key: action for action in ACTIONS for key in action.keys.split()}

_KEY_NAMES = {"c-i": "Tab", "c-m": "Enter", "c-h": "Backspace", "a-c-h": "Alt-Backspace", "escape": "Esc"}
_PART_NAMES = {"c": "Ctrl", "a": "Alt", "s": "Shift", "pageup": "PgUp", "pagedown": "PgDn"}


def spelled(key: str) -> str:
    """A key as the help and the manual name it."""
    if key.startswith("k:"):
        return f"Ctrl-K {key[2:].upper()}"
    *modifiers, base = key.split("-")
    parts = [*map(_PART_NAMES.__getitem__, modifiers), _PART_NAMES[base] if "page" in base else base.capitalize()]
    return _KEY_NAMES.get(key) or "-".join(parts)


def handle_next_key(bench: Workbench) -> None:
    key = bench.next_key()
    motion = key.name.replace("s-", "")
    # An error stays in view while the user moves about to look at it.
    if not (bench.message.style and motion in writing.MOTIONS):
        bench.message = Message()
    if motion not in ("up", "down", "pageup", "pagedown"):
        bench.wanted_column = None
    try:
        _perform(bench, key, motion)
    except Refused as refusal:
        bench.say(str(refusal))
    except FileProblem as problem:
        bench.complain(str(problem))


def _perform(bench: Workbench, key: Key, motion: str) -> None:
    if key.name == "character":
        writing.type_character(bench, key.text)
    elif key.name == "paste":
        writing.paste(bench, key.text)
    elif key.at:
        bench.stack.show(bench.stack.text.moved(key.at, selecting=key.name == "drag"))
    elif key.name.startswith("wheel-"):
        writing.move(bench, key.name.removeprefix("wheel-"), lines=WHEEL_LINES)
    elif key.name in ("up", "down") and searching.recall(bench, -1 if key.name == "up" else 1):
        return
    elif motion in writing.MOTIONS:
        writing.move(bench, motion, selecting=motion != key.name)
    elif action := _from_menu(bench) if key.name == MENU_KEY else BINDINGS.get(key.name):
        action.perform(bench)


def _from_menu(bench: Workbench) -> Action | None:
    entries = [f"{key[2:].upper()} {action.title}" for key, action in BINDINGS.items() if key.startswith("k:")]
    bench.menu = Menu("Ctrl-K, then", entries, columns=True)
    try:
        key = bench.next_key()
    finally:
        bench.menu = None
    letter = key.text.lower() if key.name == "character" else key.name.removeprefix("c-")
    return None if key.name == "escape" else BINDINGS.get(f"k:{letter}")
