"""A machine's wasmtime store: its memory, the interpreter, and the table of translated regions."""

import ctypes
from collections.abc import Callable
from functools import cache, partial

import wasmtime
from wasmtime import _ffi

from targets.engine.builder import Cpu
from targets.engine.storage import Storage
from targets.engine.translator import interpreter, wasm
from targets.engine.translator.records import Records

_PAGE = 1 << 16
_MOST_MODULES = 2000  # a store never frees one, and each takes several of the host's memory maps


@cache
def _engine() -> wasmtime.Engine:
    config = wasmtime.Config()
    config.parallel_compilation = False
    config.wasm_tail_call = True
    return wasmtime.Engine(config)


_runtime_modules: dict[Cpu, wasmtime.Module] = {}


class Runtime:
    """Takes over the storage's bytes."""

    def __init__(self, storage: Storage, records: Records) -> None:
        self._next_slot = 1
        self._modules = 0
        self._pages = -(-records.end // _PAGE)
        if records.cpu not in _runtime_modules:
            interpret = interpreter.InterpreterWriter(storage, records).write()
            binary = wasm.runtime_module(self._pages, interpret, interpreter.follow(records), interpreter.run())
            _runtime_modules[records.cpu] = wasmtime.Module(_engine(), binary)
        self._store = store = wasmtime.Store(_engine())
        exports = wasmtime.Instance(store, _runtime_modules[records.cpu], []).exports(store)
        self._imports = [exports[name] for name in ("interpret", "follow", "table", "memory")]
        memory, run = exports["memory"], exports["run"]
        assert isinstance(memory, wasmtime.Memory) and isinstance(run, wasmtime.Func)
        self.run = _quick_call(store, run)
        raw = memory.get_buffer_ptr(store)
        raw.owner = store  # type: ignore[attr-defined]  # the bytes live as long as any view of them
        buffer = memoryview(raw).cast("B")
        records.use(buffer)
        storage.move_to(buffer)

    @property
    def nearly_full(self) -> bool:
        return self._modules >= _MOST_MODULES or self._next_slot > wasm.SLOTS // 2

    def install(self, bodies: list[bytes]) -> int:
        """Puts the functions in a row of slots, and returns the first."""
        module = wasmtime.Module(_engine(), wasm.regions_module(self._pages, self._next_slot, bodies))
        self._next_slot += len(bodies)
        self._modules += 1
        wasmtime.Instance(self._store, module, self._imports)
        return self._next_slot - len(bodies)


def _quick_call(store: wasmtime.Store, function: wasmtime.Func) -> Callable[[], object]:
    """Every device access returns to Python, and the C interface is many times quicker than calling a Func.

    What is returned gives a true value if the call failed.
    """
    try:
        unchecked = ctypes.cast(_ffi.dll.wasmtime_func_call_unchecked, ctypes.c_void_p)
        context, handle = ctypes.cast(store._context(), ctypes.c_void_p), ctypes.byref(function._func)
    except AttributeError:
        return partial(function, store)
    call = ctypes.cast(unchecked, ctypes.CFUNCTYPE(ctypes.c_void_p))
    no_values, trap = (ctypes.c_uint64 * 2)(), ctypes.c_void_p()
    bound = partial(call, context, handle, no_values, ctypes.c_size_t(0), ctypes.byref(trap))
    return lambda: bound() or trap.value
