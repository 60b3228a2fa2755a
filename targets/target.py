"""What a mode's code runs on, as the session sees it."""

from typing import Protocol

from targets.ir.ops import Space


class Target(Protocol):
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
