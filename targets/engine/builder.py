"""How a processor is described: its registers, its memories, and a lifter that builds micro-operations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from targets.engine.values import FLOAT, Operand, Value, constant

if TYPE_CHECKING:
    from targets.engine.machine import Machine


class Register:
    """Up to 32 bits; a write keeps the low `bits`. Give each flag a register, so that unused ones cost nothing.

    With FLOAT as its `bits` it holds a float instead.
    A `steady` register seldom changes (a segment, a register bank), and translated code may take it as a constant.
    A `free_running` one changes by itself (a refresh counter), so a loop that changes nothing else still only spins.
    """

    __slots__ = ("bits", "free_running", "mask", "name", "steady", "value")

    def __init__(self, name: str, bits: int, steady: bool = False, free_running: bool = False) -> None:
        self.name = name
        self.free_running = free_running
        self.bits = bits
        self.mask = (1 << bits) - 1
        self.steady = steady
        self.value = Value("register", (), bits, self)  # what it holds when an instruction begins

    def __repr__(self) -> str:
        return self.name


class Memory:
    """A little-endian address space. Its size is a power of two, and addresses wrap at it.

    With a `window`, an address is a base plus an offset, and the offset wraps at the window.
    """

    __slots__ = ("name", "size", "window")

    def __init__(self, name: str, size: int, window: int | None = None) -> None:
        self.name = name
        self.size = size
        self.window = window or size


@dataclass(frozen=True, eq=False)
class Cpu:
    name: str
    registers: Sequence[Register]  # without the program counter, which is `Machine.pc`
    memories: Sequence[Memory]  # code is fetched from the first
    lift: Callable[[Builder], None]  # describes the one instruction at `Builder.pc`
    pc_mask: int = 0xFFFF  # the bits of the program counter that count up
    locate: Callable[[Any], Any] = lambda pc: pc  # the address that a program counter, a number or a Value, stands for
    can_fetch: Callable[[int], bool] = lambda pc: True  # the lifter finds the answer in `Builder.fetchable`

    def after(self, pc: int, size: int) -> int:
        """The program counter so many bytes on."""
        return pc & ~self.pc_mask | (pc + size) & self.pc_mask

    def address_of(self, pc: int) -> int:
        return int(self.locate(pc) & self.memories[0].size - 1)


class Path:
    """One way through an instruction: its steps in order, then all its register writes at once, then its ending."""

    __slots__ = ("after", "cycles", "links", "steps", "target", "writes")

    def __init__(self, writes: dict[Register, Value], cycles: Value) -> None:
        self.steps: list[Value] = []  # load, store, call, and branch (whose detail is another Path)
        self.writes = writes
        self.cycles = cycles
        self.target: Value | None = None  # None for the next instruction
        self.links = False  # whether the jump is a call
        self.after: Callable[[Machine], object] | None = None


class Builder:
    """Gathers the micro-operations of one instruction.

    Reads see earlier writes. An instruction that loads all it needs before its first store translates best.
    """

    def __init__(self, cpu: Cpu, pc: int, read_code: Callable[[int], int]) -> None:
        self.fetched = b""
        self.size = 0  # of the instruction; less than was fetched if the lifter had to look ahead
        self.fetchable = cpu.can_fetch(pc)
        self.placed = False  # whether the lifter asked where the instruction is. If not, its work serves any address.
        self.path = Path({}, constant(0))
        self.spell: Callable[[], str] = str  # a lifter may leave here what gives the assembly text, for listings
        self.interruptible = False
        self.shields_next = False
        self._pc = pc
        self._cpu = cpu
        self._read_code = read_code

    @property
    def pc(self) -> int:
        self.placed = True
        return self._pc

    @property
    def next_pc(self) -> int:
        """After the bytes fetched so far."""
        return self._cpu.after(self.pc, self.size)

    def fetch(self, size: int = 1) -> int:
        """The next bytes of the instruction, as a little-endian number."""
        cpu, first = self._cpu, self.size
        self.size += size
        data = bytes([self._read_code(cpu.address_of(cpu.after(self._pc, at))) for at in range(first, self.size)])
        self.fetched += data
        return int.from_bytes(data, "little")

    def __getitem__(self, register: Register) -> Value:
        return self.path.writes.get(register, register.value)

    def __setitem__(self, register: Register, value: Operand) -> None:
        self.path.writes[register] = constant(value) if register.bits == FLOAT else constant(value) & register.mask

    def load(self, memory: Memory, offset: Operand, size: int = 1, base: Operand = 0) -> Value:
        """1, 2 or 4 bytes as an unsigned integer, or 8 bytes as a float."""
        place = (constant(base), constant(offset) & memory.window - 1)
        return self._step(Value("load", place, FLOAT if size == 8 else 8 * size, (memory, size)))

    def store(self, memory: Memory, offset: Operand, value: Operand, size: int = 1, base: Operand = 0) -> None:
        args = (constant(base), constant(offset) & memory.window - 1, constant(value))
        self._step(Value("store", args, 0, (memory, size)))

    def call(self, function: Callable[..., Any], *args: Operand, bits: int = 32) -> Value:
        """The result of `function(machine, *args)`, which sees the registers as the instruction found them.

        A path with a call always runs in the evaluator, and takes some microseconds.
        """
        return self._step(Value("call", tuple(map(constant, args)), bits, function))

    def read_port(self, port: Operand, bits: int = 8) -> Value:
        """Asks `Machine.read_port`. Memory-mapped devices are ports too, reached inside a `when`."""
        return self.call(_read_port, port, bits=bits)

    def write_port(self, port: Operand, value: Operand) -> None:
        self.call(_write_port, port, value)

    def cycles(self, count: Operand) -> None:
        """Adds to the time that the instruction takes."""
        self.path.cycles += count

    @contextmanager
    def when(self, condition: Operand) -> Iterator[None]:
        """If the condition is not zero, the body runs and THE INSTRUCTION ENDS THERE. Else it goes on after the body.

        What was built before the `when`, cycles included, holds either way. For a conditional value use `select`.
        """
        outer = self.path
        self.path = Path(dict(outer.writes), outer.cycles)
        outer.steps.append(Value("branch", (constant(condition),), 0, self.path))
        yield
        self.path = outer

    def jump(self, target: Operand, links: bool = False) -> None:
        """Where to go when the instruction ends. `links` marks a call, which is a hint for speed and no more."""
        self.path.target, self.path.links = constant(target), links

    def then(self, action: Callable[[Machine], object]) -> None:
        """Calls `action(machine)` once the instruction has ended. It may change anything."""
        self.path.after = action

    def trap(self, number: int) -> None:
        """Calls `Machine.on_trap(number)` once the instruction has ended."""
        self.then(lambda machine: machine.on_trap(number))

    def halt(self) -> None:
        """Sleeps after this instruction until an interrupt is taken."""
        self.then(_halt)

    def illegal(self) -> None:
        """Calls `Machine.on_illegal()`, with the program counter at this instruction."""
        self.jump(self.pc)
        self.then(lambda machine: machine.on_illegal())

    def allow_interrupts(self, after_next: bool = False) -> None:
        """Says that this instruction may unmask a waiting interrupt, at once or after the next instruction."""
        self.interruptible = True
        self.shields_next = after_next

    def _step(self, step: Value) -> Value:
        self.path.steps.append(step)
        return step


def _read_port(machine: Machine, port: int) -> int:
    return machine.read_port(port)


def _write_port(machine: Machine, port: int, value: int) -> None:
    machine.write_port(port, value)


def _halt(machine: Machine) -> None:
    machine.halted = True
