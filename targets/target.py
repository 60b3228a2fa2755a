"""What a mode's code runs on, as the session sees it."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Protocol

from targets.ir.ops import Space

if TYPE_CHECKING:
    from targets.engine import Board


class Simulation(NamedTuple):
    board: Board
    code_base: int = 0  # added to a code address, it gives the machine's program counter


class Target(Protocol):
    @property
    def simulation(self) -> Simulation | None:
        """None for a real board."""

    def read(self, space: Space, address: int, length: int) -> bytes: ...

    def write(self, space: Space, address: int, data: bytes) -> None: ...

    def run(self, entry: int) -> None:
        """Call the code at `entry`, with the data stack in memory, and wait for it to return.

        Raises `RunFault` or `KeyboardInterrupt`; after either the data stack is empty and the next run works.
        """

    def stack(self) -> list[int]:
        """The data stack as unsigned cells, top last."""

    def clear_stack(self) -> None: ...

    def close(self) -> None: ...
