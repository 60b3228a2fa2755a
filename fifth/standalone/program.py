"""Compiles a command, and all that it needs, into an image of its own."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from fifth.kernel import Kernel, kernel_constants
from fifth.modes import Mode
from fifth.standalone.data import initialising, reachable_data
from fifth.standalone.reach import Reach
from targets.faults import BuildError
from targets.image import Image
from targets.ir import ops
from targets.ir.ops import Definition, Op, Space
from targets.memory_map import MemoryMap
from targets.processor import Processor

_REDIRECTING = {"begin-output", "begin-err", "%live-output-level", "begin-scheduling"}


def call(name: str) -> Op:
    return Op(ops.RUNTIME, name)


class ProgramKernel(Kernel):
    """A kernel with some words that are made for the one program."""

    def __init__(
        self, processor: Processor, memory: MemoryMap, files: Sequence[str], constants: Mapping[str, int]
    ) -> None:
        self.made: dict[str, Definition] = {}
        super().__init__(processor, memory, files, constants, compact=True)

    def definition(self, name: str) -> Definition | None:
        return self.made.get(name) or super().definition(name)

    def has(self, name: str) -> bool:
        return name in self.made or super().has(name)

    def make(self, name: str, body: Sequence[Op]) -> None:
        self.made[name] = Definition(name, body, kernel=True)


class Program:
    """`files`, `constants` and `before` may be added to until `new_kernel` is called."""

    def __init__(
        self, mode: Mode, command: Definition, processor: Processor, memory: MemoryMap, files: Sequence[str]
    ) -> None:
        self.mode = mode
        self.command = command
        self.processor = processor
        self.memory = memory
        self.files = [*files]
        self.constants = kernel_constants(mode.session.settings)
        self.before: list[Op] = []  # runs ahead of the command
        self.reach = Reach([command], mode.kernel.definition)
        self.keeps_addresses = self._may_compute_addresses()
        if self.keeps_addresses:
            self.reach = Reach([command, *self._placed_words()], mode.kernel.definition)

    def _may_compute_addresses(self) -> bool:
        """Whether it may reach the session's code by a number, which compiling anew would leave pointing nowhere."""
        reach, image = self.reach, self.mode.image
        if reach.of(ops.MACHINE_CODE):
            return True
        if not reach.of(ops.CALL_AT) and not any(op.operand.space is Space.CODE for op in reach.of(ops.READ)):
            return False
        size, numbers = self.mode.processor.address_cells * self.mode.processor.cell_bytes, set[int]()
        for part in reachable_data(self.mode, reach):
            data = self.mode.target.read(Space.DATA, part.start, len(part))
            numbers |= {int.from_bytes(data[at : at + size], "little") for at in range(len(data))}
        numbers |= reach.numbers(image.processor.mask)
        return any(image.memory.code.start <= number < image.code_pointer for number in numbers)

    def _placed_words(self) -> list[Definition]:
        placed = self.mode.image.user_routines.values()
        return list(dict.fromkeys(routine.definition for routine in placed if routine.definition))

    def new_kernel(self) -> ProgramKernel:
        self.constants["redirects"] = bool(self.reach.kernel_words & _REDIRECTING or self.before)
        self.constants["windows"] = "begin-windows" in self.reach.kernel_words
        kernel = ProgramKernel(self.processor, self.memory, self.files, self.constants)
        kernel.image.data_pointer = self.mode.image.data_pointer
        return kernel

    def main_text(self) -> list[Op]:
        """For memory that has been cleared."""
        values = [op for part in reachable_data(self.mode, self.reach) for op in initialising(self.mode, part)]
        return [*values, *self.before, Op(ops.CALL, self.command, self.command.place)]

    def old_code(self, image: Image) -> bytes:
        """The session's code, in which each word now starts with a jump to its place in `image`."""
        old = self.mode.image
        start = old.memory.code.start
        self.mode.download()
        code = bytearray(self.mode.target.read(Space.CODE, start, max(old.code_pointer - start, 0)))
        for (kind, _), routine in old.user_routines.items():
            if routine.definition is None or not start <= routine.address < old.code_pointer:
                continue
            # A word that needs the session cannot be part of the program, and need not be.
            with suppress(BuildError):
                word, generator = routine.definition, image.processor.generator
                jump = generator(image, generator.new_encoder())
                jump.jump(image.place(word).address if kind == "code" else image.address_of(word))
                patch = jump.asm.assemble(routine.address)
                if len(patch) <= len(routine.code):  # what is shorter calls nothing, and works where it is
                    code[routine.address - start : routine.address - start + len(patch)] = patch
        return bytes(code)


def code_of(image: Image, origin: int, filler: bytes = b"\0") -> bytearray:
    code = bytearray(filler * (image.code_pointer - origin))
    for space, address, data in image.take_changes():
        if space is Space.CODE:
            code[address - origin : address - origin + len(data)] = data
    return code
