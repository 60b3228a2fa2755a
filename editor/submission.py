"""A text on its way through the compiler: which parts go to the source, and which stay."""

import re
from collections.abc import Sequence
from dataclasses import replace

from editor.compiler import Piece
from editor.stack import SOURCE, WORKING, Refused, TextStack
from editor.syntax import Syntax
from editor.text import Position, Text

_REST_OF_LINE = re.compile(r"[^\S\n]*(?:\.\..*)?(?:\n|\Z)|[^\S\n]*")
_ONLY_COMMENTS = re.compile(r"(?:\s|\.\..*+)*+")


class Submission:
    def __init__(self, stack: TextStack, syntax: Syntax, keep_text: bool = False, all_source: bool = False) -> None:
        self.string = stack.working.string
        self.defined: list[str] = []
        self.then_open: list[Text] = []  # what the run has loaded or written
        self._stack = stack
        self._syntax = syntax
        self._keep_text = keep_text
        self._all_source = all_source
        self._pieces: list[tuple[int, int, Piece]] = []
        self._end = 0
        self._settled = 0

    def finished(self, end: int, piece: Piece) -> None:
        """The compiler is done with the text up to `end`. A comment after it on its line goes with it."""
        rest = _REST_OF_LINE.match(self.string, end)
        end = rest.end() if rest else end
        if end > self._end:
            kind = Piece.DECLARATION if self._all_source and piece is Piece.COMMAND else piece
            self._pieces.append((self._end, end, kind))
            self._end = end

    def settle(self) -> None:
        """Bring the source up to date."""
        parts: list[str] = []
        last_definition = None
        for start, end, piece in self._pieces[self._settled :]:
            part = self.string[start:end]
            if piece is Piece.DEFINITION:
                last_definition = len(parts)
            if piece is not Piece.COMMAND:
                parts.append(part)
            elif parts and not parts[-1].endswith("\n"):
                parts[-1] = parts[-1].rstrip() + "\n"
        self._settled = len(self._pieces)
        added = "".join(parts).rstrip()
        if not added:
            return
        added = self._with_balanced_conditions(added)
        names = [word.text for word in self._syntax.definitions(added.split("\n"))]
        self.defined += names
        if self._repeats_source(added, names):
            return
        line = None
        if last_definition is not None:
            part = parts[last_definition]
            line = "".join(parts[:last_definition]).count("\n") + part[: len(part) - len(part.lstrip())].count("\n")
        self._stack.add_to_source(added, line)

    def only_commands_remain(self) -> bool:
        """After QUIT: whether what follows it holds no definition that would be lost."""
        return next(self._syntax.definitions(self.string[self._end :].split("\n")), None) is None

    def succeed(self) -> None:
        comments_only = _ONLY_COMMENTS.fullmatch(self.string, self._end)
        after_source = not self._pieces or self._pieces[-1][2] is not Piece.COMMAND
        if self._all_source or (comments_only and after_source and not self._keep_text):
            self.finished(len(self.string), Piece.DECLARATION)
        self.settle()
        if not self._keep_text:
            self._stack.edit(Text(), level=WORKING)
        self._open_new_texts()

    def fail(self, offset: int | None) -> None:
        """Leave what is unfinished, with the cursor on the word at `offset`."""
        self.settle()
        commands = [self.string[start:end] for start, end, piece in self._pieces if piece is Piece.COMMAND]
        head = "".join(commands) if self._keep_text else ""
        old = self._stack.working
        text = old if head + self.string[self._end :] == self.string else Text.of(head + self.string[self._end :])
        if offset is not None:
            text = text.moved(text.position_at(len(head) + max(0, offset - self._end)))
        self._stack.edit(text, level=WORKING)
        self._open_new_texts()

    def _open_new_texts(self) -> None:
        for text in self.then_open:
            self._stack.open(text)

    def _repeats_source(self, added: str, names: list[str]) -> bool:
        """Whether the source ends in this very text, as after F2, and would build the same words without it."""
        lines = tuple(added.split("\n"))
        if self._stack.source.lines[-len(lines) - 1 :] != (*lines, "") or not names:
            return False
        undefined, previous = set(names), ""
        for word in self._syntax.words(lines):
            if previous == ">:":
                undefined.discard(word.text)
            elif word.text in undefined:
                return False
            previous = word.text
        return True

    def _with_balanced_conditions(self, added: str) -> str:
        """A CC or CE that stood among commands is dropped with them, which would orphan its partner."""
        if not re.search(r"(?i)\bc[ce]\b", added):
            return added
        depth = lowest = 0
        for word in self._syntax.words(added.split("\n")):
            depth += {"cc": 1, "ce": -1}.get(word.text, 0)
            lowest = min(lowest, depth)
        return "CC 1\n" * -lowest + added + "\nCE" * (depth - lowest)


def pull_back(stack: TextStack, syntax: Syntax) -> None:
    """Take the source from the cursor's line on into the working text.

    A `NEW` at the end of the source has done its work if what it forgot is pulled too: compiled again, it would
    forget the corrected words. If what it forgot stays in the source, so does the `NEW`.
    The text begins with the switches back to the mode and notation that it was written in.
    """
    if stack.level != SOURCE:
        raise Refused("F7 pulls text out of the source: open it with F5 and move to the first line to pull")
    first = stack.source.cursor.line
    staying, pulled = stack.source.lines[:first], list(stack.source.lines[first:])
    forgets: list[tuple[str, list[str]]] = []
    while pulled:
        words = [word.text for word in syntax.words(pulled[-1:])]
        if words[:1] == ["new"] and len(words) <= 2:
            forgets.insert(0, (pulled[-1], words[1:]))
        elif pulled[-1].strip():
            break
        pulled.pop()
    if not pulled:
        raise Refused("There is no definition from this line on")
    left = ""
    if forgets:
        only_above = {word.text for word in syntax.words(staying)} - {word.text for word in syntax.definitions(pulled)}
        left = "".join(line + "\n" for line, name in forgets if only_above and only_above.issuperset(name))
    now = _switches(syntax, stack.source.lines)
    for switch in reversed([switch for switch in _switches(syntax, staying) if switch not in now]):
        if first and staying[first - 1].upper().split() == switch.split():
            first -= 1
        pulled.insert(0, switch)
    stack.show(stack.source.moved(Position(first, 0)), SOURCE)
    stack.pull_back("\n".join(pulled), left)
    stack.show(replace(stack.source, marks={}).marked("last definition", max(0, first - 1)), SOURCE)


def _switches(syntax: Syntax, lines: Sequence[str]) -> tuple[str, str]:
    """The words that set the mode and the notation which hold after these lines."""
    mode, notation, previous = "1", "upn", ""
    for word in syntax.words(lines):
        if previous == "mode":
            mode = word.text
        elif word.text in ("alg", "upn") and word.kind == "builtin":
            notation = word.text
        previous = word.text if word.kind == "builtin" else ""
    return f"MODE {mode}".upper(), notation.upper()
