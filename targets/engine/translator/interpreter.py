"""An interpreter of micro-operations, in WebAssembly. Code runs there until translating it pays.

A step is four words: its operation, and the addresses of a result and two operands. Registers, constants and
intermediate values are all cells of the linear memory. An instruction that meets anything unusual stops the
interpreter, which first takes back its stores from an undo log.
"""

from collections.abc import Hashable

from targets.engine.builder import Cpu, Memory
from targets.engine.storage import (
    BUDGET_WORD,
    CODE_MARK,
    GUARD_MARK,
    PC_WORD,
    REQUEST_WORD,
    STOP_WORD,
    Storage,
)
from targets.engine.translator import records as field
from targets.engine.translator import wasm
from targets.engine.translator.function import BUDGET, DEPTH, NEXT, Function
from targets.engine.translator.records import Records
from targets.engine.translator.wasm import BINARY, get, integer, load_word, put, store_word
from targets.engine.values import FLOAT, Value, combine

STEP_BYTES = _UNDO_BYTES = 16  # an entry of the undo log is an address, and in its second half what stood there
# In STOP_WORD, why Python is wanted: to evaluate an instruction, for one that is new or has reached its limit of heat,
# or because a register has changed that a region took as a constant.
EVALUATE, PREPARE, WRONG_GUESS = 1, 2, 3
_RESULT, _A, _B = 4, 8, 12
_FROM_INTEGERS = frozenset(["to_float", "from_single", "count_ones"])
_PURE = (*wasm.BINARY, *wasm.UNARY, "mul_high")
_DEEPEST = 100  # nested calls; deeper ones are dealt with by returning first
_HOPS = 4  # jumps that a caller follows in the hope of its return address


def operations(cpu: Cpu) -> dict[Hashable, int]:
    names: list[Hashable] = ["stop", "stop if requested", "skip unless", "end", "jump", "leave", *_PURE]
    names += [(name, size) for name in ("move", "move if") for size in (4, 8)] + [("extend", 8), ("extend", 16)]
    names += [(name, memory, size) for name in ("load", "store") for memory in cpu.memories for size in (1, 2, 4, 8)]
    return {name: number for number, name in enumerate(names)}


def look_up(function: Function, records: Records, pc: Value, record: Value) -> None:
    """Sets the local `record` for the local `pc`."""
    function.push(records.index_offset(pc), {})
    function.code += wasm.load(4, records.index) + wasm.tee(record.detail) + integer(0)
    function.code += records.get(get(record.detail), field.KEY) + get(pc.detail) + BINARY["eq"] + wasm.SELECT
    function.code += put(record.detail)


def follow(records: Records) -> bytes:
    """`(return address, budget, depth)`: goes on from where a callee ended, until it comes to the return address.

    At the outermost level it goes on until the budget is spent or Python is needed.
    """
    f = Function()
    pc, record, hops = f.new_local(), f.new_local(), f.new_local().detail
    f.code += integer(-1) + integer(_HOPS) + get(DEPTH) + integer(_DEEPEST) + BINARY["eq"] + wasm.SELECT + put(hops)
    f.code += wasm.BLOCK + wasm.LOOP
    for ended in (
        load_word(PC_WORD)
        + wasm.tee(pc.detail)
        + get(NEXT)
        + BINARY["eq"]
        + get(hops)
        + integer(_HOPS)
        + BINARY["le"]
        + BINARY["and"],
        load_word(STOP_WORD),
        get(BUDGET) + integer(0) + wasm.LE_SIGNED,
        get(hops) + wasm.EQZ,
    ):
        f.code += ended + wasm.BR_IF + b"\1"
    look_up(f, records, pc, record)
    f.code += records.get(get(record.detail), field.ENTRY) + get(BUDGET) + get(DEPTH) + integer(1) + BINARY["sub"]
    f.code += records.get(get(record.detail), field.SLOT) + wasm.CALL_SLOT + put(BUDGET)
    f.code += get(hops) + integer(1) + BINARY["sub"] + put(hops) + wasm.BR + b"\0" + wasm.END * 2 + get(BUDGET)
    return f.body()


