"""The classic 8031 board: ROM from address 0, and one RAM that is wired as both code and external data.

Inaccuracies: an instruction sees the devices as they were when it began; an interrupt is taken straight after the
instruction in which its flag rose; ports 0 and 2 do not show the bus; external data outside the RAM is memory too.
"""

from targets.engine import Board
from targets.mcs51 import cpu, sfr
from targets.mcs51.cpu import DRIVEN, EXTERNAL, INTERNAL, LATCHES, SP
from targets.mcs51.instructions import CLOCKS_PER_CYCLE
from targets.mcs51.lifter import describe
from targets.mcs51.timers import Timers
from targets.mcs51.uart import RECEIVED, SENT, Uart

# The sources in the order of their vectors, and of their bits in IE and IP: register and flags.
_SOURCES = ((sfr.TCON, 0x02), (sfr.TCON, 0x20), (sfr.TCON, 0x08), (sfr.TCON, 0x80), (sfr.SCON, RECEIVED | SENT))
# The external sources: their flag in TCON, the bit there that selects edges, and their pin of port 3.
_PIN_SOURCES = ((0x02, 0x01, 0x04), (0x08, 0x04, 0x08))
_ANY_SOURCE = 0x1F  # in IE
_IDLE, _POWER_DOWN = 0x01, 0x02  # in PCON
_COUNTS = range(sfr.TL0, sfr.TH1 + 1)


class Board8031(Board):
    def __init__(self, clock: int, ram: range, internal_ram: int = 128, paced: bool = True) -> None:
        super().__init__(describe(ram), clock)
        self.ram = ram
        self.registers = bytearray(256)  # of the devices, by address
        self._counters = Timers(self, self.registers, self._update)
        self.uart = Uart(self, self.registers, self._counters, self._request, paced)
        self._in_service: list[bool] = []  # whether each interrupt routine under way has high priority
        self._pins = 0xFF
        machine = self.machine
        machine.read_port, machine.write_port = self._read, self._write
        machine.on_trap, machine.take_interrupt = self._trap, self._take_interrupt
        machine.make_rom(INTERNAL, range(internal_ram, 256))
        for register in DRIVEN.values():
            machine[register] = 0xFF
        self.reset()

    def reset(self) -> None:
        """As the reset pin does: memory keeps its contents."""
        machine = self.machine
        for register in cpu.REGISTERS:
            if register not in DRIVEN.values():
                machine[register] = 0xFF if register in LATCHES.values() else 0
        machine[SP], machine.pc, machine.halted = 7, 0, False
        self._counters.catch_up()
        self.registers[:] = bytes(256)
        self.uart.reset()
        self._in_service.clear()
        self._settle(0)

    @property
    def powered_down(self) -> bool:
        return bool(self.registers[sfr.PCON] & _POWER_DOWN)

    def load(self, address: int, code: bytes) -> None:
        self.machine.write(EXTERNAL, address, code)

    def pins(self, port: int) -> int:
        """The levels at the port with this address."""
        return self.machine[LATCHES[port]] & self.machine[DRIVEN[port]]

    def drive(self, port: int, levels: int) -> None:
        """From outside, pulls low those pins of a port whose bits are 0, and lets go of the others."""
        self.machine[DRIVEN[port]] = levels
        self._update()
        self.machine.wake()

    def _read(self, address: int) -> int:
        timed = address in _COUNTS or address == sfr.TCON
        if timed and (overflowed := self._counters.catch_up() & ~self.registers[sfr.TCON]):
            self._settle(overflowed)
        value = self.registers[address]
        if address == sfr.SBUF:
            self.uart.taken()
        elif address not in _COUNTS:
            self.machine.nothing_new()
        return value

    def _write(self, address: int, value: int) -> None:
        self.machine.wake()  # JBC reads twice before it writes, which looks like a loop that waits
        if sfr.TCON <= address <= sfr.TH1:
            overflowed = self._counters.catch_up() & ~self.registers[sfr.TCON]
            self.registers[address] = value
            self._settle(overflowed)
            return
        if address == sfr.SBUF:
            self.uart.send(value)
        else:
            self.registers[address] = value
        if address == sfr.PCON and value & (_IDLE | _POWER_DOWN):
            self.machine.halted = True
        self.uart.proceed()
        self._request()

    def _trap(self, number: int) -> None:
        if number == cpu.PORT3_WRITTEN:
            self._update()
        elif self._in_service:
            self._in_service.pop()
            self._request()

    def _update(self) -> None:
        self._settle(self._counters.catch_up())

    def _settle(self, overflowed: int) -> None:
        """Lets timers, serial port and interrupts follow a change of the timers' registers or of port 3."""
        pins = self.pins(sfr.P3)
        fallen, self._pins = self._pins & ~pins, pins
        control = self.registers[sfr.TCON] | overflowed | self._counters.count_edges(fallen)
        for flag, on_edge, pin in _PIN_SOURCES:
            if control & on_edge:
                control |= flag if fallen & pin else 0
            else:
                control = control & ~flag if pins & pin else control | flag
        self.registers[sfr.TCON] = control
        self._counters.rearm(pins)
        self.uart.proceed()
        self._request()

    def _due(self) -> int | None:
        """The source whose routine may start now, if EA is set."""
        registers = self.registers
        enabled = registers[sfr.IE]
        if not enabled & _ANY_SOURCE or self.powered_down or True in self._in_service:
            return None
        raised = [n for n, (where, flags) in enumerate(_SOURCES) if enabled >> n & 1 and registers[where] & flags]
        urgent = [number for number in raised if registers[sfr.IP] >> number & 1]
        return next(iter(urgent if urgent or self._in_service else raised), None)

    def _request(self) -> None:
        self.machine.interrupt_request = self._due() is not None

    def _take_interrupt(self) -> bool:
        number, machine = self._due(), self.machine
        if number is None or not machine[cpu.ENABLED]:
            return False
        self._in_service.append(bool(self.registers[sfr.IP] >> number & 1))
        self.registers[sfr.PCON] &= ~_IDLE
        where, flag = _SOURCES[number]
        self._write(where, self.registers[where] & ~flag if where == sfr.TCON else self.registers[where])
        interrupted, machine.pc = machine.pc, 8 * number + 3
        machine.cycles += 2 * CLOCKS_PER_CYCLE
        for byte in interrupted.to_bytes(2, "little"):
            machine[SP] += 1
            machine.store(INTERNAL, machine[SP], byte)
        return True
