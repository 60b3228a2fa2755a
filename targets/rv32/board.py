"""A RISC-V board with RAM, a 16550, a timer and an interrupt controller where QEMU's `virt` machine has them.

An exception goes to `mtvec`. While that is still 0 it ends the run instead, where a chip would hang.
"""

from targets.chips.uart8250 import LINE_STATUS, Uart8250
from targets.engine import Board
from targets.engine.storage import Diverted
from targets.faults import Fault, RunFault
from targets.memory_map import MemoryMap
from targets.rv32 import cpu
from targets.rv32.clint import Clint
from targets.rv32.cpu import CSRS, RAM, Cause, X
from targets.rv32.instructions import MIE, MIP, MTVEC, S0, SP
from targets.rv32.layout import CLINT, PLIC, RAM_START, STACK_GUARD, UART, UART_SOURCE
from targets.rv32.plic import Plic
from targets.stack_guards import guard_stacks

_EXTERNAL, _SOFTWARE, _TIMER = 11, 3, 7  # bits of `mip`, the most urgent first
_ADDRESS_FAULTS = (Cause.MISALIGNED_FETCH, Cause.FETCH_FAULT, Cause.LOAD_FAULT, Cause.STORE_FAULT)


class RiscvBoard(Board):
    def __init__(self, clock: int, timer_clock: int, program: bytes, memory: MemoryMap) -> None:
        super().__init__(cpu.CPU, clock)
        self.uart = Uart8250(self.serial[0])
        self.clint = Clint(self, timer_clock, self._request)
        self.plic = Plic(lambda: self.uart.interrupt << UART_SOURCE)
        self.serial[0].on_input = self._request
        self._program = program
        machine = self.machine
        machine.read_port, machine.write_port = self._read, self._write
        machine.on_trap, machine.take_interrupt = self._trap, self._take_interrupt
        guard_stacks(machine, RAM, memory, X[S0], X[SP], STACK_GUARD)
        self.reset()

    def reset(self) -> None:
        """The program is loaded anew; other memory keeps its contents."""
        for register in cpu.REGISTERS:
            self.machine[register] = 0
        self.machine.write(RAM, RAM_START, self._program)
        self.machine.pc, self.machine.halted = RAM_START, False
        for device in (self.uart, self.clint, self.plic):
            device.reset()
        self._request()

    def _read(self, address: int) -> int:
        if address == UART.start + LINE_STATUS:
            if not self.serial[0].incoming:
                self.machine.nothing_new()
            return self.uart.read(LINE_STATUS)
        if address in UART:
            value = self.uart.read(address - UART.start)
        else:
            value = self._device(address, Cause.LOAD_FAULT).read(address)
        self._request()
        return value

    def _write(self, address: int, value: int) -> None:
        if address in UART:
            self.uart.write(address - UART.start, value & 0xFF)
        else:
            self._device(address, Cause.STORE_FAULT).write(address, value)
        self._request()

    def _device(self, address: int, fault: Cause) -> Clint | Plic:
        if address not in CLINT and address not in PLIC:
            self._trap(fault, address)
            raise Diverted
        return self.clint if address in CLINT else self.plic

    def _trap(self, cause: int, value: int = 0) -> None:
        if cause == cpu.MASK_WRITTEN:
            self._request()
        elif self.machine[CSRS[MTVEC]]:
            cpu.enter_trap(self.machine, cause, value)
        else:
            fault = Fault.BAD_ADDRESS if cause in _ADDRESS_FAULTS else Fault.ILLEGAL_INSTRUCTION
            raise RunFault(fault, (self.machine.pc,))

    def _request(self) -> None:
        pending = bool(self.plic.most_urgent()) << _EXTERNAL | self.clint.software << _SOFTWARE
        self.machine[CSRS[MIP]] = pending = pending | self.clint.due << _TIMER
        self.machine.interrupt_request = bool(pending & self.machine[CSRS[MIE]])

    def _take_interrupt(self) -> bool:
        machine = self.machine
        machine.halted = False  # WFI ends even if the interrupt is not taken
        if not machine[cpu.ENABLED]:
            return False
        waiting = machine[CSRS[MIP]] & machine[CSRS[MIE]]
        cpu.enter_trap(
            machine, cpu.INTERRUPT | next(bit for bit in (_EXTERNAL, _SOFTWARE, _TIMER) if waiting >> bit & 1)
        )
        return True
