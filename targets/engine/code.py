"""The instructions lifted so far. Each is forgotten as soon as one of its bytes changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from targets.engine.builder import Builder, Cpu
from targets.engine.storage import CODE_MARK, Storage

if TYPE_CHECKING:
    from targets.engine.evaluator import Program
    from targets.engine.translator.summary import Summary


class Instruction:
    """A lifted instruction, and what the evaluator has seen of it."""

    def __init__(self, built: Builder) -> None:
        self.pc = built.pc
        self.next_pc = built.next_pc
        self.addresses = built.addresses
        self.path = built.path
        self.interruptible = built.interruptible
        self.shields_next = built.shields_next
        self.program: Program | None = None
        self.summary: Summary | None = None
        self.heat = 0  # how often it ran
        self.arrivals = 0  # how often translated code could have been entered here
        self.disturbances = 0  # how often it met a device, a guard or code
        self.sources: set[int] = set()  # from where it was reached, other than by running on
        self.targets: dict[int, int] = {}  # where it jumped, and how often


class Code(dict[int, Instruction]):
    """Maps a program counter to its instruction, which is lifted when it is first asked for."""

    def __init__(self, cpu: Cpu, storage: Storage) -> None:
        self.on_forget: Callable[[int], None] = lambda pc: None
        self._cpu = cpu
        self._storage = storage
        self._start = storage.start_of[cpu.memories[0]]
        self._users: dict[int, list[int]] = {}

    def __missing__(self, pc: int) -> Instruction:
        buffer, start = self._storage.bytes, self._start
        built = Builder(self._cpu, pc, buffer[start:].__getitem__)
        self._cpu.lift(built)
        for address in built.addresses:
            self._users.setdefault(address, []).append(pc)
            buffer[start + self._storage.marks + address] |= CODE_MARK
        instruction = self[pc] = Instruction(built)
        return instruction

    def forget(self, address: int) -> None:
        """Drops every instruction that has a byte at this address."""
        for pc in self._users.get(address, ()):
            if pc in self and address in self[pc].addresses:
                self.on_forget(pc)
                del self[pc]
        self._users.pop(address, None)
        self._storage.bytes[self._start + self._storage.marks + address] &= ~CODE_MARK
