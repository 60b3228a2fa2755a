"""The cells through which the compiler and mode-0 code tell each other things. kernels/pc/compiler.5th has them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from targets.ir.ops import Space

if TYPE_CHECKING:
    from fifth.session import Session


def address_of(session: Session, name: str) -> int:
    mode = session.modes[0]
    address = mode.image.system_variables.get(name) or mode.kernel.address_of("%" + name)
    mode.download()
    return address


def read_variable(session: Session, name: str) -> int:
    return int.from_bytes(session.pc.mode0.read(Space.DATA, address_of(session, name), 2), "little")


def write_variables(session: Session, **values: int) -> None:
    """An underscore in a name stands for a hyphen."""
    for name, value in values.items():
        cell = (value & 0xFFFF).to_bytes(2, "little")
        session.pc.mode0.write(Space.DATA, address_of(session, name.replace("_", "-")), cell)
