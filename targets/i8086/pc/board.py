"""The PC: an 8086 with 8087 at 4.77 MHz, 1 MiB, and the devices wired to their ports and interrupt lines."""

import struct
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from targets.chips.uart8250 import LINE_STATUS, Uart8250
from targets.console import Console
from targets.engine import Board, Scheduler
from targets.engine.board import Event
from targets.i8086.cpu import CPU, IF, RAM, enter_interrupt
from targets.i8086.pc import rom
from targets.i8086.pc.calls import BIOS_DATA, linear
from targets.i8086.pc.disk import Disk
from targets.i8086.pc.dos import Dos
from targets.i8086.pc.firmware import EQUIPMENT, Firmware
from targets.i8086.pc.keyboard import Keyboard
from targets.i8086.pc.mouse import Mouse
from targets.i8086.pc.pic import InterruptController
from targets.i8086.pc.pit import TIMER_HZ, IntervalTimer
from targets.i8086.pc.printer import Printer
from targets.i8086.pc.speaker import Speaker
from targets.i8086.pc.video import Video

CLOCK = 4 * TIMER_HZ
SERIAL_PORTS = (0x3F8, 0x2F8, 0x3E8, 0x2E8)
_TIMER_LINE, _KEYBOARD_LINE = 0, 1
_HARDWARE_VECTORS = (*range(0x08, 0x10), 0x1C)
_KEY_POLL = 0.03  # seconds between looks at the console while a program waits for a key
_ACKNOWLEDGE_CYCLES = 61


class Device(Protocol):
    def read(self, register: int, /) -> int: ...

    def write(self, register: int, value: int, /) -> None: ...


