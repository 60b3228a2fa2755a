"""KMOVE: copies between the memories of two modes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fifth.errors import CompileError, RunError
from targets.ir.ops import Space

if TYPE_CHECKING:
    from fifth.modes import Mode
    from fifth.session import Session


def move_between_modes(session: Session, caller: Mode, cells: Sequence[int]) -> None:
    source_number, source, destination_number, destination, count = (cell & caller.processor.mask for cell in cells)
    try:
        source_mode, destination_mode = session.mode_numbered(source_number), session.mode_numbered(destination_number)
    except CompileError as error:
        raise RunError(f"KMOVE: {error.cause}") from None
    source, destination = (
        _reach(caller, source_mode, source, count),
        _reach(caller, destination_mode, destination, count),
    )
    destination_mode.target.write(Space.DATA, destination, source_mode.target.read(Space.DATA, source, count))


def _reach(caller: Mode, mode: Mode, address: int, count: int) -> int:
    """A cell too narrow for the mode's addresses holds the low bits of one at the start of its data."""
    mode.download()
    limit = mode.processor.address_limit
    if limit > caller.processor.address_limit:
        start = mode.image.memory.data.start
        address = start + (address - start & caller.processor.mask)
    address %= limit
    if address + count > limit:
        raise RunError(f"KMOVE: {count} bytes from ${address:04X} reach past the end of the memory of {mode.title}")
    return address
