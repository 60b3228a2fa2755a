"""What a name can stand for, and where names are looked up."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

from fifth.errors import CompileError

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler
    from fifth.compiling.numbers import Number
    from fifth.kernel import Kernel
    from fifth.names.classes import Class
    from fifth.names.dictionary import Entry, Key, Name
    from fifth.text.reader import Token
    from targets.image import Image
    from targets.ir.ops import Definition
    from targets.processor import Processor


class Meaning:
    """The ways to use a name: plainly, after `>>`, and after `%`."""

    __slots__ = ()

    def compile(self, compiler: Compiler, word: Token) -> None:
        raise NotImplementedError

    @property
    def writable(self) -> bool:
        return False

    def write(self, compiler: Compiler, word: Token) -> None:
        raise CompileError(f"{word.quoted} cannot be written to", word)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        raise CompileError(f"{word.quoted} has no address", word)

    def number(self) -> Number | None:
        """The value, if this is a constant."""
        return None

    def as_class(self) -> Class | None:
        return None

    @property
    def between_words(self) -> bool:
        """Whether this only steers the reading of the text, so that a term goes on across it."""
        return False

    def leaves_value(self, compiler: Compiler) -> bool:
        """Whether this can be an operand in algebraic notation."""
        return True


class Mark(Protocol):
    """The code and data pointers of a scope at some moment."""

    @property
    def scope(self) -> Scope: ...

    def restore(self) -> None: ...


class Scope(Protocol):
    """What text is compiled for: a mode, or a kernel."""

    @property
    def number(self) -> int | None:
        """The mode's number; None for a kernel."""

    @property
    def title(self) -> str:
        """As errors name it."""

    @property
    def processor(self) -> Processor: ...

    @property
    def image(self) -> Image: ...

    @property
    def kernel(self) -> Kernel: ...

    @property
    def soft_floats(self) -> bool: ...

    def find(self, key: str) -> Meaning | None: ...

    def find_entry(self, key: Key) -> Entry | None: ...

    def names(self) -> Iterable[str]: ...

    def mark(self) -> Mark | None: ...

    def allocate(self, name: Name, size: int) -> int:
        """Reserve `size` bytes of data and return their address."""

    def add(self, entry: Entry, before: Mark | None = None) -> None:
        """Enter a name. Forgetting it goes back to `before`."""

    def address_of(self, code: Definition | str) -> int: ...
