"""A processor with its memory: what a board wires its devices to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from targets.engine.builder import Cpu, Memory, Register
from targets.engine.code import Code
from targets.engine.evaluator import Program
from targets.engine.probes import Probes
from targets.engine.spin import SpinDetector
from targets.engine.storage import PC_WORD, REQUEST_WORD, Diverted, Guard, Storage
from targets.engine.tiers import Tiers
from targets.faults import Fault, RunFault

_STEPS_A_RUN = 2000  # evaluated instructions; keeps a run to some milliseconds


class Machine:
    """The hooks may raise; the exception leaves `run`, and the machine can run again afterwards."""

    def __init__(self, cpu: Cpu) -> None:
        self.cpu = cpu
        self.cycles = 0
        self.halted = False  # until an interrupt is taken, or the host clears it
        self.spinning = False  # until `wake`
        self.read_port: Callable[[int], int] = lambda port: 0xFF
        self.write_port: Callable[[int, int], None] = lambda port, value: None
        self.on_trap: Callable[[int], None] = lambda number: self.on_illegal()
        self.on_illegal: Callable[[], None] = self._fail_illegal
        # Asked between instructions while `interrupt_request` is set. If the processor accepts an interrupt now,
        # it enters the routine (push, mask, set `pc`, add cycles) and returns True.
        self.take_interrupt: Callable[[], bool] = lambda: False
        self.after_step: Callable[[], None] | None = None  # while it is set, nothing is translated
        self.storage: Storage = Storage(cpu, lambda address: self.code.forget(address))
        self.code: Code = Code(cpu, self.storage, lambda pc: self.tiers.forget(pc))
        self.tiers: Tiers = Tiers(self)
        self.probes: Probes = Probes(self)
        self._spin = SpinDetector(self.storage)
        self._deadline = 0
        self._polled = False
        self._shielded = False
        self._may_interrupt = False

    def __getitem__(self, register: Register) -> int:
        return self.storage.words[self.storage.word_of[register]]

    def __setitem__(self, register: Register, value: int) -> None:
        self.storage.words[self.storage.word_of[register]] = value & register.mask

    @property
    def pc(self) -> int:
        return self.storage.words[PC_WORD]

    @pc.setter
    def pc(self, pc: int) -> None:
        self.storage.words[PC_WORD] = pc
        self.wake()

    @property
    def interrupt_request(self) -> bool:
        """The level of the interrupt line."""
        return bool(self.storage.words[REQUEST_WORD])

    @interrupt_request.setter
    def interrupt_request(self, level: bool) -> None:
        self.storage.words[REQUEST_WORD] = bool(level)
        self._may_interrupt |= bool(level)

    @property
    def idle(self) -> bool:
        """Whether running would change nothing."""
        return (self.halted or self.spinning) and not self._may_interrupt

    def read(self, memory: Memory, address: int, length: int) -> bytes:
        return self.storage.read(memory, address, length)

    def write(self, memory: Memory, address: int, data: bytes) -> None:
        """A write by the host, which passes guards and ROM."""
        self.storage.write(memory, address, data)
        self.wake()

    def load(self, memory: Memory, address: int, size: int = 1) -> int:
        return int.from_bytes(self.storage.read(memory, address, size), "little")

    def store(self, memory: Memory, address: int, value: int, size: int = 1) -> None:
        """Like `write`, for a number."""
        self.write(memory, address, (value & (1 << 8 * size) - 1).to_bytes(size, "little"))

    def guard(self, memory: Memory, addresses: range, guard: Guard) -> Callable[[], None]:
        """Calls `guard(address, byte)` before the processor stores a byte there. Returns what removes the guard.

        The registers are as the instruction found them. The guard may return False to drop the byte, raise, or
        set `pc` to abandon the instruction.
        """
        return self.storage.guard(memory, addresses, guard)

    def make_rom(self, memory: Memory, addresses: range) -> None:
        self.guard(memory, addresses, lambda address, byte: False)

    def nothing_new(self) -> None:
        """A port or trap handler says that it changed nothing, and will answer alike until the next event or input.

        A loop that meets only such handlers, and changes nothing itself, makes the machine idle.
        """
        self._polled = True

    def wake(self) -> None:
        """Says that a device has changed, so that a spinning loop must look again."""
        self.spinning = False
        self._spin.cancel()

    def stop(self, within: int = 0) -> None:
        """Makes the current `run` return after this instruction, or within so many cycles."""
        self._deadline = min(self._deadline, self.cycles + within)

    def run(self, budget: int) -> None:
        """Runs for about `budget` cycles. Returns sooner when idle or stopped, and after some milliseconds."""
        self._deadline = self.cycles + budget
        self._may_interrupt = True
        for _ in range(_STEPS_A_RUN):
            if self._may_interrupt and not self._shielded:
                self._offer_interrupt()
            if self.halted or self.spinning or self.cycles >= self._deadline:
                return
            if self._shielded or self.after_step or self._spin.watching:
                self.step()
            else:
                self.tiers.advance(self._deadline - self.cycles)

    def step(self) -> None:
        """Evaluates one instruction."""
        pc, probes = self.storage.words[PC_WORD], self.probes
        if pc in probes.breakpoints and probes.holds_back(pc):
            return
        instruction = self.code[pc]
        shape = instruction.shape
        if shape.program is None:
            shape.program = Program(self.storage.word_of, shape.path)
        self._shielded = shape.shields_next
        self._may_interrupt |= shape.interruptible
        after_step, before = self.after_step, self.cycles
        try:
            shape.program.run(self, instruction.next_pc)
        except Diverted:
            return
        if probes.profile:
            probes.profile.cycles[pc] += self.cycles - before
            probes.profile.runs[pc] += 1
        if after_step:
            after_step()
        if self._spin.watching:
            self._spin.stepped()

    def call_host(self, function: Callable[..., Any], args: Sequence[Any]) -> Any:
        """How micro-operations reach Python."""
        self._polled = False
        result = function(self, *args)
        self._may_interrupt = True
        if self._polled:
            self.spinning = self._spin.polled()
        elif self._spin.watching:
            self._spin.met_traffic()
        return result

    def _offer_interrupt(self) -> None:
        if self.storage.words[REQUEST_WORD] and self.take_interrupt():
            self.halted = False
            self.wake()
        self._may_interrupt = False

    def _fail_illegal(self) -> None:
        raise RunFault(Fault.ILLEGAL_INSTRUCTION, ((self.pc & self.cpu.pc_mask) + 1,))