class PcBoard(Board):
    """`folder` is the disk, if there is to be one; with `confined`, nothing outside it can be reached."""

    def __init__(self, console: Console, folder: Path | None = None, confined: bool = True, clock: int = CLOCK) -> None:
        super().__init__(CPU, clock, len(SERIAL_PORTS))
        self.frozen = False
        self.pic = InterruptController()
        self.timer = IntervalTimer(self.timer_time)
        self.speaker = Speaker(self.timer.counters[2], self.timer_time)
        self.keyboard = Keyboard(console)
        self.video = Video(self, self.timer_time)
        self.mouse = Mouse()
        self.printer = Printer(None)
        self.disk = Disk(self, folder, confined)
        self.dos = Dos(self, console, self.keyboard, self.video, self.disk, self.printer)
        self.uarts = [Uart8250(line) for line in self.serial]
        self.firmware = Firmware(self)
        self.traps: dict[int, Callable[[], None]] = self.firmware.traps()
        self._tick: Event | None = None
        self._ports: dict[int, tuple[Device, int]] = {}
        self._wire()
        self.restore_interrupts()

    def _wire(self) -> None:
        devices: list[tuple[Device, int, int]] = [(self.pic, 0x20, 2), (self.timer, 0x40, 4), (self.keyboard, 0x60, 1)]
        devices += [(self.speaker, 0x61, 1), (self.video, 0x3B0, 0x30)]
        devices += [(uart, port, 8) for uart, port in zip(self.uarts, SERIAL_PORTS, strict=True)]
        for device, first, count in devices:
            self._ports |= {first + register: (device, register) for register in range(count)}
        for line in self.serial:
            line.on_input = self._route_serial_interrupts
        machine = self.machine
        machine.read_port, machine.write_port = self._read_port, self._write_port
        machine.take_interrupt = self._take_interrupt
        machine.on_trap = lambda number: self.traps.get(number, machine.on_illegal)()
        self.write(BIOS_DATA, struct.pack("<4H8xH", *SERIAL_PORTS, EQUIPMENT))

    def attach(self, scheduler: Scheduler) -> None:
        """Join a scheduler, which then also looks after the keyboard."""
        scheduler.add(self)
        scheduler.pollers.append(self._poll_keyboard)
        sleep = scheduler.sleep
        scheduler.sleep = lambda seconds: sleep(min(seconds, _KEY_POLL) if self._wants_key else seconds)

    def read(self, address: int, length: int) -> bytes:
        return self.machine.read(RAM, address, length)

    def write(self, address: int, data: bytes) -> None:
        self.machine.write(RAM, address, data)

    def timer_time(self) -> int:
        return int(self.now * TIMER_HZ + 0.5)

    def restore_interrupts(self) -> None:
        """Put the ROM, the vectors and all that interrupts as they are at power-on."""
        code, vectors, _ = rom.build_rom()
        self.write(linear(rom.SEGMENT, rom.CODE), code)
        self.write(0, vectors)
        self.pic.reset()
        self.keyboard.reset()
        for counter in self.timer.counters:
            counter.reset()
        for uart in self.uarts:
            uart.reset()
        self.speaker.write(0, 0)
        self._route_serial_interrupts()
        self._plan_tick()

    def is_hooked(self, *vectors: int) -> bool:
        """Whether a program has replaced any of these vectors; by default, any that hardware uses."""
        table, original = self.read(0, 4 * 0x1D), rom.build_rom().vectors
        return any(table[4 * n : 4 * n + 4] != original[4 * n : 4 * n + 4] for n in vectors or _HARDWARE_VECTORS)

    def freeze(self) -> None:
        """Stop the processor after this instruction; not even an interrupt moves it."""
        self.frozen = self.machine.halted = True
        self.machine.stop()

    def thaw(self) -> None:
        self.frozen = self.machine.halted = False
        self.machine.wake()
        if self._tick is None:
            self._plan_tick()

    def run(self, budget: int) -> None:
        try:
            super().run(budget)
            self.firmware.finish_queueing()
        finally:
            self.firmware.empty_queues()

    def close(self) -> None:
        self.disk.close()

    def _read_port(self, port: int) -> int:
        if port not in self._ports:
            return 0xFF
        device, register = self._ports[port]
        value = device.read(register)
        if isinstance(device, Uart8250):
            if register != LINE_STATUS:
                self._route_serial_interrupts()
            elif not value & 1:
                self.machine.nothing_new()
        return value

    def _write_port(self, port: int, value: int) -> None:
        if port not in self._ports:
            return
        device, register = self._ports[port]
        device.write(register, value)
        if device is self.timer:
            self.speaker.listen()
            self._plan_tick()
        else:
            self._route_serial_interrupts()

    def _route_serial_interrupts(self) -> None:
        for line, uarts in ((4, self.uarts[::2]), (3, self.uarts[1::2])):
            asks = any(uart.out2 and uart.interrupt for uart in uarts)
            (self.pic.request if asks else self.pic.withdraw)(line)
        self.machine.interrupt_request = bool(self.pic.pending)

    def request(self, line: int) -> None:
        self.pic.request(line)
        self.machine.interrupt_request = bool(self.pic.pending)

    def _take_interrupt(self) -> bool:
        machine = self.machine
        if self.frozen or not machine[IF]:
            return False
        enter_interrupt(machine, self.pic.acknowledge())
        machine.cycles += _ACKNOWLEDGE_CYCLES
        machine.interrupt_request = bool(self.pic.pending)
        return True

    def end_halt(self) -> None:
        """What an interrupt would do, where running the ROM's routine for it can be saved."""
        if not self.frozen and self.machine[IF]:
            self.machine.halted = False
        self.machine.wake()

    def _plan_tick(self) -> None:
        if self._tick:
            self._tick.cancel()
        edge = self.timer.counters[0].next_edge
        self._tick = None if edge is None else self.at(edge / TIMER_HZ, self._on_tick)

    def _on_tick(self) -> None:
        self._tick = None
        if self.frozen:
            return
        ticks = self.timer.counters[0].take_edges()
        if ticks and self.is_hooked(0x08, 0x1C):
            self.request(_TIMER_LINE)
        elif ticks and self.pic.is_enabled(_TIMER_LINE):
            # Counting here keeps the ROM's cycles out of what RTIME measures.
            self.machine.store(RAM, rom.TICK_COUNT, self.machine.load(RAM, rom.TICK_COUNT, 4) + ticks, 4)
            self.end_halt()
        self.keyboard.hooked = self.is_hooked(0x09)
        self._plan_tick()

    @property
    def _wants_key(self) -> bool:
        keyboard = self.keyboard
        return (
            not self.frozen and not keyboard.exhausted and (keyboard.hooked or keyboard.awaited and self.machine.idle)
        )

    def _poll_keyboard(self) -> None:
        if not self._wants_key:
            return
        keyboard = self.keyboard
        if keyboard.hooked:
            if not self.pic.is_busy(_KEYBOARD_LINE) and keyboard.next_stroke():
                self.request(_KEYBOARD_LINE)
            return
        # Virtual time would race ahead, at full load, while a person thinks.
        keyboard.fetch(0 if self.wall_clock else _KEY_POLL)
        if keyboard.peek() is not None or keyboard.ended:
            self.end_halt()