def run() -> bytes:
    """What Python calls."""
    call = integer(0) + load_word(BUDGET_WORD) + integer(_DEEPEST) + wasm.CALL + wasm.unsigned(wasm.FOLLOW)
    return wasm.body([], store_word(STOP_WORD, integer(0)) + store_word(BUDGET_WORD, call))


class InterpreterWriter:
    """The interpreter runs at least one instruction. It returns at a call or computed jump, as a region would."""

    def __init__(self, storage: Storage, records: Records) -> None:
        self._storage, self._records = storage, records
        self._f = f = Function()
        self._pc, self._record, self._a, self._b, self._address = (f.new_local() for _ in range(5))
        self._x, self._y = f.new_local(FLOAT), f.new_local(FLOAT)
        self._step, self._undo, self._leaving = (f.new_local().detail for _ in range(3))

    def write(self) -> bytes:
        f, records, record = self._f, self._records, get(self._record.detail)
        names = list(operations(records.cpu))
        f.code += load_word(PC_WORD) + put(self._pc.detail)
        look_up(f, records, self._pc, self._record)
        f.code += records.add(record, field.ARRIVALS, integer(1))
        f.open(wasm.BLOCK, "stopped")
        f.open(wasm.LOOP, "instruction")
        f.code += records.get(record, field.PROGRAM) + wasm.tee(self._step) + wasm.EQZ
        f.code += records.get(record, field.LIMIT) + records.get(record, field.HEAT) + BINARY["le"] + BINARY["or"]
        f.code += wasm.IF + store_word(STOP_WORD, integer(PREPARE)) + get(BUDGET) + wasm.RETURN + wasm.END
        f.open(wasm.BLOCK, "ended")
        f.open(wasm.LOOP, "step")
        for name in reversed(names):
            f.open(wasm.BLOCK, (name,))
        f.code += self._word(0) + wasm.BR_TABLE + wasm.unsigned(len(names) - 1)
        f.code += b"".join(f.depth((name,)) for name in names)
        for name in names:
            f.close()
            f.free_temporaries()
            self._operation(name)
            self._advance(integer(STEP_BYTES))
        f.close()
        f.close()
        self._end_instruction()
        f.close()
        f.close()
        self._take_back_stores()
        f.code += store_word(STOP_WORD, integer(EVALUATE)) + get(BUDGET)
        return f.body()

    def _take_back_stores(self) -> None:
        f, entry, log = self._f, get(self._undo), self._records.undo_log
        f.code += wasm.LOOP + entry + wasm.IF + entry + integer(_UNDO_BYTES) + BINARY["sub"] + put(self._undo)
        f.code += entry + wasm.load(4, log) + entry + wasm.load(8, log + 8) + wasm.store(8, 0)
        f.code += wasm.BR + b"\1" + wasm.END * 2

    def _end_instruction(self) -> None:
        f, records, record = self._f, self._records, get(self._record.detail)
        cycles = self._operand(_B, 4)
        f.code += get(BUDGET) + cycles + BINARY["sub"] + put(BUDGET) + integer(0) + put(self._undo)
        for counter, amount in ((field.HEAT, integer(1)), (field.CYCLES, cycles), (field.RUNS, integer(1))):
            f.code += records.add(record, counter, amount)
        f.code += store_word(PC_WORD, get(self._pc.detail))
        f.code += record + get(self._pc.detail) + wasm.store(4, records.first + 4 * field.LAST_TARGET)
        f.code += get(BUDGET) + integer(0) + wasm.LE_SIGNED + get(self._leaving) + BINARY["or"]
        f.code += wasm.IF + get(BUDGET) + wasm.RETURN + wasm.END
        look_up(f, records, self._pc, self._record)
        f.code += records.get(record, field.SLOT) + wasm.EQZ + wasm.BR_IF + f.depth("instruction")
        f.code += records.get(record, field.ENTRY) + get(BUDGET) + get(DEPTH) + records.get(record, field.SLOT)
        f.code += wasm.TAIL_CALL_SLOT

    def _word(self, offset: int) -> bytes:
        return get(self._step) + wasm.load(4, offset)

    def _operand(self, offset: int, size: int) -> bytes:
        return self._word(offset) + wasm.load(size, 0)

    def _advance(self, distance: bytes) -> None:
        self._f.code += get(self._step) + distance + BINARY["add"] + put(self._step) + wasm.BR + self._f.depth("step")

    def _stop_if_true(self) -> None:
        self._f.code += wasm.BR_IF + self._f.depth("stopped")

    def _operation(self, name: Hashable) -> None:
        f = self._f
        match name:
            case "stop" | "stop if requested":
                f.code += integer(1) if name == "stop" else load_word(REQUEST_WORD)
                self._stop_if_true()
            case "skip unless":
                f.code += self._operand(_A, 4) + wasm.EQZ
                f.open(wasm.IF)
                self._advance(self._word(_RESULT))
                f.close()
            case "end" | "jump" | "leave":
                following = self._records.get(get(self._record.detail), field.NEXT_PC)
                f.code += (following if name == "end" else self._operand(_A, 4)) + put(self._pc.detail)
                f.code += integer(name == "leave") + put(self._leaving) + wasm.BR + f.depth("ended")
            case ("move", int(size)):
                f.code += self._word(_RESULT) + self._operand(_A, size) + wasm.store(size, 0)
            case ("move if", int(size)):
                f.code += self._word(_RESULT) + self._operand(_A, size) + self._operand(_RESULT, size)
                f.code += self._operand(_B, 4) + wasm.SELECT + wasm.store(size, 0)
            case ("extend", int(bits)):
                f.code += self._word(_RESULT) + self._operand(_A, 4) + wasm.EXTEND[bits] + wasm.store(4, 0)
            case ("load", Memory() as memory, int(size)):
                start = self._locate(memory, size)
                f.code += self._word(_RESULT) + get(self._address.detail) + wasm.load(size, start)
                f.code += wasm.store(max(size, 4), 0)
            case ("store", Memory() as memory, int(size)):
                self._store(self._locate(memory, size), size)
            case str():
                self._compute(name)

    def _compute(self, op: str) -> None:
        f = self._f
        from_floats = op not in _FROM_INTEGERS and (op in wasm.UNARY or op.startswith("f"))
        a, b = (self._x, self._y) if from_floats else (self._a, self._b)
        for offset, local in ((_A, a), (_B, b))[: 1 if op in wasm.UNARY else 2]:
            f.code += self._operand(offset, 8 if from_floats else 4) + put(local.detail)
        result = combine(op, a, b)
        f.code += self._word(_RESULT)
        f.push(result, {})
        f.code += wasm.store(8 if result.bits == FLOAT else 4, 0)

    def _locate(self, memory: Memory, size: int) -> int:
        """Sets the local for an access's address, and returns where its memory starts."""
        f, base, offset = self._f, self._a, self._b
        f.code += self._operand(_A, 4) + put(base.detail) + self._operand(_B, 4) + put(offset.detail)
        f.push(base + offset & memory.size - 1, {})
        f.code += put(self._address.detail)
        if size > 1:
            f.push((offset > memory.window - size) | (self._address > memory.size - size), {})
            self._stop_if_true()
        return self._storage.start_of[memory]

    def _store(self, start: int, size: int) -> None:
        f, address, log = self._f, get(self._address.detail), self._records.undo_log
        marks = int.from_bytes(bytes([CODE_MARK | GUARD_MARK]) * min(size, 4), "little")
        for part in range(0, size, 4):
            f.code += address + wasm.load(min(size, 4), self._storage.marks + start + part) + integer(marks)
            f.code += BINARY["and"]
            self._stop_if_true()
        f.code += get(self._undo) + address + integer(start) + BINARY["add"] + wasm.store(4, log)
        f.code += get(self._undo) + address + wasm.load(8, start) + wasm.store(8, log + 8)
        f.code += get(self._undo) + integer(_UNDO_BYTES) + BINARY["add"] + put(self._undo)
        f.code += address + self._operand(_RESULT, max(size, 4)) + wasm.store(size, start)
