"""Runs a compiler function where the text names it."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fifth import limits
from fifth.compiling.declaring import all_or_none
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError, FifthError, RunError
from fifth.extending.entries import CompilerFunction, Structure
from fifth.extending.shared_cells import read_variable, write_variables
from fifth.extending.text_input import SourceWindow
from fifth.text.reader import Token

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler
    from fifth.session import Session


_OWN_VARIABLES = ("aext", "fext", "zext", "ztyp", "disp", "op")  # a function finds them again after an inner one
_NOTES = 5  # of the places inside nested functions, an error shows no more


@dataclass(slots=True)
class Use:
    """One run of a compiler function, and what its services have noted so far."""

    compiler: Compiler
    word: Token
    structure: Structure | None
    writing: bool
    window: SourceWindow
    asked_if_writing: bool = False
    pieces: int = 0
    takes_list: bool = False  # KOMMA
    size: int = 0  # ALLOC
    keeps_length: bool = False
    fixed_address: int | None = None
    declaration: ExitStack = field(default_factory=ExitStack)
    has_declared: bool = False

    def begin_declaration(self) -> None:
        """From here on, a failure takes back all that this use has declared."""
        self.compiler.require_nothing_pending(self.word)
        if not self.has_declared:
            self.has_declared = True
            self.declaration.enter_context(all_or_none(self.compiler))

    def count_piece(self) -> None:
        self.pieces += 1
        if self.pieces > limits.MACRO_OUTPUT:
            raise CompileError(f"it compiles without end: the limit is {limits.MACRO_OUTPUT} pieces of code at a use")

    def describe_structure(self) -> None:
        mode, structure = self.compiler.mode, self.structure
        high = (structure.access.offset if structure else mode.image.data_pointer) >> 16
        write_variables(mode.session, aext=high, fext=0, zext=high if structure else 0)
        if structure:
            write_variables(mode.session, disp=structure.lengths[0], op=structure.lengths[1])


def uses_under_way(session: Session) -> list[Use]:
    """For `Session.part`: innermost last."""
    return []


def current_use(session: Session) -> Use:
    uses = session.part(uses_under_way)
    if not uses:
        raise RunError("this word works only while a compiler function runs; CF: opens one")
    return uses[-1]


def run_function(compiler: Compiler, word: Token, entry: CompilerFunction | Structure, writing: bool) -> None:
    uses = compiler.session.part(uses_under_way)
    if len(uses) >= limits.MACRO_DEPTH:
        raise CompileError(f"compiler functions are nested too deeply: the limit is {limits.MACRO_DEPTH}", word)
    use = Use(compiler, word, entry if isinstance(entry, Structure) else None, writing, SourceWindow(compiler))
    outer = {name: read_variable(compiler.session, name) for name in _OWN_VARIABLES} if uses else {}
    uses.append(use)
    try:
        with use.declaration:
            _run_once(use, entry)
            while use.takes_list and compiler.reader.take(","):
                _run_once(use, entry)
    except FifthError as error:
        _move_to_use(error, word)
        raise
    finally:
        uses.pop()
    write_variables(compiler.session, **outer)
    if writing and not use.asked_if_writing:
        raise CompileError(f"{word.quoted} cannot be written to: its compiler function does not ask RWC", word)
    if use.has_declared:
        compiler.end_step(StepKind.DECLARATION)


def _run_once(use: Use, entry: CompilerFunction | Structure) -> None:
    session = use.compiler.session
    mode = session.modes[0]
    address = mode.image.address_of(entry.definition)
    if session.debugger is not None:
        session.debugger.changed()
    use.describe_structure()
    use.window.show()
    if use.structure:
        session.pc.mode0.push(use.structure.access.offset & 0xFFFF)
    mode.call(address)
    use.window.follow()


def _move_to_use(error: FifthError, word: Token) -> None:
    """An error in the text that the function has read stays where it is."""
    place = error.place
    if place is not None and place.source is word.source and place.start >= word.start:
        return
    if place is not None and len(error.trail) < _NOTES:
        error.trail.insert(0, (f"it failed here, in {word.quoted}", place))
    error.place = word
