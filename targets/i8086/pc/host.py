"""The PC that modes 0 and 1 run on. The host starts code on it directly, with no monitor in between."""

import struct
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from targets.console import Console
from targets.engine import Scheduler
from targets.faults import Fault, RunFault
from targets.i8086.cpu import AX, BP, BX, CX, DI, DS, DX, ES, RAM, SI, SP, SS, far, get_flags, set_flags, trap_code
from targets.i8086.pc import layout, rom
from targets.i8086.pc.board import PcBoard
from targets.i8086.pc.calls import ProgramEnded, linear, read_word, write_word
from targets.i8086.pc.primitives import PROCESSOR
from targets.i8086.pc.stopwatch import Stopwatch
from targets.ir.ops import Space
from targets.memory_map import MAX_PROCESSES, MemoryMap
from targets.target import Simulation

__all__ = ["KERNELS", "PROCESSOR", "HostPc", "Mode"]

KERNELS = ("pc/host.5th", "pc/console.5th", *layout.DEVICE_KERNELS)
STACK_SEGMENT, DATA_SEGMENT = 0x3000, 0x4000
COMMAND_WAITING, SCREENSHOT, TO_MODE, FROM_MODE = range(4)  # services
DEBUGGER = 32
_RETURN_STUB, _IDLE_STUB = 0x00F0, 0x00F8  # in each code segment
_ILLEGAL = b"\x0f"  # fills code space, so that a wild jump stops at once
_HOST_LINE = 2  # no device has it
_INTERRUPTS_ON = 0x0200
_KEPT_REGISTERS = (AX, BX, CX, DX, SI, DI, DS, ES)
_REPORTED_RETURNS = 64
_BACKGROUND_SLICE, _LONGEST_WAIT = 0.01, 0.06  # seconds


class Mode:
    """Mode 0 or 1 as a `Target`. While the machine stands still, the stack pointers here are the true ones."""

    def __init__(self, pc: "HostPc", memory_map: MemoryMap, code_segment: int) -> None:
        self.memory_map = memory_map
        self.code_segment = code_segment
        self._pc = pc
        self._board = pc.board
        self.simulation = Simulation(pc.board, code_segment << 16)
        self.write(Space.CODE, 0, _ILLEGAL * 0x10000)
        self.write(Space.CODE, _RETURN_STUB, trap_code(rom.RETURNED))
        self.write(Space.CODE, _IDLE_STUB, b"\xfb\xf4\xc3")  # sti, hlt, ret
        for offsets, fault in memory_map.stack_guards(layout.STACK_GUARD):
            pc.guard_stack(offsets, fault)
        self.reset()

    def reset(self) -> None:
        memory = self.memory_map
        self.stack_segment, self.return_pointer = STACK_SEGMENT, memory.return_stack.stop
        self.data_pointer = memory.data_stack.stop
        write_word(self._board, linear(DATA_SEGMENT, memory.scratch), self.data_pointer)
        # A text that takes return addresses which it does not have still comes to an end.
        self._board.write(linear(STACK_SEGMENT, self.return_pointer), _RETURN_STUB.to_bytes(2, "little") * 16)

    def _linear(self, space: Space, address: int) -> int:
        segment = self.code_segment if space is Space.CODE else DATA_SEGMENT
        return linear(segment + (address >> 16) & 0xFFFF, address & 0xFFFF)

    def read(self, space: Space, address: int, length: int) -> bytes:
        if space is Space.IO:
            return bytes(self._board.machine.read_port(address + n) for n in range(length))
        part = min(length, 0x10000 - (address & 0xFFFF))
        data = self._board.read(self._linear(space, address), part)
        return data if part == length else data + self.read(space, 0, length - part)

    def write(self, space: Space, address: int, data: bytes) -> None:
        if space is Space.IO:
            for port, value in enumerate(data, address):
                self._board.machine.write_port(port, value)
            return
        part = 0x10000 - (address & 0xFFFF)
        self._board.write(self._linear(space, address), data[:part])
        if len(data) > part:
            self.write(space, 0, data[part:])

    def run(self, entry: int) -> None:
        self._pc.run(self, entry)

    def _depth(self) -> int:
        on_main_stack = self.stack_segment == STACK_SEGMENT and not self._pc.is_running
        base = self.memory_map.data_stack.stop
        if not on_main_stack:
            base = read_word(self._board, linear(DATA_SEGMENT, self.memory_map.scratch))
        return max((base or 0x10000) - self.data_pointer, 0) // 2

    def _cells(self, count: int) -> list[int]:
        data = self._board.read(linear(self.stack_segment, self.data_pointer), 2 * count)
        return list(struct.unpack(f"<{count}H", data))[::-1]

    def stack(self) -> list[int]:
        return self._cells(self._depth())

    def clear_stack(self) -> None:
        self.pop(self._depth())

    def pop(self, count: int) -> list[int]:
        """Take cells from the data stack; the top one comes last."""
        self._pc.leave_background()
        if count > self._depth():
            raise RunFault(Fault.UNDERFLOW, self._pc.trace() if self._pc.is_running else ())
        cells = self._cells(count)
        self.data_pointer += 2 * count
        return cells

    def push(self, *cells: int) -> None:
        self._pc.leave_background()
        floor = self.memory_map.data_stack.start
        if self.data_pointer - 2 * len(cells) < floor <= self.data_pointer:
            raise RunFault(Fault.DATA_OVERFLOW, self._pc.trace() if self._pc.is_running else ())
        for cell in cells:
            self.data_pointer -= 2
            write_word(self._board, linear(self.stack_segment, self.data_pointer), cell)

    def close(self) -> None:
        self._pc.close()


