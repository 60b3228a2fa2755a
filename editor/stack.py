"""The text stack: the source at level 0, the working text at level 1, waiting texts below it; and undo."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from editor.text import START, Position, Text

SOURCE = 0
WORKING = 1
MAX_UNDO_STEPS = 500


class Refused(Exception):
    """A command does not apply. The message tells the user why."""


class State(NamedTuple):
    texts: tuple[Text, ...] = (Text(), Text())  # by level
    level: int = WORKING


class TextStack:
    def __init__(self) -> None:
        self.state = State()
        self._set_aside: tuple[Text, ...] = ()
        self._undo: deque[State] = deque(maxlen=MAX_UNDO_STEPS)
        self._redo: deque[State] = deque()
        self._open_step: str | None = None

    @property
    def level(self) -> int:
        return self.state.level

    @property
    def texts(self) -> tuple[Text, ...]:
        return self.state.texts

    @property
    def all_texts(self) -> tuple[Text, ...]:
        return (*self.texts, *self._set_aside)

    @property
    def text(self) -> Text:
        """The text in view."""
        return self.texts[self.level]

    @property
    def source(self) -> Text:
        return self.texts[SOURCE]

    @property
    def working(self) -> Text:
        return self.texts[WORKING]

    def show(self, text: Text, level: int | None = None) -> None:
        """Put `text` in place without an undo step: for moves of the cursor and of marks."""
        self.state = self._with(text, self.level if level is None else level)
        self._open_step = None

    def edit(self, text: Text, step: str | None = None, level: int | None = None) -> None:
        """Change a text. Successive edits with the same `step` are undone together."""
        level = self.level if level is None else level
        if text.lines == self.texts[level].lines:
            self.show(text, level)
        else:
            self.change(self._with(text, level), step)

    def change(self, state: State, step: str | None = None) -> None:
        if step is None or step != self._open_step:
            self._undo.append(self.state)
        self._redo.clear()
        self.state, self._open_step = state, step

    def undo(self) -> None:
        self._travel(self._undo, self._redo, "undo")

    def redo(self) -> None:
        self._travel(self._redo, self._undo, "redo")

    def go_to(self, level: int) -> None:
        self.state, self._open_step = State(self.texts, level), None

    def open(self, text: Text) -> None:
        """Make `text` the working text. The old one waits below it, unless it is blank."""
        below = self.texts[WORKING + self.working.blank :]
        self.change(State((self.source, text, *below)))

    def push(self) -> None:
        if self.working.blank:
            raise Refused("The text is empty, so there is nothing to push")
        self.open(Text())

    def pop(self) -> None:
        if len(self.texts) == 2:
            raise Refused("No text is waiting: type some Fifth first")
        self.change(State((self.source, *self.texts[2:])))

    def walk(self) -> None:
        if len(self.texts) == 2 and self.level == WORKING:
            raise Refused("No other text is waiting; F3 pushes one and F5 opens the source")
        self.go_to(self.level % (len(self.texts) - 1) + 1)

    def open_source(self) -> None:
        self.show(self.source.moved(Position(self.source.marks.get("last definition", 0), 0)), SOURCE)
        self.go_to(SOURCE)

    def pull_back(self, pulled: str, left: str) -> None:
        """Cut the source at the cursor's line, where `left` stays, and make `pulled` the working text."""
        source = self.source.replaced(Position(self.source.cursor.line, 0), self.source.end, left)
        self.open(Text.of(pulled))
        self.show(source, SOURCE)

    def split_or_join(self) -> None:
        """Push the text after the cursor; with nothing after it, take the waiting text back."""
        text = self.working
        rest = text.between(text.cursor, text.end)
        if text.blank:
            self.pop()
        elif rest.strip():
            head = replace(text.replaced(text.cursor, text.end, ""), file=None)
            self.change(State((self.source, head, Text.of(rest), *self.texts[2:])))
        elif len(self.texts) == 2:
            raise Refused("There is nothing after the cursor to push, and no waiting text to join")
        else:
            below = self.texts[2].string
            touching = text.lines[-1][-1:].strip() and below[:1].strip()
            joined = text.replaced(text.end, text.end, ("\n" if touching else "") + below).moved(text.cursor)
            self.change(State((self.source, joined, *self.texts[3:])))

    def add_to_source(self, string: str, last_definition: int | None) -> None:
        """Append compiled text; `last_definition` is a line of it. Undo never takes it away: the words exist."""
        added = string.count("\n") + 1
        grown: dict[int, Text] = {}

        def with_addition(state: State) -> State:
            source = state.texts[SOURCE]
            if id(source) not in grown:
                longer = source.appended(string + "\n")
                if last_definition is not None:
                    longer = longer.marked("last definition", len(longer.lines) - 1 - added + last_definition)
                grown[id(source)] = longer
            return State((grown[id(source)], *state.texts[1:]), state.level)

        self.state, self._undo, self._redo = (
            with_addition(self.state),
            deque(map(with_addition, self._undo), MAX_UNDO_STEPS),
            deque(map(with_addition, self._redo)),
        )

    def mark_block(self, start: bool) -> None:
        """There is one block on the whole stack."""
        texts = [text if level == self.level else text.without_block() for level, text in enumerate(self.texts)]
        texts[self.level] = self.text.marked("block start" if start else "block end", self.text.cursor.line)
        self.state = State(tuple(texts), self.level)

    def unmark_block(self) -> None:
        self.state = State(tuple(text.without_block() for text in self.texts), self.level)

    def copy_block(self, move: bool = False) -> None:
        """Put the block above the cursor's line; the new lines are then the block."""
        level, block = self._block()
        at = self.text.cursor.line
        if move and level == self.level and at in block:
            raise Refused("The cursor is inside the block")
        lines = "".join(line + "\n" for line in self.texts[level].lines[block.start : block.stop])
        texts = [text.without_block() for text in self.texts]
        target = texts[self.level].replaced(Position(at, 0), Position(at, 0), lines)
        texts[self.level] = target.marked("block start", at).marked("block end", at + len(block) - 1)
        if move:
            shift = len(block) if level == self.level and at < block.start else 0
            texts[level] = texts[level].without_lines(range(block.start + shift, block.stop + shift))
        texts[self.level] = texts[self.level].moved(Position(texts[self.level].marks["block start"], 0))
        self.change(State(tuple(texts), self.level))

    def delete_block(self) -> None:
        level, block = self._block()
        self.change(self._with(self.texts[level].without_block().without_lines(block), level))

    @contextmanager
    def aside(self, text: Text) -> Iterator[None]:
        """Work on `text` alone, for a program that asks for input or has stopped; then put the other texts back."""
        outer, hidden, undo = self.state, self._set_aside, self._undo
        self._set_aside = (*outer.texts[1:], *hidden)
        self.state = State((self.source, text))
        self._undo, self._redo = deque(maxlen=MAX_UNDO_STEPS), deque()
        try:
            yield
        finally:
            if self.source.lines != outer.texts[SOURCE].lines:
                undo.clear()
            left = (text for text in self.texts[1:] if not text.blank)
            self.state = State((self.source, *outer.texts[1:], *left), outer.level)
            self._set_aside, self._undo, self._redo = hidden, undo, deque()

    def restore(self, texts: tuple[Text, ...]) -> None:
        """Take the texts of a journal. Its source must be compiled again, so it comes back as the working text."""
        self.state = State((Text(), texts[SOURCE].moved(START), *texts[1:]))

    def forget_history(self) -> None:
        self._undo.clear()
        self._redo.clear()

    def _block(self) -> tuple[int, range]:
        for level, text in enumerate(self.texts):
            if text.block:
                return level, text.block
        raise Refused("Mark a block first: Ctrl-K B on its first line, Ctrl-K K on its last")

    def _with(self, text: Text, level: int) -> State:
        return State((*self.texts[:level], text, *self.texts[level + 1 :]), self.level)

    def _travel(self, origin: deque[State], destination: deque[State], verb: str) -> None:
        if not origin:
            raise Refused(f"Nothing to {verb}")
        destination.append(self.state)
        self.state, self._open_step = origin.pop(), None
