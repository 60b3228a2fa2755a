"""The code of one mode or one stand-alone program: compiles definitions, and decides where they go."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from targets.assembler import Assembler, Label
from targets.faults import BuildError
from targets.ir.compile import compile_definition, compile_entry
from targets.ir.effects import Effect, Effects
from targets.ir.generator import Generator
from targets.ir.graph import Callee, Site
from targets.ir.intrinsics import INTRINSICS
from targets.ir.ops import DEBUG, Definition, Op, Space
from targets.memory_map import MemoryMap
from targets.processor import Primitive, Processor


@dataclass(eq=False, slots=True)
class Routine:
    """Placed bytes: a word's code, its memory-convention entry, a primitive, a string or a table."""

    name: str
    address: int
    code: bytes
    definition: Definition | None = None
    clobbers: int = 0
    sites: list[tuple[int, Site]] = field(default_factory=list)  # by rising address

    @property
    def end(self) -> int:
        return self.address + len(self.code)


class Mark(NamedTuple):
    """The state of the user's code, to go back to."""

    code_pointer: int
    placed: int
    pinned: bool


_JUMP_ROOM = 8  # a word with a STOP may have no code, yet the debugger must be able to write a jump over it
LIVE_PREFIX = "live-"  # kernel variables that go back to zero when a run fails
Word = Definition | str  # a name stands for a kernel word or a primitive
# What a routine is filed under: ("code" or "entry", the word), or ("data", its bytes).
Key = tuple[str, Word | bytes]


