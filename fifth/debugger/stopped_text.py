"""What text that runs at a stop sees: the stopped mode, the stopped object's locals, and the user's console."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fifth.debugger.stops import Frame
from fifth.errors import CompileError
from fifth.names.entries import Local
from fifth.names.meaning import Meaning
from fifth.text.reader import Token
from fifth.text.splitter import key_of
from targets.ir.ops import Definition, Space

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler

# Kernel variables, with their cells, that a failed text could leave wrong. The first is 0 meanwhile.
_KEPT = {"live-output-level": 1, "live-debug-depth": 2, "live-preemption-off": 1}


@dataclass(eq=False, slots=True)
class StoppedLocal(Meaning):
    """The stack of a text at a stop is the stopped object's, so the text reaches a local as the object does."""

    local: Local
    owner: Definition

    @property
    def writable(self) -> bool:
        return True

    def compile(self, compiler: Compiler, word: Token) -> None:
        self._reachable(compiler, word).compile(compiler, word)

    def write(self, compiler: Compiler, word: Token) -> None:
        self._reachable(compiler, word).write(compiler, word)

    def _reachable(self, compiler: Compiler, word: Token) -> Local:
        if compiler.definition.signature or compiler.apart:
            raise CompileError(f"{word.quoted} is a local of the stopped object, which this text cannot see", word)
        return self.local


@contextmanager
def stopped_scope(frame: Frame) -> Iterator[None]:
    mode, definition = frame.mode, frame.probe.definition
    session, addresses, cell = mode.session, mode.image.system_variables, mode.processor.cell_bytes
    kept = {
        addresses[name]: mode.target.read(Space.DATA, addresses[name], cells * cell)
        for name, cells in _KEPT.items()
        if name in addresses
    }
    if "live-output-level" in addresses:
        mode.target.write(Space.DATA, addresses["live-output-level"], bytes(cell))
    names, classes = (definition.signature.locals, definition.signature.classes) if definition.signature else ((), ())
    for index, name in enumerate(names):
        owner = mode.find_entry(classes[index]) if classes[index:] else None
        mode.stopped_locals[key_of(name)] = StoppedLocal(Local(index, owner.as_class() if owner else None), definition)
    outer, session.mode = session.mode, mode
    try:
        yield
    finally:
        session.mode = outer
        mode.stopped_locals.clear()
    for address, data in kept.items():
        mode.target.write(Space.DATA, address, data)
