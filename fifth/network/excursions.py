"""`#n`: text that is compiled for another mode and called there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fifth import hooks
from fifth.compiling.compiler import Compiler
from fifth.network.objects import Objects, check_may_call, compile_remote_call
from fifth.text.reader import Token
from targets.image import Mark
from targets.ir import ops
from targets.ir.entries import nested

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session


class _Excursions:
    """The code that the pending text has put into other modes. If that text only runs once, it is taken back."""

    def __init__(self, session: Session) -> None:
        self.text: ops.Definition | None = None
        self.marks: dict[Mode, tuple[Mark, Mark]] = {}  # before and after

    def note(self, text: ops.Definition, mode: Mode, before: Mark) -> None:
        if text is not self.text:
            self.text, self.marks = text, {}
        self.marks[mode] = self.marks.get(mode, (before,))[0], mode.image.mark()


def compile_excursion(compiler: Compiler, number: int, word: Token) -> None:
    if number == compiler.scope.number:
        compiler.control(word, ops.BLOCK)
        return
    check_may_call(compiler, word)
    mode = compiler.session.mode_numbered(number)

    def call(text: ops.Definition) -> None:
        before = mode.image.mark()
        compile_remote_call(compiler, number, text, word)
        compiler.session.part(_Excursions).note(compiler.definition, mode, before)

    compiler.control_apart(word, call, mode)


def _take_back(ran: Mode) -> None:
    session = ran.session
    excursions = session.part(_Excursions)
    text = excursions.text
    if text is None or not session.compilers or session.compilers[-1].definition is not text:
        return
    marks, excursions.text, excursions.marks = excursions.marks, None, {}
    # A process or an interrupt routine may still be in that text, or come to call it.
    if any(_outlasts(definition.body) for definition in (text, *_placed(marks))):
        return
    for mode, (before, after) in marks.items():
        if mode.image.mark() == after:
            mode.image.forget_words(before)
    session.part(Objects).forget_lost()


def _placed(marks: dict[Mode, tuple[Mark, Mark]]) -> list[ops.Definition]:
    routines = (list(mode.image.user_routines.values())[before.placed :] for mode, (before, _) in marks.items())
    return [routine.definition for each in routines for routine in each if routine.definition]


def _outlasts(body: Sequence[ops.Op]) -> bool:
    return any(op.operation in (ops.CONTROLLED, ops.ADDRESS_OF) or _outlasts(nested(op)) for op in body)


hooks.after_run.append(_take_back)