class Image:
    """Nothing here touches a board: `take_changes` says what to write to it.

    The kernel's code grows down from the end of the code space, where `rollback` leaves it alone. In a `compact`
    image it goes among the user's code instead, so that the whole is one run of bytes.
    """

    def __init__(
        self,
        processor: Processor,
        memory: MemoryMap,
        kernel: Callable[[str], Definition | None],
        *,
        compact: bool = False,
        optimise: bool = True,
    ) -> None:
        self.processor = processor
        self.memory = memory
        self.compact = compact
        self.optimise = optimise
        self.effects = Effects(processor, self.resolve)
        self.code_pointer = memory.code.start
        self.kernel_code_start = memory.code.stop
        self.data_pointer = memory.data.start  # the end of the user's data, which `system_data` stays above
        self.system_data_start = memory.data.stop
        self.system_variables: dict[str, int] = {}
        self._live_variables: dict[int, int] = {}  # address: size
        self.user_routines: dict[Key, Routine] = {}  # oldest first
        self.kernel_routines: dict[Key, Routine] = {}
        self.islands: dict[Key, Routine] = {}  # entries whose addresses must stay; other code goes around them
        self.addressed: WeakKeyDictionary[Definition, None] = WeakKeyDictionary()  # words that are called by address
        self._kernel = kernel
        self._changes: list[tuple[Space, int, bytes]] = []
        self._pinned = False
        self._kept = self.mark()
        self._last_run: dict[Key, Routine] = {}  # newest first
        self._under_way: list[tuple[str, Word]] = []

    def resolve(self, word: Word) -> Definition | Primitive:
        if not isinstance(word, str):
            return word
        found = self.processor.primitives.get(word) or INTRINSICS.get(word) or self._kernel(word)
        if found is None:
            raise BuildError(f"this mode has no run-time word {word!r}")
        return found

    def is_built_in(self, name: str) -> bool:
        """Whether kernel text may name this although no kernel file defines it."""
        return name in self.processor.primitives or name in INTRINSICS

    def effect(self, definition: Definition) -> Effect | None:
        """None if it varies."""
        return self.effects.of(definition).effect

    def place(self, definition: Definition) -> Routine:
        """Compile a word at the code pointer, unless it has its place already. If that fails nothing has changed."""
        with self._atomic():
            if self._pinned:
                self._place_at_origin(definition)
            return self._routine(definition)

    def place_temporary(self, definition: Definition) -> int:
        """Compile a text to be run once, and give its memory-convention entry. The next code overwrites it."""
        with self._atomic():
            self._kept = self.mark()
            self._under_way.append(("text", definition))
            entry = self.place_code(
                ("text", definition), compile_definition(self, definition, as_text=True), definition
            )
            self._under_way.pop()
        self._last_run = self._forget_after(self._kept)
        return entry.address

    def last_text(self) -> Sequence[Op]:
        """The latest temporary text, while its code is whole."""
        newest = next(iter(self._last_run.values()), None)
        return newest.definition.body if newest and newest.definition else ()

    def keep_last_run(self) -> None:
        """Give the latest temporary text its code space for good, because a process still runs it."""
        for key, routine in reversed(self._last_run.items()):
            self.user_routines[key] = routine
            self.code_pointer = routine.end
        self._last_run = {}

    def address_of(self, word: Word) -> int:
        """The memory-convention entry of a definition, kernel word or primitive, made if need be."""
        address = self.entry(word).address
        if not isinstance(word, str) and not word.kernel:
            self.addressed[word] = None
        return address

    def entry(self, word: Word) -> Routine:
        """As `address_of`, for a caller that does not hand the address to a program."""
        placed = len(self.user_routines)
        with self._atomic():
            routine = self._entry(word)
        if len(self.user_routines) > placed:
            self._kept = self.mark()
        return routine

    def overwrite(self, address: int, data: bytes, space: Space = Space.CODE) -> None:
        """Change the board's memory with the next changes, but no routine of the image."""
        self._changes.append((space, address, data))

    def routine_of(self, word: Word) -> Routine:
        """A word's code by its own convention, placed if need be."""
        with self._atomic():
            return self._routine(word)

    def callee(self, word: Word) -> Callee:
        """How to call a word by its own convention."""
        found = self.resolve(word)
        if isinstance(found, Primitive) and found.inline:
            return Callee(None, self._primitive_clobbers(found), inline=found.emit)
        routine = self._routine(word)
        return Callee(routine.address, routine.clobbers, self.effects.of(found).clean)

    def constant_data(self, data: bytes) -> int:
        """The address of these bytes in code space."""
        owner = self._under_way[-1][1]
        # Kernel code outlasts the user's, so it shares none of it.
        routine = (self.kernel_routines if self._is_kernel(owner) else self.user_routines).get(("data", data))
        if routine is None:
            asm = Assembler()
            asm.data(data)
            routine = self._put(("data", data), asm, owner)
        return routine.address

    def system_data(self, name: str, size: int) -> int:
        if name not in self.system_variables:
            address = (self.system_data_start - size) & -self.processor.alignment
            if address < self.data_pointer <= self.memory.data.stop or address < self.memory.data.start:
                raise BuildError("the data space is full")
            self.system_variables[name] = self.system_data_start = address
            self._changes.append((Space.DATA, address, bytes(size)))
            if name.startswith(LIVE_PREFIX):
                self._live_variables[address] = size
        return self.system_variables[name]

    def forget_failed_run(self) -> None:
        """Have `take_changes` end the processes and redirections that a fault or Ctrl-C has cut off."""
        self._changes += [(Space.DATA, address, bytes(size)) for address, size in self._live_variables.items()]

    def set_origin(self, address: int) -> None:
        """Move the code pointer by hand; the next word's address will be this one."""
        self.code_pointer = address
        self._pinned = True

    def mark(self) -> Mark:
        return Mark(self.code_pointer, len(self.user_routines), self._pinned)

    def rollback(self, mark: Mark) -> None:
        self._last_run = {}
        if forgotten := {id(routine.code) for routine in self._forget_after(mark).values()}:
            self._changes = [change for change in self._changes if id(change[2]) not in forgotten]

    def forget_words(self, mark: Mark) -> None:
        """Roll back, but spare the entries of older words, since a program may hold their addresses."""
        newer = list(islice(reversed(self.user_routines.items()), len(self.user_routines) - mark.placed))
        self.rollback(mark)
        for key, routine in newer:
            if key[0] == "entry" and ("code", key[1]) in self.user_routines:
                self.put_island(key, routine)
        self.islands = {key: island for key, island in self.islands.items() if self._find(("code", key[1]))}

    def put_island(self, key: Key, routine: Routine) -> None:
        self.islands[key] = routine
        self._changes.append((Space.CODE, routine.address, routine.code))

    def redirect_entry(self, word: Definition, jump: Routine) -> None:
        """Make a jump to the word's entry its entry."""
        routines = self.kernel_routines if self._is_kernel(word) else self.user_routines
        if entry := routines.pop(("entry", word), None):
            routines["adapter", word] = entry
        self.put_island(("entry", word), jump)

    def placed_entry(self, definition: Definition) -> Routine | None:
        """The memory-convention entry of a word, if it has one yet."""
        own = self._find(("code", definition)) if self._is_own_entry(definition) else None
        return self._find(("entry", definition)) or own

    def take_changes(self) -> list[tuple[Space, int, bytes]]:
        """What to write to the board, in this order, to bring it up to date."""
        changes, self._changes = self._changes, []
        return changes

    def routines(self) -> list[Routine]:
        return [*self.kernel_routines.values(), *self.user_routines.values(), *self.islands.values()]

    def routine_at(self, address: int) -> Routine | None:
        candidates = (*self._last_run.values(), *reversed(self.routines()))
        return next((routine for routine in candidates if routine.address <= address < routine.end), None)

    def site_at(self, address: int) -> Site | None:
        """The source of the instruction at this address. For a return address, ask for the byte before it."""
        routine = self.routine_at(address)
        if routine is None or routine.definition is None:
            return None
        index = bisect_right(routine.sites, address, key=lambda pair: pair[0])
        return routine.sites[index - 1][1] if index else Site(routine.definition.place, routine.definition)

    @contextmanager
    def _atomic(self) -> Iterator[None]:
        mark, depth = self.mark(), len(self._under_way)
        try:
            yield
        except BaseException:
            del self._under_way[depth:]
            self.rollback(mark)
            raise

    def _forget_after(self, mark: Mark) -> dict[Key, Routine]:
        self.code_pointer, self._pinned = mark.code_pointer, mark.pinned
        return dict(self.user_routines.popitem() for _ in range(len(self.user_routines) - mark.placed))

    def _is_kernel(self, word: Word) -> bool:
        return not self.compact and (isinstance(word, str) or word.kernel)

    def _find(self, key: Key) -> Routine | None:
        return self.user_routines.get(key) or self.kernel_routines.get(key) or self.islands.get(key)

    def _canonical(self, word: Word) -> Word:
        found = self.resolve(word)
        return word if isinstance(found, Primitive) else found

    def _routine(self, word: Word) -> Routine:
        word = self._canonical(word)
        if routine := self._find(("code", word)):
            return routine
        if ("code", word) in self._under_way:
            raise BuildError(f"{_name(word)} needs itself before it is compiled")
        self._under_way.append(("code", word))
        generator = self._primitive(word) if isinstance(word, str) else compile_definition(self, word)
        self._under_way.pop()
        if not self.compact and not isinstance(word, str) and len(word.body) < _JUMP_ROOM and asks_debugger(word):
            generator.asm.data(bytes(max(0, _JUMP_ROOM - generator.asm.largest_size())))
        return self.place_code(("code", word), generator, word)

    def _is_own_entry(self, word: Word) -> bool:
        """Whether it passes nothing in registers, so that both conventions are the same for it."""
        effect = self.effects.of(self.resolve(word)).effect
        return effect is None or not (effect.takes or effect.leaves)

    def _entry(self, word: Word) -> Routine:
        word = self._canonical(word)
        if entry := self._find(("entry", word)):
            return entry
        if self._is_own_entry(word):
            return self._routine(word)
        self._under_way.append(("entry", word))
        generator = compile_entry(self, word)
        self._under_way.pop()
        return self.place_code(("entry", word), generator, word)

    def new_generator(self) -> Generator[Any]:
        return self.processor.generator(self, self.processor.generator.new_encoder())

    def _primitive(self, name: str) -> Generator[Any]:
        primitive = self.processor.primitives[name]
        generator = self.new_generator()
        primitive.emit(generator.asm, self)
        if primitive.inline:
            generator.ret()
        generator.clobbers = self._primitive_clobbers(primitive)
        return generator

    def _primitive_clobbers(self, primitive: Primitive) -> int:
        if primitive.clobbers is None:
            return self.processor.all_locations
        return self.processor.location_mask(*primitive.clobbers)

    def _place_at_origin(self, definition: Definition) -> None:
        """Put the word's entry at the code pointer: the word itself if it can be, else a jump to it."""
        self._pinned = False
        start = self.mark()
        if self._entry(definition).address == start.code_pointer:
            return
        self.rollback(start)
        generator = self.new_generator()
        onward = Label()
        generator.jump(onward)
        self.code_pointer += generator.asm.largest_size()
        onward.address = self._entry(definition).address
        jump = Routine(definition.name, start.code_pointer, generator.asm.assemble(start.code_pointer), definition)
        if entry := self.user_routines.pop(("entry", definition), None):
            self.user_routines["adapter", definition] = entry
        self.user_routines["entry", definition] = jump
        self._changes.append((Space.CODE, jump.address, jump.code))

    def place_code(self, key: Key, generator: Generator[Any], owner: Word) -> Routine:
        """Place generated code. It is forgotten with the words around it."""
        routine = self._put(key, generator.asm, owner)
        routine.clobbers = generator.clobbers
        routine.sites = [(label.address, site) for label, site in generator.sites]
        return routine

    def _put(self, key: Key, asm: Assembler, owner: Word) -> Routine:
        in_kernel = self._is_kernel(owner)
        alignment = self.processor.alignment
        edge = self.kernel_code_start if in_kernel else self.code_pointer
        while True:
            address = asm.start_to_end_by(edge, alignment) if in_kernel else edge + alignment - 1 & -alignment
            routine = Routine(_name(owner), address, asm.assemble(address), None if isinstance(owner, str) else owner)
            island = next((i for i in self.islands.values() if i.address < routine.end and address < i.end), None)
            if island is None:
                break
            edge = island.address if in_kernel else island.end
        self._check_room(routine, in_kernel)
        if in_kernel:
            self.kernel_code_start = address
            self.kernel_routines[key] = routine
        else:
            self.code_pointer = routine.end
            self.user_routines[key] = routine
            self._last_run.clear()
        self._changes.append((Space.CODE, address, routine.code))
        return routine

    def _check_room(self, routine: Routine, in_kernel: bool) -> None:
        space = self.memory.code
        if in_kernel:
            ends = [other.end for other in self.user_routines.values() if other.address in space]
            fits = routine.address >= max([space.start, *ends])
        elif space.start <= routine.address <= space.stop:
            fits = routine.end <= self.kernel_code_start
        else:  # placed by hand outside the usual range
            fits = routine.end <= (space.start if routine.address < space.start else self.processor.address_limit)
        if not fits:
            raise BuildError(f"the code space is full: {len(routine.code)} more bytes do not fit in its {len(space)}")


def asks_debugger(word: Definition) -> bool:
    return any(inner.operation is DEBUG for op in word.body for inner in op.body)


def _name(word: Word) -> str:
    return word if isinstance(word, str) else word.name
