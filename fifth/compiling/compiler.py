"""One pass over a text: gathers each definition as a tree of operations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from typing import TYPE_CHECKING, Any

from fifth import limits
from fifth.compiling import numbers
from fifth.compiling.algebra import Term, compile_algebraic, end_term
from fifth.compiling.near_names import unknown_word
from fifth.compiling.stack_ops import fixed_effect
from fifth.compiling.steps import Step, StepKind
from fifth.errors import CompileError, FifthError, cause_of
from fifth.names.meaning import Meaning, Scope
from fifth.text.reader import Reader, Token
from fifth.text.splitter import Kind
from targets import console
from targets.faults import BuildError
from targets.ir import ops
from targets.ir.entries import only_cells
from targets.ir.ops import Definition, Op, Signature, Space

if TYPE_CHECKING:
    from fifth.extending.quotations import Quotation
    from fifth.modes import Mode, ModeMark
    from fifth.names.dictionary import Name
    from fifth.names.entries import Local
    from fifth.session import Session
    from fifth.table import Handler


class Reach(Enum):
    """What kind of thing is open."""

    BRACKET = "bracket"  # a block up to its closing bracket
    GROUP = "group"  # words up to a closing sign, which stay in the block around them
    CONTROL = "control"  # the text that a control word controls


@dataclass(slots=True)
class Frame:
    opener: Token
    reach: Reach
    closer: str
    outer: list[Op]  # where operations go once it is closed
    op: Op | None = None  # whose body it is
    finish: Callable[[], None] | None = None
    term: Term | None = None  # the algebraic term that it interrupts
    start: int = 0  # how many operations `outer` had when it opened


class _Literal(Meaning):
    def compile(self, compiler: Compiler, word: Token) -> None:
        numbers.compile_number(compiler, numbers.literal(word), word)


class _Text(Meaning):
    def compile(self, compiler: Compiler, word: Token) -> None:
        compiler.emit(ops.TEXT, console.encode(word.string), word)

    def leaves_value(self, compiler: Compiler) -> bool:
        return False


_UNNAMED: dict[Kind, Meaning] = dict.fromkeys(Kind, _Literal()) | {Kind.STRING: _Text(), Kind.OPEN_STRING: _Text()}


class Compiler:
    """The words of `fifth.words` do their work through this. Kernel text has a scope but no session."""

    def __init__(
        self, reader: Reader, scope: Scope, session: Session | None, on_step: Callable[[Step], None] | None = None
    ) -> None:
        self.reader = reader
        self.scope = scope
        self._session = session
        self._on_step = on_step
        self.step_start = reader.position
        self.conditions: list[Token] = []  # each CC whose text is being compiled
        self.addressed_space = Space.DATA if session is None else Space.SELECTED
        self.algebraic = False
        self.marks: list[ModeMark] = []  # of the other modes, into which pending text may put code
        self.quoting: Quotation | None = None  # the text of M( ) or CP' that stands in for the reader's
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.ops: list[Op] = []
        self.definition = Definition("", self.ops, kernel=self._session is None)
        self.frames: list[Frame] = []
        self.locals: dict[str, Local] = {}
        self.term: Term | None = None
        self.apart = 0  # how many of the open texts become definitions of their own
        self.served: Scope | None = None  # in a compiler function: the mode that it is for
        self.naming: Callable[[Name, Definition], None] | None = None  # what `>:` does, if not make a plain word
        if self._session is not None:
            self.scope, self.algebraic = self._session.mode, self._session.algebraic
            self.marks = [mode.mark() for mode in self._session.modes.values() if mode is not self.scope]
            self.names_before = len(self._session.dictionary.entries)

    @property
    def in_kernel(self) -> bool:
        return self._session is None

    @property
    def session(self) -> Session:
        if self._session is None:
            raise CompileError("kernel text cannot use this word")
        return self._session

    @property
    def mode(self) -> Mode:
        """The mode that text is being compiled for."""
        return self.session.mode_numbered(self.scope.number or 0)

    @property
    def pending(self) -> bool:
        return bool(self.ops or self.frames or self.term or self.definition.signature or self.naming)

    def find(self, key: str) -> Meaning | None:
        if self.quoting is not None:
            return self.quoting.find(key, self.scope)
        return self.locals.get(key) or self.scope.find(key)

    def unknown(self, word: Token) -> CompileError:
        return unknown_word(self, word)

    def compile_text(self, until_depth: int = -1) -> Token:
        """Compile the reader's words, and return its end. Text may still be pending.

        It stops early, and returns the closing word, once no more than `until_depth` frames are open.
        """
        word = self.reader.next()
        try:
            while word.kind is not Kind.END:
                meaning = self.find(word.key) if word.key else _UNNAMED[word.kind]
                if meaning is None:
                    raise self.unknown(word)
                if self.algebraic:
                    compile_algebraic(self, meaning, word)
                else:
                    meaning.compile(self, word)
                if len(self.frames) <= until_depth:
                    break
                word = self.reader.next()
        except (BuildError, FifthError, OSError) as error:
            raise located(error, word) from None
        return word

    def emit(self, operation: ops.Operation, operand: Any, word: Token) -> None:
        self.ops.append(Op(operation, operand, word))

    def bracket(self, word: Token, closer: str, operation: ops.Operation, operand: Any = None) -> Frame:
        """The words up to `closer` become the body of a new operation."""
        return self._open_body(Frame(word, Reach.BRACKET, closer, self.ops), operation, operand)

    def control(self, word: Token, operation: ops.Operation, operand: Any = None) -> Frame:
        """The text that `word` controls becomes the body of a new operation."""
        return self._open_body(Frame(word, Reach.CONTROL, "", self.ops), operation, operand)

    def control_apart(
        self,
        word: Token,
        finish: Callable[[Definition], None],
        scope: Scope | None = None,
        signature: Signature | None = None,
    ) -> None:
        """The text that `word` controls becomes a nameless definition, for `scope` if that is given.

        At its end `finish` gets it, and compiles what is to stand in its place. It does not see the locals around it,
        unless `signature` names them again.
        """
        body: list[Op] = []
        outer_scope, outer_locals = self.scope, self.locals

        def restore_and_finish() -> None:
            definition = self._complete(Definition("", body, signature, word, kernel=self.in_kernel))
            self.scope, self.locals = outer_scope, outer_locals
            self.apart -= 1
            finish(definition)

        self._open(Frame(word, Reach.CONTROL, "", self.ops, finish=restore_and_finish))
        self.ops, self.scope = body, scope or outer_scope
        self.locals = outer_locals if signature and signature.locals else {}
        self.apart += 1

    def group(self, word: Token, closer: str, finish: Callable[[], None] | None = None) -> None:
        """Call `finish` after the words up to `closer`."""
        self._open(Frame(word, Reach.GROUP, closer, self.ops, finish=finish))

    def _open_body(self, frame: Frame, operation: ops.Operation, operand: Any) -> Frame:
        body: list[Op] = []
        frame.op = Op(operation, operand, frame.opener, body)
        self.ops.append(frame.op)
        self._open(frame)
        self.ops = body
        return frame

    def _open(self, frame: Frame) -> None:
        if len(self.frames) >= limits.NESTING:
            cause = f"nested too deeply: the limit is {limits.NESTING} open brackets and control words"
            raise CompileError(cause, frame.opener)
        frame.term, self.term = self.term, None
        frame.start = len(self.ops)
        self.frames.append(frame)

    def close(self, word: Token) -> Frame:
        """`word` is a closing bracket or sign."""
        end_term(self, word)
        if word.key in (")", ")q"):
            self._end_controlled_texts()
        if not self.frames:
            raise CompileError(f"{word.quoted} closes nothing: no bracket is open", word)
        frame = self.frames[-1]
        if frame.closer != word.key:
            opener = f"{frame.opener.quoted} at {frame.opener.line}:{frame.opener.column}"
            if frame.reach is Reach.CONTROL:
                raise CompileError(f"{word.quoted} cannot end the text that {opener} controls: put it in ( )", word)
            raise CompileError(f"expected '{frame.closer}' for {opener}, but found {word.quoted}", word)
        return self._close_frame()

    def _close_frame(self) -> Frame:
        frame = self.frames.pop()
        self.ops, self.term = frame.outer, frame.term
        if frame.finish is not None:
            frame.finish()
        return frame

    def _end_controlled_texts(self) -> None:
        while self.frames and self.frames[-1].reach is Reach.CONTROL:
            self._close_frame()

    def take_pending(self, word: Token) -> Definition:
        """End the pending text at `word`. The caller ends the step."""
        self._refuse_in_quotation(word)
        end_term(self, word)
        self._end_controlled_texts()
        if self.frames:
            frame = self.frames[-1]
            raise CompileError(f"{frame.opener.quoted} has no '{frame.closer}' before {word.quoted}", frame.opener)
        self.definition.place = self.ops[0].place if self.ops else word
        return self._complete(self.definition)

    def _complete(self, definition: Definition) -> Definition:
        scope = self.scope
        definition.soft_floats = scope.soft_floats
        if not only_cells(definition.body):
            from fifth.compiling import floats

            effect_of = partial(fixed_effect, scope.image)
            # Mode 0 computes with integers, although its PC has an 8087.
            processor = replace(scope.processor, float_unit="") if scope.number == 0 else scope.processor
            definition.body = floats.resolve(definition.body, processor, scope.soft_floats, effect_of)
        return definition

    def run_pending(self, word: Token) -> None:
        self._refuse_in_quotation(word)
        if self.naming is not None:
            raise CompileError(f"a compiler function needs a name: '>: name' must come before {word.quoted}", word)
        if self.pending:
            try:
                definition = self.take_pending(word)
                self.mode.run(definition)
            except (BuildError, FifthError, OSError) as error:
                raise located(error, self.definition.place or word) from None
        self.end_step(StepKind.RUN)

    def act_at_once(self, handler: Handler, word: Token, kind: StepKind) -> None:
        self.require_nothing_pending(word)
        number = self.scope.number
        handler(self, word)
        if number is not None:
            self.session.note_declaration(word, self.reader.position, number)
        self.end_step(kind)

    def require_nothing_pending(self, word: Token) -> None:
        self._refuse_in_quotation(word)
        if self.term is not None and not self.ops:
            end_term(self, word)
        if self.pending:
            cause = f"{word.quoted} acts at once, but text is pending: end that with ';' or '>: name'"
            raise CompileError(cause, word)

    def _refuse_in_quotation(self, word: Token) -> None:
        if self.quoting is not None:
            raise CompileError(f"{word.quoted} acts at once, so M( ) and CP' cannot compile it", word)

    def end_step_if_idle(self) -> None:
        """After a word that acts at once, yet may stand inside a definition."""
        if not self.pending and self.quoting is None:
            self.end_step(StepKind.DECLARATION)

    def end_step(self, kind: StepKind) -> None:
        self._start_afresh()
        if self._on_step is not None and self.reader.position > self.step_start:
            self._on_step(Step(kind, self.reader.position))
        self.step_start = self.reader.position


def located(error: BuildError | FifthError | OSError, word: Token) -> FifthError:
    """The error as the user sees it, at `word` unless it knows a better place."""
    if isinstance(error, BuildError):
        error = CompileError(error.cause, error.place if isinstance(error.place, Token) else word)
    if isinstance(error, BrokenPipeError):
        raise error
    if isinstance(error, OSError):
        return FifthError(cause_of(error), word)
    if error.place is not None and error.place.source.is_kernel and not word.source.is_kernel:
        error.trail.insert(0, ("in this run-time support", error.place))
        error.place = None
    error.place = error.place or word
    return error
