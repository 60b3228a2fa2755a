"""The instructions that a machine has met. Each is forgotten as soon as one of its bytes changes."""

from collections.abc import Callable, Sequence

from targets.engine.builder import Cpu
from targets.engine.shapes import LONGEST_KEPT, Shape, shapes_of
from targets.engine.storage import CODE_MARK, Storage


class Instruction:
    __slots__ = ("addresses", "disturbances", "next_pc", "pc", "shape")

    def __init__(self, pc: int, next_pc: int, addresses: Sequence[int], shape: Shape) -> None:
        self.pc = pc
        self.next_pc = next_pc
        self.addresses = addresses
        self.shape = shape
        self.disturbances = 0  # how often WebAssembly had to leave it to the evaluator


class Code(dict[int, Instruction]):
    """Maps a program counter to its instruction, which is decoded when it is first asked for."""

    def __init__(self, cpu: Cpu, storage: Storage, on_forget: Callable[[int], None]) -> None:
        self._cpu = cpu
        self._shapes = shapes_of(cpu)
        self._storage = storage
        self._on_forget = on_forget
        self._start = storage.start_of[cpu.memories[0]]
        self._starting: dict[int, list[Instruction]] = {}  # by the address of their first byte
        self._wrapping: list[Instruction] = []  # those whose bytes may not lie in a row
        self._longest = 0

    def __missing__(self, pc: int) -> Instruction:
        cpu, buffer, start = self._cpu, self._storage.bytes, self._start
        first = cpu.address_of(pc)
        code = b"" if self._wraps(pc, first, LONGEST_KEPT) else bytes(buffer[start + first :][:LONGEST_KEPT])
        shape = self._shapes.find(pc, code, lambda address: buffer[start + address])
        size = len(shape.fetched)
        instruction = Instruction(pc, cpu.after(pc, shape.size), range(first, first + size), shape)
        if size > len(code) and self._wraps(pc, first, size):
            instruction.addresses = [cpu.address_of(cpu.after(pc, at)) for at in range(size)]
            self._wrapping.append(instruction)
        elif size:
            self._starting.setdefault(first, []).append(instruction)
            self._longest = max(self._longest, size)
        marks = start + self._storage.marks
        for address in instruction.addresses:
            buffer[marks + address] |= CODE_MARK
        self[pc] = instruction  # last, so that Ctrl-C cannot leave one here that a write would miss
        return instruction

    def forget(self, address: int) -> None:
        """Drops every instruction that has a byte at this address."""
        firsts = range(address - self._longest + 1, address + 1)
        for group in (self._wrapping, *(self._starting[first] for first in firsts if first in self._starting)):
            for instruction in [instruction for instruction in group if address in instruction.addresses]:
                self._on_forget(instruction.pc)
                self._shapes.overwritten(instruction.pc, instruction.shape)
                self.pop(instruction.pc, None)
                group.remove(instruction)
        self._storage.bytes[self._start + self._storage.marks + address] &= ~CODE_MARK

    def _wraps(self, pc: int, first: int, size: int) -> bool:
        cpu = self._cpu
        return (pc & cpu.pc_mask) + size > cpu.pc_mask + 1 or first + size > cpu.memories[0].size
