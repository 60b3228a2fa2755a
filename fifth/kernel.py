"""The run-time words of one image. They are Fifth text, compiled by name when they are first needed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fifth import kernel_files, table
from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import Form, Number, compile_cells
from fifth.kernel_files import Sort
from fifth.names.dictionary import Entry, Key, Name
from fifth.names.entries import Constant, compile_call
from fifth.names.meaning import Mark, Meaning, Scope
from fifth.names.variables import Variable
from fifth.settings import Settings
from fifth.text.reader import Reader, Token
from fifth.text.source import Source
from targets.image import Image
from targets.ir import ops
from targets.ir.ops import Definition
from targets.memory_map import MAX_PROCESSES, MemoryMap
from targets.processor import Processor

# Every image has these, after the files of its board and role.
PORTABLE_FILES = (
    "output.5th",
    "arithmetic.5th",
    "waiting.5th",
    "processes.5th",
    "debugger.5th",
    "random.5th",
    "float_output.5th",
    "SWFPT.5th",
    "swfpt_long.5th",
    "swfpt_functions.5th",
)


class _Item(NamedTuple):
    source: Source
    spans: list[tuple[int, int]]  # a class has one for itself and one for each line of components
    is_word: bool


@dataclass(eq=False, slots=True)
class KernelWord(Meaning):
    """It is called by name, so kernel words may come in any order."""

    name: str

    def compile(self, compiler: Compiler, word: Token) -> None:
        compile_call(compiler, ops.Op(ops.RUNTIME, self.name, word), self.name, word)

    def address(self, compiler: Compiler, word: Token, scope: Scope) -> Number:
        return Number(0, Form.ADDRESS, self.name)


class Kernel:
    """An image with its run-time support. The first of `files` that defines a name wins, and in it the first place.

    `constants` are known to the text beside those of the processor; `no-x` is true where `x` is 0 or unknown.
    """

    number = None
    title = "a kernel"

    def __init__(
        self,
        processor: Processor,
        memory: MemoryMap,
        files: Sequence[str],
        constants: Mapping[str, int] | None = None,
        *,
        compact: bool = False,
        optimise: bool = True,
    ) -> None:
        table.builtins()
        self.processor = processor
        self.image = Image(processor, memory, self.definition, compact=compact, optimise=optimise)
        self.files = tuple(dict.fromkeys((*files, *PORTABLE_FILES)))
        self.constants = {**_machine_constants(processor, memory), **(constants or {})}
        self.soft_floats = not processor.float_unit
        self._indexes: dict[str, dict[str, _Item]] = {}
        self._items: dict[str, _Item] = {}
        self._entries: dict[Key, Entry] = {}
        self._definitions: dict[str, Definition] = {}
        self._meanings: dict[str, Meaning] = {}
        self._declaring: list[_Item] = []

    @property
    def kernel(self) -> Kernel:
        return self

    def has(self, name: str) -> bool:
        return self._item(name) is not None or self.image.is_built_in(name)

    def definition(self, name: str) -> Definition | None:
        """The word of this name. `%name` gives the address of a variable, and so lets a user's tree reach it."""
        if name not in self._definitions:
            item = self._item(name.removeprefix("%"))
            if item is None or item.is_word == name.startswith("%"):
                return None
            compiler = Compiler(Reader(item.source, *item.spans[0]), self, None)
            if item.is_word:
                definition = compiler.take_pending(compiler.compile_text())
            else:
                variable, word = self.find_entry(name[1:]), compiler.reader.next()
                assert isinstance(variable, Variable)
                compile_cells(compiler, variable.access.offset, self.processor.address_cells, word)
                definition = compiler.take_pending(word)
            definition.name = name
            self._definitions[name] = definition
        return self._definitions[name]

    def find(self, key: str) -> Meaning | None:
        meaning = self._meanings.get(key) or self._look_up(key)
        if meaning is not None:
            self._meanings[key] = meaning
        return meaning

    def _look_up(self, key: str) -> Meaning | None:
        builtin = table.BY_KEY.get(key)
        if builtin is not None and builtin.reserved:
            return builtin
        if key in self.constants:
            return Constant(Name(key), None, Number(int(self.constants[key])))
        if self.image.is_built_in(key):
            return KernelWord(key)
        if item := self._item(key):
            return KernelWord(key) if item.is_word else self.find_entry(key)
        if key.startswith("no-"):
            return Constant(Name(key), None, Number(int(not self._is_true(key[3:]))))
        return builtin

    def find_entry(self, key: Key) -> Entry | None:
        """A variable, constant, class or component, declared now if need be."""
        if key not in self._entries and isinstance(key, str):
            item = self._item(key)
            if item is not None and not item.is_word and item not in self._declaring:
                self._declaring.append(item)
                try:
                    for span in item.spans:
                        Compiler(Reader(item.source, *span), self, None).compile_text()
                finally:
                    self._declaring.pop()
        return self._entries.get(key)

    def add(self, entry: Entry, before: Mark | None = None) -> None:
        for key in entry.keys:
            if not isinstance(key, str) or self._item(key) is self._declaring[-1]:
                self._entries[key] = entry

    def names(self) -> Iterable[str]:
        return [*self.constants, *table.BY_KEY, *(key for file in self.files for key in self._index(file))]

    def mark(self) -> None:
        return None

    def allocate(self, name: Name, size: int) -> int:
        return self.image.system_data(str(name).lower(), size)

    def address_of(self, code: Definition | str) -> int:
        if isinstance(code, str) and code.startswith("%"):
            variable = self.find_entry(code[1:])
            assert isinstance(variable, Variable)
            return variable.access.offset
        return self.image.address_of(code)

    def _item(self, key: str) -> _Item | None:
        if key not in self._items:
            for file in self.files:
                if item := self._index(file).get(key):
                    self._items[key] = item
                    break
        return self._items.get(key)

    def _index(self, file: str) -> dict[str, _Item]:
        if file in self._indexes:
            return self._indexes[file]
        # It is entered before it is filled, because the value of a CC is looked up in the indexes.
        index = self._indexes[file] = {}
        try:
            self._fill_index(file, index)
        except BaseException:
            del self._indexes[file]
            raise
        return index

    def _fill_index(self, file: str, index: dict[str, _Item]) -> None:
        source, landmarks = kernel_files.scan(file)
        text_start = skipping = 0
        for sort, start, end, keys in landmarks:
            if sort is Sort.IF:
                skipping += bool(skipping or not self._is_true(keys[0]))
            elif sort is Sort.END_IF:
                skipping -= bool(skipping)
            elif skipping:
                continue
            elif sort is Sort.DEFINITION:
                index.setdefault(keys[0], _Item(source, [(text_start, start)], True))
                text_start = end
            else:
                item = _Item(source, [(start, end)], False)
                for key in keys:
                    if index.setdefault(key, item) is not item and source.text[start] == ".":
                        index[key].spans.append((start, end))
                text_start = end

    def _is_true(self, key: str) -> bool:
        if key.isdigit():
            return int(key) != 0
        meaning = self.find(key) if key else None
        number = meaning.number() if meaning else None
        return number is not None and number.value != 0


def kernel_constants(settings: Settings) -> dict[str, int]:
    """What a kernel knows of the user's settings."""
    return {"time-slicing": -settings.time_slicing}


def _machine_constants(processor: Processor, memory: MemoryMap) -> dict[str, int]:
    data_stack, return_stack = memory.stacks_of_process(0)
    return {
        "cell-bits": processor.cell_bits,
        "cell-bytes": processor.cell_bytes,
        "address-cells": processor.address_cells,
        "narrow": processor.address_cells > 1,
        "wide": processor.address_cells == 1,
        "signed-cells": processor.signed,
        "unsigned-cells": not processor.signed,
        "hardware-floats": bool(processor.float_unit),
        "time-slicing": 0,
        "max-processes": MAX_PROCESSES,
        "first-data-top": data_stack.stop,
        "first-return-top": return_stack.stop,
        "process-stack-bytes": memory.stacks_of_process(1)[0].stop - data_stack.stop,
        **{f"cells-{bits}": processor.cell_bits == bits for bits in (8, 16, 32)},
    }
