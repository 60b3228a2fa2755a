"""Writes the code of one block.

Instructions are run symbolically, so a register or flag costs something only where it is live at a way out.
There it is written both to its local and to the register file, so that leaving the region takes no work.

Whatever is unusual (a device, a marked byte, a word that wraps) makes the code give up: it returns to the last
*checkpoint*, from where the interpreter does the same again. That is safe until a store follows a load.
"""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING

from targets.engine.builder import Path, Register
from targets.engine.code import Instruction
from targets.engine.storage import CODE_MARK, GUARD_MARK, PC_WORD, REQUEST_WORD, WRAP_MARK
from targets.engine.translator import wasm
from targets.engine.translator.function import BUDGET, DEPTH, Held
from targets.engine.translator.interpreter import look_up
from targets.engine.translator.records import CYCLES, ENTRY, RUNS, SLOT
from targets.engine.translator.summary import EVERYTHING, needs_evaluator, summary_of
from targets.engine.values import FLOAT, Value, combine, constant, select

if TYPE_CHECKING:
    from targets.engine.translator.region import RegionWriter

GIVE_UP, LEAVE = "give up", "leave"  # labels; a branch to the first takes the checkpoint along
_DEEPER = wasm.get(DEPTH) + wasm.integer(1) + wasm.BINARY["sub"]


