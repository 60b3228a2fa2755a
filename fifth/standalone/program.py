"""Compiles a command, and all that it needs, into an image of its own."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from fifth.errors import CompileError
from fifth.image_code import jump_code
from fifth.kernel import Kernel, KernelWord, kernel_constants
from fifth.modes import Mode
from fifth.names.meaning import Meaning
from fifth.standalone.data import has_run, initialising, reachable_data
from fifth.standalone.reach import Reach, addresses_in, named_by
from targets.faults import BuildError
from targets.image import Image
from targets.ir import ops
from targets.ir.ops import Definition, Op, Space
from targets.memory_map import MemoryMap
from targets.processor import Processor

_GOING_BY_ADDRESS = (ops.CALL_AT, ops.TO_RETURN, ops.MACHINE_CODE)
_TAKING_ADDRESSES = {"begin-output"}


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

    def find(self, key: str) -> Meaning | None:
        return KernelWord(key) if key in self.made else super().find(key)

    def has(self, name: str) -> bool:
        return name in self.made or super().has(name)

    def make(self, name: str, body: Sequence[Op]) -> None:
        self.made[name] = Definition(name, body, kernel=True)


class Program:
    """`files`, `constants`, `made` and `before` may be added to until `new_kernel` is called."""

    def __init__(self, mode: Mode, command: Definition, files: Sequence[str], whole: bool = False) -> None:
        self.mode = mode
        self.command = command
        self.files = [*files]
        self.constants = kernel_constants(mode.session.settings)
        self.made: dict[str, Sequence[Op]] = {}  # kernel words for this program alone
        self.before: list[Op] = []  # runs ahead of the command
        self._whole = whole
        self._roots = [command]
        self.include([])

    def include(self, words: Sequence[Definition]) -> None:
        """These are called from elsewhere. `certain` is what is seen to be used, and `reach` all that is kept."""
        self._roots += [word for word in words if word not in self._roots]
        self.certain = self._survey(self._roots)
        self.keeps_addresses = self._may_compute_addresses()
        if self.keeps_addresses:
            placed = [each for each in self.mode.image.user_routines.values() if each.definition]
            numbers = self._numbers()
            named = (each.definition for each in placed if each.address in numbers)
            self.certain = Reach([*self._roots, *filter(None, named)], self.mode.kernel.definition)
            self._survey([*self._roots, *filter(None, (each.definition for each in placed))])

    def _survey(self, roots: Sequence[Definition]) -> Reach:
        self.reach = Reach(roots, self.mode.kernel.definition)
        self.data = reachable_data(self.mode, self.reach)
        return self.reach

    def _numbers(self) -> set[int]:
        processor = self.mode.processor
        return self.reach.numbers(processor).union(*(addresses_in(data, processor) for data in self.data.values()))

    def after_old_code(self, memory: MemoryMap) -> MemoryMap:
        old = self.old_code_range
        if self.keeps_addresses and old.stop in memory.code:
            return replace(memory, code=range(old.stop + -old.stop % self.mode.processor.alignment, memory.code.stop))
        return memory

    @property
    def old_code_range(self) -> range:
        """Where the user's words lie in the session."""
        routines = self.mode.image.user_routines.values()
        return range(
            min((each.address for each in routines), default=0), max((each.end for each in routines), default=0)
        )

    def _may_compute_addresses(self) -> bool:
        """Whether it may reach the session's code by a number, which compiling anew would leave pointing nowhere."""
        reach = self.reach
        if self._whole and reach.of(ops.MACHINE_CODE):
            return bool(self.old_code_range)
        in_code = any(op.operand.space is Space.CODE for op in reach.of(ops.READ, ops.WRITE))
        if not (in_code or reach.of(*_GOING_BY_ADDRESS) or reach.kernel_words & _TAKING_ADDRESSES):
            return False
        numbers = self._numbers()
        if in_code or reach.of(ops.MACHINE_CODE):
            return not numbers.isdisjoint(self.old_code_range)
        return any(routine.address in numbers for routine in self.mode.image.user_routines.values())

    def uses(self, *kernel_words: str) -> bool:
        return not self.reach.kernel_words.isdisjoint(kernel_words)

    def new_kernel(self, processor: Processor, memory: MemoryMap) -> ProgramKernel:
        self.constants["redirects"] = self.uses("begin-output", "begin-err") or bool(self.made)
        self.constants["formats"] = self.uses("set-format")
        self.constants["windows"] = self.uses("begin-windows")
        kernel = ProgramKernel(processor, memory, self.files, self.constants)
        kernel.image.data_pointer = max(self.mode.image.data_pointer, memory.data.start)
        for name, body in self.made.items():
            kernel.make(name, body)
        self._check_words(kernel)
        return kernel

    def _check_words(self, kernel: Kernel) -> None:
        """Name the place of a word whose run-time support only the session has."""
        checked = set()
        for op in Reach(self._roots, lambda name: None).user_ops:
            for name in named_by(op):
                if isinstance(name, str) and name not in checked:
                    checked.add(name)
                    if not _is_complete(kernel, name):
                        cause = f"'{op.place.text}' needs the session, so a program that runs by itself cannot use it"
                        raise CompileError(cause, op.place)

    def main_text(self) -> list[Op]:
        """For memory that has been cleared."""
        values = initialising(self.data, self.mode.processor.mask)
        return [*values, *self.before, Op(ops.CALL, self.command, self.command.place)]

    def old_code(self, image: Image) -> bytes:
        """The session's code, in which each word now starts with a jump to its place in `image`."""
        where = self.old_code_range
        self.mode.download()
        if has_run(self.mode):  # LDF and MEM may have changed it
            code = bytearray(self.mode.target.read(Space.CODE, where.start, len(where)))
        else:
            code = bytearray(len(where))
            for routine in self.mode.image.user_routines.values():
                code[routine.address - where.start : routine.end - where.start] = routine.code
        for (kind, _), routine in self.mode.image.user_routines.items():
            if routine.definition is None:
                continue
            # A word that needs the session cannot be part of the program, and need not be.
            with suppress(BuildError, CompileError):
                word, at = routine.definition, routine.address - where.start
                destination = image.place(word).address if kind == "code" else image.address_of(word)
                patch = jump_code(image, routine.address, destination)
                if len(patch) <= len(routine.code):  # what is shorter calls nothing, and works where it is
                    code[at : at + len(patch)] = patch
        return bytes(code)


def _is_complete(kernel: Kernel, name: str) -> bool:
    try:
        reach = Reach([Definition("", [call(name)])], kernel.definition)
    except CompileError:
        return False
    return all(kernel.has(word.removeprefix("%")) for word in reach.kernel_words)