class HostPc:
    """The addresses in a `RunFault` from here each lie just after an instruction: the faulting one, then calls."""

    def __init__(self, console: Console, virtual_time: bool = False, scheduler: Scheduler | None = None) -> None:
        self.board = board = PcBoard(console, Path(), confined=False)
        self.scheduler = scheduler or Scheduler(virtual_time)
        self.services: dict[int, Callable[[Mode], object]] = {COMMAND_WAITING: self._tell_if_command_waits}
        stopwatch = Stopwatch(board)
        self.after_reset: list[Callable[[], object]] = [stopwatch.reset]
        # Others who want a turn between commands. Each answers as `advance` does.
        self.background_checks: list[Callable[[], float | None]] = []
        self.background: int | None = None  # mode 1 code to run between commands, until `command-waiting?`
        self._machine = board.machine
        self._nesting = 0
        self._in_background = self._command_waits = False
        self._due: Callable[[], object] | None = None  # why the machine stands still; None if its code has returned
        self.mode1 = self._current = Mode(self, layout.MODE_1, 0x1000)
        self.mode0 = Mode(self, layout.MODE_0, 0x2000)
        board.traps |= {rom.RETURNED: board.freeze, rom.HOST_CALL: lambda: self.suspend(self._serve)}
        board.traps |= {
            rom.FAILED: self._on_failed,
            rom.START_STOPWATCH: stopwatch.start,
            rom.STOP_STOPWATCH: stopwatch.stop,
        }
        board.firmware.on_stop = self._on_stop
        self._machine.on_illegal = lambda: self.fail(Fault.ILLEGAL_INSTRUCTION)
        board.freeze()
        board.attach(self.scheduler)

    @property
    def is_running(self) -> bool:
        """Whether a run is under way, as it is during a service."""
        return self._nesting > 0

    def guard_stack(self, offsets: range, fault: Fault) -> Callable[[], None]:
        """Fail a run that stores to this part of the stack segment. Returns what removes the guard."""

        def overflow(_address: int, _byte: int) -> bool:
            self.fail(fault)
            return False

        first = linear(STACK_SEGMENT, offsets.start)
        return self._machine.guard(RAM, range(first, first + len(offsets)), overflow)

    def interrupt(self) -> None:
        """Ctrl-C, from any thread."""
        self.scheduler.post(lambda: _raise(KeyboardInterrupt()))

    def suspend(self, action: Callable[[], object]) -> None:
        """For a trap or guard: stop after this instruction, call `action`, which may run more code, and go on."""
        self._due = self._due or action
        self.board.freeze()

    def fail(self, fault: Fault, *addresses: int) -> None:
        """For a trap or guard: end the run."""
        failure = RunFault(fault, (*addresses, *self.trace(0 if addresses else 1)))
        if self._calling_mode() is not self._current:
            failure.mode = int(self._current is self.mode0)
        self.suspend(lambda: _raise(failure))

    def trace(self, skip: int = 0) -> tuple[int, ...]:
        """Where the processor stands (plus `skip`), and the words on its return stack."""
        machine = self._machine
        segment, offset = divmod(machine.pc, 0x10000)
        tops = [memory.return_stack.stop for memory in (layout.MODE_0, layout.MODE_1)]
        tops += [layout.MODE_1.stacks_of_process(n)[1].stop for n in range(MAX_PROCESSES)]
        room = min((top - machine[SP] for top in tops if top >= machine[SP]), default=0x10000)
        count = min(room // 2, _REPORTED_RETURNS)
        returns = struct.unpack(f"<{count}H", self.board.read(linear(machine[SS], machine[SP]), 2 * count))
        return returns if segment == rom.SEGMENT else (offset + skip, *returns)

    def run(self, mode: Mode, entry: int) -> None:
        self.leave_background()
        machine, outer = self._machine, self._current
        registers = [machine[register] for register in _KEPT_REGISTERS]
        flags, pc = get_flags(machine), machine.pc
        stacks = mode.stack_segment, mode.return_pointer, mode.data_pointer
        base = mode.read(Space.DATA, mode.memory_map.scratch, 2)
        self._start(mode, entry)
        try:
            self._finish()
        except BaseException:
            if self.is_running:
                mode.stack_segment, _, mode.data_pointer = stacks
                mode.write(Space.DATA, mode.memory_map.scratch, base)
            raise
        finally:
            mode.return_pointer, self._current = stacks[1], outer
            if self.is_running:
                for register, value in zip(_KEPT_REGISTERS, registers, strict=True):
                    machine[register] = value
                set_flags(machine, flags)
                machine.pc = pc
            else:
                self.board.keyboard.awaited = False

    def advance(self) -> float | None:
        """Give processes and interrupt routines a turn between commands.

        Returns the seconds until they want the next one, or None if there are none.
        """
        if self.is_running:
            return None
        waits = [self._advance_own(), *(check() for check in self.background_checks)]
        return min((wait for wait in waits if wait is not None), default=None)

    def run_until(self, done: Callable[[], object], timeout: float | None = None) -> bool:
        """Like the scheduler's, but processes and interrupt routines go on meanwhile, unless a service is calling."""
        scheduler = self.scheduler
        deadline = None if timeout is None else scheduler.now + timeout
        while not self.is_running and self._enter_background():
            left = None if deadline is None else deadline - scheduler.now
            self._guarded(partial(scheduler.run_until, lambda: self.board.frozen or done(), left))
            if not self.board.frozen:
                return bool(done())
            self._guarded(self._attend_background)
            if done():
                return True
        return scheduler.run_until(done, None if deadline is None else deadline - scheduler.now)

    def wake(self) -> None:
        """End the kernel's `idle`, as an interrupt would."""
        self.board.end_halt()

    def signal(self) -> None:
        """Interrupt mode 1, if its kernel listens for the host (`hear-host` in kernels/pc/remote.5th)."""
        if self.board.is_hooked(0x08 + _HOST_LINE):
            self.board.request(_HOST_LINE)

    def _enter_background(self) -> bool:
        if not self._in_background and (self.background is not None or self.board.is_hooked()):
            self._start(self.mode1, self.background or _IDLE_STUB)
            self._in_background = True
        return self._in_background

    def _advance_own(self) -> float | None:
        board, scheduler = self.board, self.scheduler
        end = time.monotonic() + _BACKGROUND_SLICE
        while self._enter_background():
            if time.monotonic() >= end:
                return 0
            if not self._guarded(self._background_round):
                wait = min(max(board.timers.next_due() - board.now, 0), _LONGEST_WAIT)
                if scheduler.virtual_time:
                    self._guarded(partial(scheduler.run_until, lambda: not board.machine.idle, wait))
                return wait
        return None

    def leave_background(self) -> None:
        if self._in_background and not self.is_running:
            self._command_waits = True
            try:
                self._finish()
            finally:
                self._command_waits = self._in_background = False

    def close(self) -> None:
        self.board.dos.print(b"", final=True)
        self.board.close()

    def _background_round(self) -> bool:
        busy = self.scheduler.run_round()
        return self._attend_background() if self.board.frozen else busy

    def _attend_background(self) -> bool:
        self._in_background = self._attend()
        if not self._in_background:  # it ended unasked, so it has nothing left to do
            self.background = None
        return True

    def _start(self, mode: Mode, entry: int) -> None:
        machine = self._machine
        self._current = mode
        mode.return_pointer -= 2
        write_word(self.board, linear(mode.stack_segment, mode.return_pointer), _RETURN_STUB)
        machine[DS] = machine[ES] = DATA_SEGMENT
        set_flags(machine, get_flags(machine) & _INTERRUPTS_ON if self.is_running else _INTERRUPTS_ON)
        machine.pc = far(mode.code_segment, entry)
        self._resume(mode)

    def _resume(self, mode: Mode) -> None:
        machine = self._machine
        machine[SS], machine[SP], machine[BP] = mode.stack_segment, mode.return_pointer, mode.data_pointer
        self.board.thaw()

    def _finish(self) -> None:
        def until_returned() -> bool:
            while self.scheduler.run_until(self._stands_still) and self._attend():
                pass
            return True

        self._guarded(until_returned)

    def _stands_still(self) -> bool:
        if self._command_waits and not self.board.frozen:
            self._machine.halted = False
        return self.board.frozen

    def _attend(self) -> bool:
        """Do what the machine has stopped for. False if that is the end of its run."""
        machine, mode = self._machine, self._calling_mode()
        mode.stack_segment, mode.return_pointer, mode.data_pointer = machine[SS], machine[SP], machine[BP]
        action, self._due = self._due, None
        if action is None:
            if self._nesting == 1:
                mode.return_pointer = mode.memory_map.return_stack.stop
            return False
        action()
        self._resume(mode)
        return True

    def _guarded(self, work: Callable[[], bool]) -> bool:
        self._nesting += 1
        try:
            return work()
        except BaseException as error:
            self.board.freeze()
            self._due = None
            if self._nesting == 1:
                self._reset(error)
            raise
        finally:
            self._nesting -= 1

    def _reset(self, error: BaseException) -> None:
        board = self.board
        is_wild = isinstance(error, RunFault) and error.fault is Fault.ILLEGAL_INSTRUCTION
        in_interrupt = board.pic.in_service or not get_flags(self._machine) & _INTERRUPTS_ON
        if is_wild or in_interrupt or self._in_background or isinstance(error, KeyboardInterrupt):
            board.restore_interrupts()
        self._in_background, self.background = False, None
        self.mode0.reset()
        self.mode1.reset()
        board.dos.print(b"", final=True)
        for action in self.after_reset:
            action()

    def _calling_mode(self) -> Mode:
        segment = self._machine.pc >> 16
        return next((mode for mode in (self.mode1, self.mode0) if mode.code_segment == segment), self._current)

    def _serve(self) -> None:
        mode = self._calling_mode()
        (number,) = mode.pop(1)
        if number not in self.services:
            raise RunFault(Fault.ILLEGAL_INSTRUCTION, self.trace(), detail=f"there is no host service {number}")
        self.services[number](mode)

    def _tell_if_command_waits(self, mode: Mode) -> None:
        mode.push(-self._command_waits)

    def _on_failed(self) -> None:
        number = self._machine[BX]
        self.fail(Fault(number) if number in list(Fault) else Fault.ILLEGAL_INSTRUCTION, self._machine[AX])

    def _on_stop(self, reason: Exception) -> None:
        if isinstance(reason, RunFault):
            self.fail(reason.fault)
        elif isinstance(reason, ProgramEnded):
            self.fail(Fault.ILLEGAL_INSTRUCTION)


def _raise(error: BaseException) -> None:
    raise error
