"""Modes 0 and 1, which share the simulated PC."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from fifth.kernel import Kernel, kernel_constants
from fifth.modes import Mode, ModeMark
from fifth.names.dictionary import Name
from targets.i8086.pc.host import KERNELS, PROCESSOR

if TYPE_CHECKING:
    from fifth.session import Session

KERNEL_ROOM = 3072  # bytes of mode 0's data that are left to its kernel


@dataclass(frozen=True, slots=True)
class _SharedMark(ModeMark):
    other_data_pointer: int

    def restore(self) -> None:
        ModeMark.restore(self)
        self.scope.session.modes[1].image.data_pointer = self.other_data_pointer


class _CompilerMode(Mode):
    """Mode 0's own part of the data segment is small. What does not fit there goes among mode 1's data."""

    def allocate(self, name: Name, size: int) -> int:
        image = self.image
        if image.data_pointer in image.memory.data and image.data_pointer + size > image.memory.data.stop - KERNEL_ROOM:
            return self.session.modes[1].allocate(name, size)
        return super().allocate(name, size)

    def mark(self) -> ModeMark:
        return _SharedMark(self, self.image.mark(), self.image.data_pointer, self.session.modes[1].image.data_pointer)


def host_mode(session: Session, number: int) -> Mode:
    target = session.pc.mode1 if number else session.pc.mode0
    processor = PROCESSOR if number else replace(PROCESSOR, signed=False)
    files: tuple[str, ...] = ("pc/remote.5th", *KERNELS)
    constants = {"mode-0": number == 0, **kernel_constants(session.settings)}
    if number == 0:
        from fifth.extending.services import offer_services

        files, constants = ("pc/compiler.5th", *files), constants | offer_services(session)
        constants["max-processes"] = 1  # it starts none, but may wait as a process does
    kernel = Kernel(processor, target.memory_map, files, constants)
    return (Mode if number else _CompilerMode)(session, number, "pc", kernel, target)
