"""Modes 0 and 1, which share the simulated PC."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from fifth.kernel import Kernel, kernel_constants
from fifth.modes import Mode
from targets.i8086.pc.host import KERNELS, PROCESSOR

if TYPE_CHECKING:
    from fifth.session import Session

# Kernel files that come before the PC's own in modes 0 and 1. Modules of `fifth.words` add theirs.
FIRST_FILES: tuple[list[str], list[str]] = ([], [])


def host_mode(session: Session, number: int) -> Mode:
    target = session.pc.mode1 if number else session.pc.mode0
    processor = PROCESSOR if number else replace(PROCESSOR, signed=False)
    files = (*FIRST_FILES[number], *KERNELS)
    constants = {"mode-0": number == 0, **kernel_constants(session.settings)}
    if number == 0:
        from fifth.extending.services import offer_services

        files, constants = ("pc/compiler.5th", *files), constants | offer_services(session)
    kernel = Kernel(processor, target.memory_map, files, constants)
    return Mode(session, number, "pc", kernel, target)
