"""Loading, saving and leaving."""

import glob
import os
from dataclasses import replace

from editor import dialogs
from editor.compiler import FileProblem, Leave
from editor.stack import SOURCE
from editor.text import Text
from editor.workbench import Workbench


def load(bench: Workbench, name: str) -> None:
    path, string = bench.compiler.load(name)
    text = Text.of(string, file=path)
    bench.on_disk[path] = text.lines
    if bench.file != path:
        bench.file, bench.source_was_saved_there = path, False
    if bench.submission:
        bench.submission.then_open.append(text)
    else:
        bench.stack.open(text)
    bench.say(f"Loaded {path}; F1 compiles it")


def save_source(bench: Workbench, path: str) -> None:
    if bench.submission:
        bench.submission.settle()
    source = bench.stack.source
    if source.blank:
        raise FileProblem(f"{path} was not written: the source is empty until F1 compiles a definition")
    _write(bench, source, path)
    bench.file, bench.source_was_saved_there = path, True
    bench.say(f"Saved the source in {path}")


def open_file(bench: Workbench) -> None:
    name = dialogs.ask(bench, "Load: ", complete=_file_names)
    if name and name.strip():
        load(bench, name.strip())


def save(bench: Workbench) -> None:
    """A loaded text that is still whole goes back to its file, as in any editor. Otherwise the source is saved."""
    text = bench.stack.text
    if text.file and not text.blank:
        _write(bench, text, text.file)
        bench.say(f"Saved {text.file}")
    elif bench.file and bench.source_was_saved_there and not bench.stack.source.blank:
        save_source(bench, bench.file)
        _mention_other_texts(bench)
    else:
        save_as(bench)


def save_as(bench: Workbench) -> None:
    stack = bench.stack
    text_only = stack.level != SOURCE and not stack.text.blank and (stack.source.blank or bool(stack.text.file))
    if stack.source.blank and not text_only:
        raise FileProblem("There is nothing to save yet")
    label = "Save this text as: " if text_only else "Save the source as: "
    path = (dialogs.ask(bench, label, bench.file or "", complete=_file_names) or "").strip()
    if not path:
        return
    own = path == bench.file and bench.source_was_saved_there
    if not own and os.path.exists(os.path.expanduser(path)) and dialogs.ask_letter(bench, f"Replace {path}?") != "y":
        return
    if text_only:
        _write(bench, stack.text, path)
        stack.show(replace(stack.text, file=path))
        bench.file, bench.source_was_saved_there = path, False
        bench.say(f"Saved {path}")
    else:
        save_source(bench, path)
        _mention_other_texts(bench)


def leave(bench: Workbench) -> None:
    stack = bench.stack
    for level, text in enumerate(stack.texts):
        if (level == SOURCE or text.file) and bench.is_unsaved(text):
            answer = dialogs.ask_letter(bench, f"Save {text.file or 'the source'} before leaving?")
            if answer is None:
                return
            if answer == "y":
                stack.go_to(level)
                save(bench)
                if bench.is_unsaved(stack.text):
                    return
    raise Leave


def _write(bench: Workbench, text: Text, path: str) -> None:
    bench.compiler.save(path, text.string)
    bench.on_disk[path] = text.lines


def _mention_other_texts(bench: Workbench) -> None:
    if any(map(bench.is_unsaved, bench.stack.texts[1:])):
        bench.say(bench.message.text + ", without the text that is not compiled yet")


def _file_names(start: str) -> list[str]:
    names = sorted(glob.glob(glob.escape(os.path.expanduser(start)) + "*"))
    return [name + os.sep if os.path.isdir(name) else name for name in names]
