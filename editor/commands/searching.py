"""Search, replace, the outline, and earlier commands."""

from editor import dialogs
from editor.stack import WORKING, Refused
from editor.text import Position, Text
from editor.workbench import Workbench

_DIRECTIONS = ("c-pagedown", "c-pageup")


def search(bench: Workbench) -> None:
    phrase = dialogs.ask(bench, "Find: ", bench.search_phrase, also_ended_by=_DIRECTIONS)
    if phrase is None or not phrase.strip():
        return
    bench.search_phrase = phrase.strip()
    following = bench.keyboard.take(0)
    if following:
        bench.keyboard.put_back(following)
    if not following or following.name not in _DIRECTIONS:
        find(bench, forward=True)


def find(bench: Workbench, forward: bool) -> None:
    """Put the cursor on the next match. A word under the cursor counts, unless it is the match just shown."""
    if not bench.search_phrase:
        search(bench)
        return
    text = bench.stack.text
    places = _places(bench, text)
    if forward:
        ahead = [place for place in places if place[0] >= text.cursor and place != text.selection]
        start, end = (ahead or places)[0]
    else:
        ahead = [place for place in places if place[0] < text.cursor]
        start, end = (ahead or places)[-1]
    bench.stack.show(text.moved(end).moved(start, selecting=True))
    count = f"{places.index((start, end)) + 1} of {len(places)}" + ("" if ahead else ", wrapped round")
    bench.say(f"{bench.search_phrase}: {count}. Ctrl-L finds the next")


def replace(bench: Workbench) -> None:
    phrase = dialogs.ask(bench, "Replace: ", bench.search_phrase)
    if phrase is None or not phrase.strip():
        return
    bench.search_phrase = phrase.strip()
    stack = bench.stack
    text = stack.text
    places = _places(bench, text)
    new = dialogs.ask(bench, f"Replace {bench.search_phrase} with: ")
    if new is None:
        return
    new = new.strip()
    accepted: list[tuple[Position, Position]] = []
    answer: str | None = "n"
    for place in sorted(places, key=lambda place: place[0] < text.cursor):
        if answer != "a":
            earlier = [other for other in accepted if other[0].line == place[0].line and other < place]
            shift = sum(len(new) - (end.column - start.column) for start, end in earlier)
            start, end = (Position(at.line, at.column + shift) for at in place)
            stack.show(_with_replaced(text, accepted, new).moved(end).moved(start, selecting=True))
            answer = dialogs.ask_letter(bench, "Replace this one? Yes, no, all or quit", "ynaq")
        if answer in (None, "q"):
            break
        if answer != "n":
            accepted.append(place)
    cursor = stack.text.cursor
    stack.show(text)
    stack.edit(_with_replaced(text, accepted, new).moved(cursor))
    bench.say(f"Replaced {len(accepted)} of {len(places)}")


def outline(bench: Workbench) -> None:
    """The definitions of every level, starting at the one nearest to the cursor."""
    stack = bench.stack
    found = [(level, word) for level, text in enumerate(stack.texts) for word in bench.syntax.definitions(text.lines)]
    if not found:
        raise Refused("There is no >: in any text yet")
    entries = [
        f"{word.text:16} {f'{level}:{word.start.line + 1}':>7}  {stack.texts[level].lines[word.start.line].strip()}"
        for level, word in found
    ]
    nearest = sum((level, word.end) < (stack.level, stack.text.cursor) for level, word in found)
    chosen = dialogs.choose(bench, "Definitions (level:line)", entries, nearest)
    if chosen is not None:
        level, word = found[chosen]
        stack.go_to(level)
        stack.show(stack.text.moved(word.start))


def choose_command(bench: Workbench) -> None:
    if not bench.commands:
        raise Refused("No command has run yet")
    newest_first = bench.commands[::-1]
    chosen = dialogs.choose(bench, "Earlier commands", [" ".join(command[:400].split()) for command in newest_first])
    if chosen is not None:
        bench.stack.open(Text().typed(newest_first[chosen]))


def recall(bench: Workbench, step: int) -> bool:
    """Step through earlier commands, as a shell does, if the text is empty or is one of them, unchanged."""
    text = bench.stack.text
    if bench.stack.level != WORKING or text.file or text.cursor.line != (0 if step < 0 else len(text.lines) - 1):
        return False
    choices = [*bench.commands, ""]
    if text.string not in choices or not 0 <= (index := choices.index(text.string) + step) < len(choices):
        return False
    bench.stack.edit(Text().typed(choices[index]), step="recalling")
    return True


def _places(bench: Workbench, text: Text) -> list[tuple[Position, Position]]:
    places = bench.syntax.find(text.lines, bench.search_phrase)
    if not places:
        raise Refused(f"{bench.search_phrase}: not in this text (only whole words count, and no comments)")
    return places


def _with_replaced(text: Text, places: list[tuple[Position, Position]], new: str) -> Text:
    lines = list(text.lines)
    for start, end in sorted(places, reverse=True):
        lines[start.line] = lines[start.line][: start.column] + new + lines[start.line][end.column :]
    return Text(tuple(lines), marks=text.marks, file=text.file)
