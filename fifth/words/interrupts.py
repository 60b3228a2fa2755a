"""Interrupt routines."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth import hooks
from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import read_integer
from fifth.table import Topic, with_argument
from fifth.text.reader import Token
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.session import Session

words = Topic("Devices")


@words.code("IRQ#", "IRQ#n …", "Installs the controlled text as the routine of interrupt n.", needs="install-interrupt")
def interrupt(compiler: Compiler, word: Token) -> None:
    count = compiler.scope.kernel.find("interrupt-count")
    known = count.number() if count else None
    number = read_integer(compiler, "the number of an interrupt", range(int(known.value) if known else 256))

    def install(routine: ops.Definition) -> None:
        compiler.emit(ops.ADDRESS_OF, (routine, 0), word)
        with_argument(number, "install-interrupt")(compiler, word)

    compiler.control_apart(word, install)
    if not compiler.in_kernel:
        compiler.session.part(_modes_with_routines).add(compiler.mode.number)


def _modes_with_routines(session: Session) -> set[int]:
    return set()


def _forget_interrupts(session: Session) -> None:
    """Before new code overwrites a routine that NEW has taken back."""
    for number, mode in session.modes.items():
        if number not in session.part(_modes_with_routines) and "break-routine" not in mode.image.system_variables:
            continue
        if not (mode.kernel.has("forget-interrupts") and getattr(mode.target, "is_up", number < 2)):
            continue
        image, size = mode.image, mode.processor.address_cells * mode.processor.cell_bytes
        entry = image.address_of("forget-routines")
        mode.download()
        for name, address in (("%forgotten-start", image.code_pointer), ("%forgotten-end", image.kernel_code_start)):
            mode.target.write(ops.Space.DATA, mode.address_of(name), address.to_bytes(size, "little"))
        mode.call(entry)


hooks.words_forgotten.append(_forget_interrupts)
