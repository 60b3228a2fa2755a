"""Writes the function for one region: its entries, its loops and its blocks."""

from collections.abc import Hashable

from targets.engine.builder import Register
from targets.engine.storage import PC_WORD, STOP_WORD, Storage
from targets.engine.translator import wasm
from targets.engine.translator.block import GIVE_UP, LEAVE, BlockWriter
from targets.engine.translator.function import BUDGET, DEPTH, NEXT, Function
from targets.engine.translator.interpreter import WRONG_GUESS
from targets.engine.translator.plan import Plan
from targets.engine.translator.records import Records
from targets.engine.translator.structure import Loop, arrange, blocks_of
from targets.engine.values import FLOAT, constant


class RegionWriter:
    """`main` is the entry that is used most. With `counting`, the code keeps a profile."""

    def __init__(
        self, plan: Plan, main: int, storage: Storage, records: Records, assumed: dict[Register, int], counting: bool
    ) -> None:
        self.plan, self.main, self.storage, self.records, self.counting = plan, main, storage, records, counting
        self.function = function = Function()
        self.scratch = function.new_local(), function.new_local()
        self._assumed = assumed
        self.at_start = {  # what each register holds at the start of a block
            register: constant(assumed[register]) if register in assumed else function.new_local(register.bits)
            for register in storage.word_of
        }
        self._parts = arrange(plan.exits, plan.entries, plan.heat.__getitem__)
        self.numbers = {pc: number for number, pc in enumerate(pc for part in self._parts for pc in blocks_of(part))}
        self._label_of: dict[int, Hashable] = {}

    def write(self) -> bytes:
        function, (pc, _) = self.function, self.scratch
        function.open(wasm.BLOCK, LEAVE)
        function.open(wasm.BLOCK_OF_I32, GIVE_UP)
        self._prologue()
        self._sequence(self._parts, self.plan.entries, None)
        function.code += wasm.UNREACHABLE
        function.close()
        function.code += wasm.put(pc.detail) + wasm.store_word(PC_WORD, wasm.get(pc.detail))
        function.code += wasm.integer(0) + wasm.get(BUDGET) + wasm.get(DEPTH)
        function.code += wasm.TAIL_CALL + wasm.unsigned(wasm.INTERPRET)
        function.close()
        function.code += wasm.get(BUDGET)
        return function.body()

    def branch_to(self, pc: int) -> None:
        function = self.function
        function.code += wasm.integer(self.numbers[pc]) + wasm.put(NEXT) + wasm.BR + function.depth(self._label_of[pc])

    def reload(self, registers: int) -> None:
        """Fills the locals of these registers from the register file."""
        for register, word in self.storage.word_of.items():
            if registers >> word & 1 and register not in self._assumed:
                self.function.code += wasm.integer(0) + wasm.load(8 if register.bits == FLOAT else 4, 4 * word)
                self.function.code += wasm.put(self.at_start[register].detail)

    def guesses_fail(self) -> bytes:
        """Code that is true if a register that is taken as a constant has changed. Empty if there is none."""
        differences = [
            wasm.load_word(self.storage.word_of[register]) + wasm.integer(number) + wasm.BINARY["xor"]
            for register, number in self._assumed.items()
        ]
        return b"".join(differences) + wasm.BINARY["or"] * (len(differences) - 1)

    def _prologue(self) -> None:
        function = self.function
        function.code += wasm.get(BUDGET) + wasm.integer(1) + wasm.BINARY["sub"] + wasm.get(DEPTH) + wasm.BINARY["or"]
        function.code += wasm.integer(0) + wasm.BINARY["lt_signed"] + wasm.BR_IF + function.depth(LEAVE)
        if self._assumed:
            function.code += self.guesses_fail()
            function.open(wasm.IF)
            function.code += wasm.store_word(STOP_WORD, wasm.integer(WRONG_GUESS)) + wasm.BR + function.depth(LEAVE)
            function.close()
        in_loops = 0
        for pc in self.plan.loop_heads:
            in_loops |= self.plan.needed[pc]
        self.reload(in_loops)

    def _sequence(self, parts: list[Loop | int], entries: set[int], loop: Loop | None) -> None:
        function, outer = self.function, self._label_of
        labels = [object() for _ in parts]
        forward = {pc: label for part, label in zip(parts, labels, strict=True) for pc in blocks_of(part)}
        self._label_of = outer | forward
        if loop:
            function.open(wasm.LOOP, id(loop))
            self._label_of |= dict.fromkeys(loop.heads, id(loop))
        for label in reversed(labels):
            function.open(wasm.BLOCK, label)
        self._choose(entries, forward, min(loop.heads) if loop else self.main)
        for part in parts:
            function.close()
            if isinstance(part, Loop):
                self._sequence(part.parts, part.entries, part)
            else:
                self._block(part)
        if loop:
            function.close()
        self._label_of = outer

    def _choose(self, entries: set[int], labels: dict[int, object], likely: int) -> None:
        function, others = self.function, entries - {likely}
        if others:
            function.code += wasm.get(NEXT) + wasm.integer(self.numbers[likely]) + wasm.BINARY["eq"]
        function.code += (wasm.BR_IF if others else wasm.BR) + function.depth(labels[likely])
        if len(others) == 1:
            function.code += wasm.BR + function.depth(labels[min(others)])
        elif others:
            by_number = {self.numbers[pc]: function.depth(labels[pc]) for pc in others}
            first, last = min(by_number), max(by_number)
            function.code += wasm.get(NEXT) + wasm.integer(first) + wasm.BINARY["sub"]
            function.code += wasm.BR_TABLE + wasm.unsigned(last - first)
            function.code += b"".join(by_number.get(number, by_number[last]) for number in range(first, last + 1))

    def _block(self, pc: int) -> None:
        function, outer = self.function, self._label_of[pc]
        function.free_temporaries()
        repeats = pc in self.plan.exits[pc]
        if repeats:
            self._label_of[pc] = pc
            function.open(wasm.LOOP, pc)
        if pc in self.plan.reloading:
            self.reload(self.plan.needed[pc])
        if pc in self.plan.loop_heads:
            function.code += wasm.get(BUDGET) + wasm.integer(0) + wasm.LE_SIGNED
            function.open(wasm.IF)
            function.code += wasm.store_word(PC_WORD, wasm.integer(pc)) + wasm.BR + function.depth(LEAVE)
            function.close()
        BlockWriter(self, pc).write(pc)
        if repeats:
            function.close()
            self._label_of[pc] = outer
