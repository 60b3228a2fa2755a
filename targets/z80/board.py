"""A Z80 board after the RC2014: ROM from address 0, RAM above it, a 6850 and a CTC.

Only the low byte of a port's number is decoded. The CTC has the higher priority. The 6850 puts no vector on the
bus, which then reads $FF, as does every port where no device is.
"""

from targets.engine import Board
from targets.memory_map import MemoryMap
from targets.stack_guards import guard_stacks
from targets.z80.acia import Acia
from targets.z80.cpu import CPU, enter_interrupt
from targets.z80.ctc import Ctc
from targets.z80.layout import ACIA_PORTS, CTC_PORTS, OPEN_BUS, STACK_GUARD
from targets.z80.registers import IFF1, IX, RAM, REGISTERS, SP


class Z80Board(Board):
    def __init__(self, clock: int, rom: bytes, rom_size: int) -> None:
        super().__init__(CPU, clock)
        self.acia = Acia(self, self._request)
        self.ctc = Ctc(self, self._request)
        machine = self.machine
        machine.read_port, machine.write_port = self._read, self._write
        machine.on_trap, machine.take_interrupt = self._end_interrupt, self._take_interrupt
        machine.write(RAM, 0, rom.ljust(rom_size, b"\xff"))
        machine.make_rom(RAM, range(rom_size))

    def reset(self) -> None:
        """As the reset pin does: memory keeps its contents."""
        for register in REGISTERS:
            self.machine[register] = 0
        self.machine.pc, self.machine.halted = 0, False
        self.acia.reset()
        self.ctc.reset()
        self._request()

    def guard_stacks(self, memory: MemoryMap) -> None:
        guard_stacks(self.machine, RAM, memory, IX, SP, STACK_GUARD)

    def _read(self, port: int) -> int:
        port &= 0xFF
        if port in ACIA_PORTS:
            return self.acia.read(port - ACIA_PORTS.start)
        if port in CTC_PORTS:
            return self.ctc.read(port - CTC_PORTS.start)
        self.machine.nothing_new()
        return OPEN_BUS

    def _write(self, port: int, byte: int) -> None:
        port &= 0xFF
        if port in ACIA_PORTS:
            self.acia.write(port - ACIA_PORTS.start, byte)
        elif port in CTC_PORTS:
            self.ctc.write(port - CTC_PORTS.start, byte)

    def _request(self) -> None:
        self.machine.interrupt_request = self.acia.requesting or self.ctc.due() is not None

    def _take_interrupt(self) -> bool:
        if not self.machine[IFF1]:
            return False
        channel = self.ctc.due()
        enter_interrupt(self.machine, OPEN_BUS if channel is None else self.ctc.acknowledge(channel))
        self._request()
        return True

    def _end_interrupt(self, _: int) -> None:
        del self.ctc.in_service[-1:]
        self._request()
