"""A machine's wasmtime store, and the dispatcher that goes from region to region without returning to Python."""

import ctypes
from collections.abc import Callable
from functools import cache, partial

import wasmtime

from targets.engine.probes import Profile
from targets.engine.storage import BUDGET_WORD, CROSSINGS_WORD, ORIGIN_WORD, PC_WORD, Storage
from targets.engine.tiers import OUTSIDE
from targets.engine.translator import wasm
from targets.engine.translator.wasm import BINARY, get, integer, load, load_word, put, store, store_word, tee

# A region returns the address of the instruction that left it, or one of these.
EVALUATE = OUTSIDE  # the evaluator must go on from here
WRONG_GUESS = 0xFFFFFFFE  # a register that was taken as a constant has changed

MOST_REGIONS = 1 << 14
_PAGE = 1 << 16
# The directory finds the region for an address. Each of its lines has these words.
_KEY, _PLACE, _COUNT, _ORIGIN = range(4)
_LINES, _LINE_SIZE = 1 << 16, 16
_SPREAD = 0x9E37
_MOST_COUNTERS, _COUNTER_SIZE = 1 << 22, 16  # for a profile; pages that are never touched cost nothing


@cache
def _engine() -> wasmtime.Engine:
    config = wasmtime.Config()
    config.parallel_compilation = False
    return wasmtime.Engine(config)


class Runtime:
    def __init__(self, storage: Storage) -> None:
        directory = -(-storage.size // _PAGE) * _PAGE
        self._counters_start = directory + _LINES * _LINE_SIZE
        self._counted: dict[int, int] = {}  # the number of each instruction's counter
        self._pages = (self._counters_start + _MOST_COUNTERS * _COUNTER_SIZE) // _PAGE
        self._store = wasmtime.Store(_engine())
        self._store.set_limits(instances=1 << 30)
        memory = wasmtime.Memory(self._store, wasmtime.MemoryType(wasmtime.Limits(self._pages, self._pages)))
        table_type = wasmtime.TableType(wasmtime.ValType.funcref(), wasmtime.Limits(MOST_REGIONS, None))
        self._imports = (memory, wasmtime.Table(self._store, table_type, None))
        dispatcher = self.install(_dispatcher(directory), [wasm.I32] * 3, None).exports(self._store)["run"]
        assert isinstance(dispatcher, wasmtime.Func)
        self.dispatch = _quick_call(self._store, dispatcher)
        raw = memory.get_buffer_ptr(self._store)
        raw.owner = self._store  # type: ignore[attr-defined]  # the bytes live as long as any view of them
        buffer = memoryview(raw).cast("B")
        self._directory = buffer[directory : self._counters_start].cast("I")
        self._counters = buffer[self._counters_start :].cast("Q")
        storage.move_to(buffer)

    def install(self, body: bytes, locals_: list[bytes], slot: int | None) -> wasmtime.Instance:
        module = wasmtime.Module(_engine(), wasm.module(body, locals_, self._pages, slot))
        return wasmtime.Instance(self._store, module, self._imports)

    def publish(self, pc: int, place: int) -> None:
        """`place` is the region's slot, with the number of the entry in the upper half."""
        line = _line(pc)
        self._directory[line + _PLACE] = 0
        self._directory[line + _KEY] = pc
        self._directory[line + _PLACE] = place

    def withdraw(self, pc: int) -> None:
        line = _line(pc)
        if self._directory[line + _KEY] == pc:
            self._directory[line + _PLACE] = self._directory[line + _COUNT] = 0

    def take_traffic(self, pc: int) -> tuple[int, int]:
        """How often the entry was used since this was last asked, and from where the last time."""
        line = _line(pc)
        if self._directory[line + _KEY] != pc:
            return 0, EVALUATE
        count, self._directory[line + _COUNT] = self._directory[line + _COUNT], 0
        return count, self._directory[line + _ORIGIN]

    def counter_of(self, pc: int) -> int:
        return self._counters_start + _COUNTER_SIZE * self._counted.setdefault(pc, len(self._counted))

    def empty_counters(self, profile: Profile) -> None:
        for pc, number in self._counted.items():
            if self._counters[2 * number + 1]:
                profile.cycles[pc] += self._counters[2 * number]
                profile.runs[pc] += self._counters[2 * number + 1]
                self._counters[2 * number] = self._counters[2 * number + 1] = 0
        self._counted.clear()


def _line(pc: int) -> int:
    return (pc + (pc >> 16) * _SPREAD) % _LINES * (_LINE_SIZE // 4)


def _dispatcher(directory: int) -> bytes:
    pc, line, origin = range(3)
    add, shr, both = BINARY["add"], BINARY["shr"], BINARY["and"]
    leave_if = wasm.BR_IF + b"\1"

    def field(word: int) -> bytes:
        return get(line) + load(4, directory + 4 * word)

    return b"".join(
        [
            integer(EVALUATE) + put(origin) + wasm.BLOCK + wasm.LOOP,
            load_word(PC_WORD) + tee(pc) + get(pc) + integer(16) + shr + integer(_SPREAD) + BINARY["mul"] + add,
            integer(_LINES - 1) + both + integer(_LINE_SIZE) + BINARY["mul"] + put(line),
            field(_KEY) + get(pc) + BINARY["ne"] + leave_if + field(_PLACE) + wasm.EQZ + leave_if,
            get(line) + field(_COUNT) + integer(1) + add + store(4, directory + 4 * _COUNT),
            get(line) + get(origin) + store(4, directory + 4 * _ORIGIN),
            store_word(CROSSINGS_WORD, load_word(CROSSINGS_WORD) + integer(1) + add),
            field(_PLACE) + integer(16) + shr + field(_PLACE) + integer(0xFFFF) + both,
            wasm.CALL_INDIRECT + wasm.REGION_TYPE + b"\0" + put(origin),
            integer(WRONG_GUESS) + get(origin) + BINARY["le"] + leave_if,
            integer(0) + load_word(BUDGET_WORD) + BINARY["lt_signed"] + wasm.BR_IF + b"\0",
            wasm.END + wasm.END + store_word(ORIGIN_WORD, get(origin)),
        ]
    )


def _quick_call(store_: wasmtime.Store, function: wasmtime.Func) -> Callable[[], object]:
    """Every device access returns to Python, and the C interface is many times quicker than calling a Func."""
    try:
        unchecked = ctypes.cast(wasmtime.ffi.dll.wasmtime_func_call_unchecked, ctypes.c_void_p)  # type: ignore[attr-defined]
        context, handle = ctypes.cast(store_._context(), ctypes.c_void_p), ctypes.byref(function._func)
    except AttributeError:
        return partial(function, store_)
    call = ctypes.cast(unchecked, ctypes.CFUNCTYPE(ctypes.c_void_p))
    no_values, trap = (ctypes.c_uint64 * 2)(), ctypes.c_void_p()
    return partial(call, context, handle, no_values, ctypes.c_size_t(0), ctypes.byref(trap))
