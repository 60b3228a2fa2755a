"""One mode's copies of words, and the jumps that lead calls to them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, islice
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from fifth.debugger.probes import ENTER, ENTRY_OF, LEAVE, PROBE, Plan, Probe
from fifth.image_code import jump_code
from fifth.names.variables import Variable
from targets.assembler import Label
from targets.faults import BuildError
from targets.image import Mark, Routine
from targets.ir import ops
from targets.ir.compile import compile_detour
from targets.ir.ops import Definition, Op, Space

if TYPE_CHECKING:
    from fifth.modes import Mode

_MOST_PADDING = 4  # between routines
_KERNEL_WORDS = {PROBE: "debug-probe", ENTER: "debug-enter", LEAVE: "debug-leave"}


class Copies:
    """A copy calls a word through its *stub*, a jump that can be aimed at the word or at the word's copy.

    Callers that are no copies are led to a copy by a jump that is written over the start of the word itself.
    Copies and stubs lie among the user's words, so NEW frees their space.
    """

    def __init__(self, mode: Mode, plan_of: Callable[[Definition], Plan]) -> None:
        self.mode = mode
        self.probes: dict[int, Probe] = {}  # by number
        self.sparse: set[Definition] = set()  # the words whose copies have only the probes that were needed
        self.is_needed: Callable[[Probe], bool] | None = None  # while it is set, new copies are sparse
        self._made: WeakKeyDictionary[Definition, bool] = WeakKeyDictionary()  # all copies; True if it must stay
        self.undiverted: dict[Definition, int] = {}  # the copies' entries, of words that could not be diverted
        self._image = mode.image
        self._plan_of = plan_of
        self._copies: dict[Definition, Definition] = {}
        self._aims: dict[Definition, int] = {}  # where each stub leads
        self._patches: dict[Routine, bytes] = {}
        self._map = b""
        self._is_map_sure = True

    @property
    def copied(self) -> list[Definition]:
        return list(self._copies)

    @property
    def may_release(self) -> bool:
        return bool(self._copies or self._aims)

    def forget_lost(self, unplaced: Collection[Definition] = ()) -> None:
        """Drop what is no longer in the image, but for the copies of these texts."""
        placed = self._image.user_routines
        for original, copy in list(self._copies.items()):
            if ("code", copy) not in placed and ("text", copy) not in placed and original not in unplaced:
                self._drop(original)
        self._aims = {word: aim for word, aim in self._aims.items() if ("stub", word) in placed}
        routines = set(self._image.routines()) if self._patches else set()
        self._patches = {routine: code for routine, code in self._patches.items() if routine in routines}

    @contextmanager
    def all_or_nothing(self, texts: Collection[Definition]) -> Iterator[None]:
        """If the code space runs out, take back the copies that were made meanwhile, and the jumps to them."""
        mark, aims, patches = self._image.mark(), dict(self._aims), dict(self._patches)
        try:
            yield
        except BuildError:
            self._image.rollback(mark)
            self.undiverted.clear()
            self.forget_lost(texts)
            self._end_diversions(keep=patches)
            for word, address in aims.items():
                if self._aims[word] != address:
                    self._lead_stub(word, address)
            raise

    def release(self) -> None:
        """With nothing running: free the copies that no word has been placed after, and drop the sparse ones."""
        image, kept = self._image, len(self._image.user_routines)
        pointer, pinned = image.code_pointer, {copy for copy, must_stay in self._made.items() if must_stay}
        for (kind, word), routine in reversed(image.user_routines.items()):
            is_adapter = kind == "entry" and word not in image.addressed and word not in self.mode.exposed
            is_copy = isinstance(word, Definition) and word in self._made
            is_own = kind in ("stub", "detour", "data") or is_adapter or is_copy
            # A control word may have stored the address of a text in a copy.
            if not is_own or pointer - routine.end not in range(_MOST_PADDING) or word in pinned:
                break
            pointer, kept = routine.address, kept - 1
        freed = islice(image.user_routines, kept, None)
        if any(kind == "stub" or (kind != "data" and word in self._made) for kind, word in freed):
            image.rollback(Mark(pointer, kept, False))
        for word in self.sparse & self._copies.keys():
            self._drop(word)
        self.sparse.clear()
        self.lead_back()

    def lead_back(self) -> None:
        """Let no jump lead to a copy."""
        self.undiverted.clear()
        self.forget_lost()
        self._end_diversions()
        for word in list(self._aims):
            self._aim(word, at_copy=False)

    def send_again(self) -> None:
        """A board that was loaded anew has the image, but not the diversions or the map."""
        for routine, jump in self._patches.items():
            self._image.overwrite(routine.address, jump)
        self._is_map_sure = False

    def copy_of(self, definition: Definition) -> Definition:
        """It is not placed yet, but all that it refers to is."""
        if definition not in self._copies:
            plan = self._plan_of(definition)
            free = (number for number in count() if number not in self.probes)
            for probe, number in zip(plan.probes, free, strict=False):
                probe.number, self.probes[number] = number, probe
            self._copies[definition] = definition
            try:
                if len(self.probes) > 8 << self.mode.processor.cell_bits:
                    raise BuildError("the code space is full", definition.place)
                copy = self._copies[definition] = replace(definition, body=self._realised(plan.body))
                self._made[copy] = bool(definition.name) and any(p.inside and p.inside.callee for p in plan.probes)
                if self.is_needed:
                    self.sparse.add(definition)
            except BaseException:
                self._drop(definition)
                raise
        return self._copies[definition]

    def lead(
        self, diverted: Iterable[Definition], is_wanted: Callable[[Definition], bool], busy: bool, afresh: bool
    ) -> None:
        """Divert these words, and aim the stubs. Only `afresh`, with no run under way, are calls led back."""
        self.undiverted.clear()
        routines = [routine for word in diverted for routine in self._divert(word, busy or not afresh)]
        aimed: set[Definition] = set()
        while words := [word for word in self._aims if word not in aimed]:
            aimed.update(words)
            for word in words:
                if is_wanted(word) or afresh:
                    self._aim(word, is_wanted(word))
        if afresh:
            self._end_diversions(keep=routines)

    def _aim(self, word: Definition, at_copy: bool) -> None:
        """Say where the calls of copies go."""
        address = self._entry_of_copy(word) if at_copy else self._image.entry(word).address
        if self._aims[word] != address:
            self._lead_stub(word, address)

    def _divert(self, word: Definition, may_be_running: bool) -> list[Routine]:
        """Lead the other calls of a word to its copy, as far as that is safe. Gives the routines that now do."""
        image, summary = self._image, self._image.effects.of(word)
        entry, code = image.placed_entry(word), image.user_routines.get(("code", word))
        diverted = []
        for routine in dict.fromkeys(filter(None, (entry, code))):
            # A caller that knows the word keeps values in the registers that the word does not use.
            is_free = routine is not code or (routine is entry and routine.clobbers == image.processor.all_locations)
            if not is_free and not summary.clean:
                continue
            jump = jump_code(self._image, routine.address, self._entry_of_copy(word) if is_free else self._detour(word))
            is_risky = len(jump) > len(routine.code) or (may_be_running and self._may_loop_into(routine, len(jump)))
            if is_risky and routine not in self._patches:
                self.undiverted[word] = self._entry_of_copy(word)
                continue
            if self._patches.get(routine) != jump:
                self._patches[routine] = jump
                image.overwrite(routine.address, jump)
            diverted.append(routine)
        return diverted

    def _end_diversions(self, keep: Iterable[Routine] = ()) -> None:
        for routine in self._patches.keys() - set(keep):
            self._image.overwrite(routine.address, routine.code[: len(self._patches.pop(routine))])

    def listen(self, is_wanted: Callable[[Probe], bool]) -> None:
        """Set the board's map, so that these probes call the host."""
        if not self.probes:
            return
        table = self.variable("debug-map")
        size = table.layout.shape[0]
        new = bytearray(size)
        for number, probe in self.probes.items():
            if is_wanted(probe):
                new[(number >> 3) % size] |= 1 << (number & 7)
        old, self._map = self._map or bytes(size), bytes(new)
        sure, self._is_map_sure = self._is_map_sure, True
        if changed := [index for index in range(size) if old[index] != new[index] or (new[index] and not sure)]:
            first, last = changed[0], changed[-1]
            self._image.overwrite(table.access.offset + first, self._map[first : last + 1], Space.DATA)

    def clear_calls(self) -> None:
        """Drop the calls that a run which was cut off has left in the board's list."""
        if self.probes:
            depth = self.variable("live-debug-depth").access.offset
            self._image.overwrite(depth, bytes(2 * self.mode.processor.cell_bytes), Space.DATA)

    def variable(self, name: str) -> Variable:
        found = self.mode.kernel.find_entry(name)
        assert isinstance(found, Variable)
        return found

    def probe_at(self, byte: int, bit: int) -> Probe | None:
        return self.probes.get(byte * 8 + bit.bit_length() - 1)

    def _may_loop_into(self, routine: Routine, size: int) -> bool:
        """Whether a loop may go back to an instruction that a jump of this size at the start would cut through."""
        covered = (site for address, site in routine.sites if 0 < address - routine.address < size)
        return any(
            site.place.start >= loop.place.start
            for site in covered
            for loop in self._image.effects.of(site.definition).loops
            if site.place and loop.place
        )

    def _drop(self, definition: Definition) -> None:
        del self._copies[definition]
        for probe in self._plan_of(definition).probes:
            del self.probes[probe.number]
            probe.number = -1

    def _entry_of_copy(self, word: Definition) -> int:
        return self._image.entry(self.copy_of(word)).address

    def _detour(self, word: Definition) -> int:
        image, destination = self._image, self._entry_of_copy(word)
        key = ("detour", self._copies[word])
        routine = image.user_routines.get(key)
        if routine is None:
            routine = image.place_code(key, compile_detour(image, image.effect(word), destination), word)
        return routine.address

    def _stub(self, word: Definition) -> int:
        image = self._image
        if word not in self._aims:
            address = image.entry(word).address
            generator = image.new_generator()
            generator.jump(Label())
            room = generator.asm.largest_size()
            generator = image.new_generator()
            generator.asm.data(bytes(room))
            image.place_code(("stub", word), generator, word)
            self._lead_stub(word, address)
        return image.user_routines["stub", word].address

    def _lead_stub(self, word: Definition, address: int) -> None:
        stub = self._image.user_routines["stub", word]
        stub.code = jump_code(self._image, stub.address, address).ljust(len(stub.code), b"\0")
        self._image.overwrite(stub.address, stub.code)
        self._aims[word] = address

    def _realised(self, body: Sequence[Op]) -> list[Op]:
        processor = self.mode.processor
        code = []
        for op in body:
            operation, place = op.operation, op.place
            if operation is PROBE and self.is_needed and not self.is_needed(op.operand):
                continue
            if operation in _KERNEL_WORDS:
                number = op.operand.number
                # Asking for the stack pointer puts the whole stack in memory.
                code += [Op(ops.STACK_POINTER, None, place), Op(ops.DROP, None, place)]
                code += [Op(ops.LITERAL, number >> 3, place), Op(ops.LITERAL, 1 << (number & 7), place)]
                code.append(Op(ops.RUNTIME, _KERNEL_WORDS[operation], place))
            elif operation is ENTRY_OF:
                address, cells = self._stub(op.operand), reversed(range(processor.address_cells))
                code += [Op(ops.LITERAL, address >> processor.cell_bits * n & processor.mask, place) for n in cells]
            elif op.body or operation is ops.IF:
                operand = self._realised(op.operand or ()) if operation is ops.IF else op.operand
                code.append(Op(operation, operand, place, self._realised(op.body)))
            else:
                code.append(op)
        return code