class BlockWriter:
    """The state at one point of a block. Each branch goes on with a copy."""

    def __init__(self, region: RegionWriter, pc: int) -> None:
        self.region, self.function, self.plan = region, region.function, region.plan
        self.changed: dict[Register, Value] = {}  # since the start of the block
        self.stored: dict[Register, Value] = {}  # what the register file has been given
        self.held: Held = {}
        self.checked: set[tuple[Value, int]] = set()  # offsets and sizes that are known not to wrap
        self.cycles = constant(0)  # not yet taken from the budget
        self.uncounted: tuple[tuple[int, Value], ...] = ()  # the same by instruction, for a profile
        self.checkpoint: int | None = pc
        self.loaded = False  # since the checkpoint
        self.pc = pc
        self.translated: dict[Value, Value] = {}  # the current instruction's values, in the block's terms

    def fork(self) -> BlockWriter:
        twin = copy(self)
        twin.changed, twin.stored, twin.held = dict(self.changed), dict(self.stored), dict(self.held)
        twin.checked, twin.translated = set(self.checked), dict(self.translated)
        return twin

    def write(self, pc: int | None) -> None:
        while pc is not None:
            instruction = self.plan.instructions[pc]
            self._begin(instruction)
            pc = self._path(instruction, instruction.shape.path)

    def _begin(self, instruction: Instruction) -> None:
        self.pc, self.translated = instruction.pc, {}
        may_give_up = summary_of(instruction.shape, self.region.storage.word_of).may_give_up
        if may_give_up and (self.checkpoint is None or instruction.disturbances):
            self._flush(self.plan.live[self.pc])
            self.checkpoint, self.loaded = self.pc, False
        if instruction.shape.interruptible:
            self.function.code += wasm.load_word(REQUEST_WORD)
            self._give_up_if_true()

    def _path(self, instruction: Instruction, path: Path) -> int | None:
        """Returns the instruction with which the block goes on, if any."""
        evaluated, checks_done = needs_evaluator(path), False
        for index, step in enumerate(path.steps):
            if evaluated and (step.op == "call" or all(later.op != "branch" for later in path.steps[index:])):
                break
            if step.op == "branch":
                condition = self._value(step.args[0])
                if condition.op != "constant":
                    self._branch(instruction, condition, step.detail)
                elif condition.detail:
                    return self._path(instruction, step.detail)
            elif step.op == "load":
                if not checks_done and step.detail[1] > 1:
                    self._check_wrap(step)
                self._load(step)
            elif evaluated:
                break
            else:
                if not checks_done:
                    self._check_before_storing(path.steps[index:])
                    checks_done = True
                self._store(step)
        if evaluated:
            self._give_up()
            return None
        target = constant(instruction.next_pc) if path.target is None else self._value(path.target)
        self.cycles += self._value(path.cycles)
        if self.region.counting:
            self.uncounted += ((self.pc, self._value(path.cycles)),)
        self.changed |= {register: self._value(value) for register, value in path.writes.items()}
        if path.target is not None and path.target.op != "constant":
            self._try_guesses(target)
        elif not path.links or target.detail in self.plan.live:
            return self._go(target.detail)
        if path.links:
            self._call(target, instruction.next_pc)
        else:
            self._set_out(target)
            self.function.code += wasm.BR + self.function.depth(LEAVE)
        return None

    def _branch(self, instruction: Instruction, condition: Value, path: Path) -> None:
        self.function.push(condition, self.held)
        if needs_evaluator(path) and all(step.op != "branch" for step in path.steps):
            self._give_up_if_true()
            return
        self.function.open(wasm.IF)
        branch = self.fork()
        branch.write(branch._path(instruction, path))
        self.function.close()

    def _value(self, value: Value) -> Value:
        op = value.op
        if op == "constant":
            return value
        if op == "register":
            return self.changed.get(value.detail, self.region.at_start[value.detail])
        result = self.translated.get(value)
        if result is None:
            args = [self._value(arg) for arg in value.args]
            result = self.translated[value] = select(args[2], *args[:2]) if op == "select" else combine(op, *args)
        return result

    def _address(self, step: Value) -> tuple[Value, int]:
        """The place of an access in linear memory: a computed part and a fixed one."""
        memory, start = step.detail[0], self.region.storage.start_of[step.detail[0]]
        base, offset = self._value(step.args[0]), self._value(step.args[1])
        if base.op == "constant" and base.detail + memory.window <= memory.size:
            return offset, start + base.detail
        return base + offset & memory.size - 1, start

    def _check_wrap(self, step: Value) -> None:
        memory, size = step.detail
        offset, (address, _) = self._value(step.args[1]), self._address(step)
        for value, limit in ((offset, memory.window), (address, memory.size)):
            if (
                size > 1
                and (value, size) not in self.checked
                and 1 << value.bits >= limit
                and not _aligned(value, size)
            ):
                self.checked.add((value, size))
                wraps = value > limit - size
                if wraps.op != "constant" or wraps.detail:
                    self.function.push(wraps, self.held)
                    self._give_up_if_true()

    def _check_before_storing(self, steps: list[Value]) -> None:
        storage, function = self.region.storage, self.function
        for step in steps:
            if step.op == "load" and step.detail[1] > 1:
                self._check_wrap(step)
            elif step.op == "store":
                (memory, size), (address, start) = step.detail, self._address(step)
                marks = int.from_bytes(bytes([CODE_MARK | GUARD_MARK]) * min(size, 4), "little")
                if size == 2 and address is self._value(step.args[1]):
                    storage.bytes[storage.marks + start + memory.window - 1] |= WRAP_MARK
                    marks |= WRAP_MARK
                else:
                    self._check_wrap(step)
                for part in range(0, size, 4):
                    function.push(address, self.held)
                    function.code += wasm.load(min(size, 4), storage.marks + start + part)
                    function.code += wasm.integer(marks) + wasm.BINARY["and"]
                    self._give_up_if_true()

    def _load(self, step: Value) -> None:
        address, start = self._address(step)
        self.function.push(address, self.held)
        local = self.function.temporary(step)
        self.function.code += wasm.load(step.detail[1], start) + wasm.put(local)
        self.translated[step] = Value("local", (), step.bits, local)
        self.loaded = True

    def _store(self, step: Value) -> None:
        address, start = self._address(step)
        self.function.push(address, self.held)
        self.function.push(self._value(step.args[2]), self.held)
        self.function.code += wasm.store(step.detail[1], start)
        if self.loaded:
            self.checkpoint = None

    def _flush(self, live: int) -> None:
        """Brings the live registers in the register file, and the budget, up to date."""
        function, word_of = self.function, self.region.storage.word_of
        for register, value in self.changed.items():
            if live >> word_of[register] & 1 and self.stored.get(register, self.region.at_start[register]) is not value:
                self.stored[register] = value
                function.code += wasm.integer(0)
                function.push(value, self.held)
                function.code += wasm.store(8 if register.bits == FLOAT else 4, 4 * word_of[register])
        if self.cycles.bits:
            function.code += wasm.get(BUDGET)
            function.push(self.cycles, self.held)
            function.code += wasm.BINARY["sub"] + wasm.put(BUDGET)
            self.cycles = constant(0)
        records, amount = self.region.records, self.region.scratch[0].detail
        for pc, cycles in self.uncounted:
            function.push(cycles, self.held)
            function.code += wasm.put(amount) + records.add(records.fixed(pc), CYCLES, wasm.get(amount))
            function.code += records.add(records.fixed(pc), RUNS, wasm.integer(1))
        self.uncounted = ()

    def _go(self, pc: int) -> int | None:
        if pc in self.plan.inlined:
            return pc
        if pc not in self.plan.live:
            self._set_out(constant(pc))
            self._enter(self.region.records.fixed(pc), wasm.TAIL_CALL_SLOT)
            return None
        self._flush(self.plan.live[pc])
        needed = self.plan.carried_to(pc)
        carried = [register for register in self.changed if needed >> self.region.storage.word_of[register] & 1]
        for register in carried:
            self.function.push(self.changed[register], self.held)
        for register in reversed(carried):
            self.function.code += wasm.put(self.region.at_start[register].detail)
        self.region.branch_to(pc)
        return None

    def _try_guesses(self, target: Value) -> None:
        guesses = self.plan.graph.guesses[self.pc]
        if guesses:
            live = EVERYTHING
            for guess in guesses:
                live &= self.plan.live[guess]
            self._flush(live)
            self.checkpoint = None
        for guess in guesses:
            self.function.push(target == guess, self.held)
            self.function.open(wasm.IF)
            branch = self.fork()
            branch.write(branch._go(guess))
            self.function.close()

    def _set_out(self, target: Value) -> None:
        """Puts the whole state where other code finds it."""
        self._flush(EVERYTHING)
        self.function.code += wasm.integer(0)
        self.function.push(target, self.held)
        self.function.code += wasm.store(4, 4 * PC_WORD)

    def _enter(self, record: bytes, call: bytes) -> None:
        records = self.region.records
        depth = _DEEPER if call == wasm.CALL_SLOT else wasm.get(DEPTH)
        self.function.code += records.get(record, ENTRY) + wasm.get(BUDGET) + depth + records.get(record, SLOT) + call

    def _call(self, target: Value, return_pc: int) -> None:
        """A call of the guest is one of the host, which then foresees the return. The guest may well not return."""
        region, function = self.region, self.function
        self._set_out(target)
        if target.op != "constant":
            pc, record = region.scratch
            function.code += wasm.load_word(PC_WORD) + wasm.put(pc.detail)
            look_up(function, region.records, pc, record)
            self._enter(wasm.get(record.detail), wasm.CALL_SLOT)
        else:
            self._enter(region.records.fixed(target.detail), wasm.CALL_SLOT)
        elsewhere = wasm.load_word(PC_WORD) + wasm.integer(return_pc) + wasm.BINARY["ne"]
        function.code += wasm.put(BUDGET) + elsewhere
        function.open(wasm.IF)
        function.code += wasm.integer(return_pc) + wasm.get(BUDGET) + _DEEPER + wasm.CALL + wasm.unsigned(wasm.FOLLOW)
        function.code += wasm.put(BUDGET) + elsewhere + wasm.BR_IF + function.depth(LEAVE)
        function.close()
        if return_pc not in self.plan.live:
            self._enter(region.records.fixed(return_pc), wasm.TAIL_CALL_SLOT)
            return
        if guesses_fail := region.guesses_fail():
            function.code += guesses_fail + wasm.BR_IF + function.depth(LEAVE)
        region.reload(self.plan.carried_to(return_pc))
        region.branch_to(return_pc)

    def _give_up(self) -> None:
        assert self.checkpoint is not None
        self.function.code += wasm.integer(self.checkpoint) + wasm.BR + self.function.depth(GIVE_UP)

    def _give_up_if_true(self) -> None:
        self.function.open(wasm.IF)
        self._give_up()
        self.function.close()


def _aligned(value: Value, size: int) -> bool:
    """Whether the value is certainly a multiple of the size."""
    op, args = value.op, value.args
    if op == "constant":
        return bool(value.detail % size == 0)
    if op == "shl" and args[1].op == "constant":
        return bool(1 << args[1].detail >= size)
    if op == "add" and args[0] is args[1]:
        return size == 2
    if op == "and" or op == "add" and args[1].op == "constant":
        return (any if op == "and" else all)(_aligned(arg, size) for arg in args)
    return False
