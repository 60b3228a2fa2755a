"""Writes the function for one region: its entries, its loops and its blocks."""

from collections.abc import Callable, Hashable

from targets.engine.builder import Register
from targets.engine.storage import BUDGET_WORD, Storage
from targets.engine.translator import wasm
from targets.engine.translator.block import BlockWriter
from targets.engine.translator.function import BUDGET, NEXT, Function
from targets.engine.translator.plan import Plan
from targets.engine.translator.runtime import WRONG_GUESS
from targets.engine.translator.structure import Loop, arrange, blocks_of
from targets.engine.values import FLOAT, Value, constant


class RegionWriter:
    def __init__(
        self,
        plan: Plan,
        storage: Storage,
        assumed: dict[Register, int],
        needs_evaluator: Callable[[int], bool],
        counter_of: Callable[[int], int] | None,
    ) -> None:
        self.counter_of = counter_of  # while a profile is taken: where an instruction's cycles and runs are counted
        self.plan, self.storage, self.needs_evaluator = plan, storage, needs_evaluator
        self.function = Function()
        self._assumed = assumed
        self.at_start = {  # what each register holds at the start of a block
            register: constant(assumed[register])
            if register in assumed
            else Value(
                "local", (), register.bits, self.function.new_local(wasm.F64 if register.bits == FLOAT else wasm.I32)
            )
            for register in storage.word_of
        }
        self._parts = arrange(plan.exits, plan.entries, lambda pc: plan.instructions[pc].heat)
        self.numbers = {pc: number for number, pc in enumerate(pc for part in self._parts for pc in blocks_of(part))}
        self._label_of: dict[int, Hashable] = {}

    def write(self) -> bytes:
        self._sequence(self._parts, self.plan.entries, None)
        return self._prologue() + self.function.code + wasm.UNREACHABLE

    def branch_to(self, pc: int) -> None:
        function = self.function
        function.code += wasm.integer(self.numbers[pc]) + wasm.put(NEXT) + wasm.BR + function.depth(self._label_of[pc])

    def _prologue(self) -> bytes:
        code, live = b"", 0
        for pc in self.plan.entries:
            live |= self.plan.live[pc]
        if self._assumed:
            code += wasm.integer(0)
            for register, number in self._assumed.items():
                code += wasm.load_word(self.storage.word_of[register]) + wasm.integer(number)
                code += wasm.BINARY["xor"] + wasm.BINARY["or"]
            code += wasm.IF + wasm.integer(WRONG_GUESS) + wasm.RETURN + wasm.END
        for register, word in self.storage.word_of.items():
            value = self.at_start[register]
            if value.op == "local" and value.detail in self.function.read and live >> word & 1:
                code += (
                    wasm.integer(0) + wasm.load(8 if register.bits == FLOAT else 4, 4 * word) + wasm.put(value.detail)
                )
        return code + wasm.load_word(BUDGET_WORD) + wasm.put(BUDGET)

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
        self._choose(entries, forward, loop)
        for part in parts:
            function.close()
            if isinstance(part, Loop):
                self._sequence(part.parts, part.entries, part)
            else:
                self._block(part)
        if loop:
            function.close()
        self._label_of = outer

    def _choose(self, entries: set[int], labels: dict[int, object], loop: Loop | None) -> None:
        function = self.function
        if len(entries) == 1:
            function.code += wasm.BR + function.depth(labels[min(entries)])
            return
        if loop and len(loop.heads) == 1:
            head = min(loop.heads)
            function.code += wasm.get(NEXT) + wasm.integer(self.numbers[head]) + wasm.BINARY["eq"]
            function.code += wasm.BR_IF + function.depth(labels[head])
        by_number = {self.numbers[pc]: function.depth(labels[pc]) for pc in entries}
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
        writer = BlockWriter(self, pc)
        if pc in self.plan.loop_heads:
            function.code += wasm.get(BUDGET) + wasm.integer(0) + wasm.LE_SIGNED
            function.open(wasm.IF)
            writer.leave(constant(pc), pc)
            function.close()
        writer.write(pc)
        if repeats:
            function.close()
            self._label_of[pc] = outer
