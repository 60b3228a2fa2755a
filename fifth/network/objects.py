"""The objects that other processors call, each known by a number, and the code that calls them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth.errors import CompileError
from targets.ir import ops
from targets.ir.ops import COUNT_ON_TOP, Definition, Op, Signature
from targets.link.hub import Callee

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler
    from fifth.session import Session
    from fifth.text.reader import Token

BUILT_IN = -1  # in place of a mode, for the two objects that the host itself provides
DEBUGGER, MOVER = 0, 1
MAX_OBJECTS = 0x10000
_BUILT_IN_SIGNATURES = {DEBUGGER: Signature(0, 0), MOVER: Signature(5, 0)}


class Objects:
    def __init__(self, session: Session) -> None:
        self.by_number: dict[int, tuple[int, Definition]] = {}  # the mode, and the object
        self._numbers: dict[Definition, int] = {}
        self._session = session

    def number_of(self, mode: int, definition: Definition) -> int:
        if len(self._numbers) != len(self.by_number):
            self._numbers = {known: number for number, (_, known) in self.by_number.items()}
        if definition not in self._numbers:
            first = len(_BUILT_IN_SIGNATURES)
            candidates = (
                *range(first + len(self.by_number), MAX_OBJECTS)[:1],
                *range(first, first + len(self.by_number)),
            )
            number = next((number for number in candidates if number not in self.by_number), None)
            if number is None:
                raise CompileError(f"too many objects are called from other modes: the limit is {MAX_OBJECTS - first}")
            self.by_number[number], self._numbers[definition] = (mode, definition), number
        return self._numbers[definition]

    def forget_lost(self) -> None:
        """Frees the numbers of objects whose code has been taken back."""
        for number, (mode, definition) in list(self.by_number.items()):
            if mode not in self._session.modes or not self._session.modes[mode].image.placed_entry(definition):
                del self.by_number[number]
                self._numbers.pop(definition, None)

    def callee(self, number: int) -> Callee | None:
        if signature := _BUILT_IN_SIGNATURES.get(number):
            return Callee(BUILT_IN, number, signature.takes, signature.leaves)
        mode_number, definition = self.by_number.get(number, (None, None))
        if definition is None or mode_number not in self._session.modes:
            return None
        mode = self._session.modes[mode_number]
        getattr(mode.target, "link", None)  # joins the hub when it is first asked for
        signature = definition.signature or Signature(0, 0)
        debugger = self._session.debugger
        entry = (debugger and debugger.entry_instead(mode, definition)) or mode.image.address_of(definition)
        return Callee(mode.number, entry, signature.takes, signature.leaves)


def compile_remote_call(compiler: Compiler, mode: int, definition: Definition, word: Token) -> None:
    check_may_call(compiler, word)
    compiler.session.mode_numbered(mode).image.address_of(definition)
    number = compiler.session.part(Objects).number_of(mode, definition)
    _compile_stub(compiler, number, definition.signature or Signature(0, 0), word)


def compile_built_in_call(compiler: Compiler, number: int, word: Token) -> None:
    check_may_call(compiler, word)
    _compile_stub(compiler, number, _BUILT_IN_SIGNATURES[number], word)


def remote_callee(session: Session, op: Op) -> tuple[int, Definition] | None:
    """The mode and the object that an operation calls, if it is a remote call."""
    body = op.operand.body if op.operation is ops.CALL else []
    if len(body) != 3 or body[2].operation is not ops.RUNTIME or body[2].operand != "remote-call":
        return None
    return session.part(Objects).by_number.get(body[1].operand)


def check_may_call(compiler: Compiler, word: Token) -> None:
    if not getattr(compiler.scope, "calls_others", True):
        cause = f"{compiler.scope.title} cannot use {word.quoted}: with the 8-bit protocol it calls no other processor"
        raise CompileError(cause, word)


def _compile_stub(compiler: Compiler, number: int, signature: Signature, word: Token) -> None:
    """The stub is an object too, which gives the call its stack effect."""
    sent = 1 if signature.takes == COUNT_ON_TOP else signature.takes
    body = [Op(ops.LITERAL, sent, word), Op(ops.LITERAL, number, word), Op(ops.RUNTIME, "remote-call", word)]
    compiler.emit(ops.CALL, Definition("", body, Signature(signature.takes, signature.leaves), word), word)
