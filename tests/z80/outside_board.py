"""The Z80 board around a processor that others wrote, the PyPI package `z80`. It shares no code with ours.

Its 6850 is as strict as the chip: dead until a master reset, with one byte of buffer, and as slow as 115200 baud
makes it. Of the CTC it has only the ticks. `outside_board.py ROM PORT` wires the 6850 to a TCP port on loopback.
"""

import select
import socket
import sys
from collections import deque
from pathlib import Path

import z80

CYCLES_A_BYTE = 640
STATUS, DATA, TICK_VECTOR, TICK_CHANNEL = 0x80, 0x81, 0x88, 0x8B
CYCLES_A_TICK = 405_000
POLLS_BEFORE_A_REST = 200


class Board:
    def __init__(self, rom):
        self.arriving, self.sent = deque(), bytearray()
        self.control, self.was_reset, self.received = 3, False, None
        self.cycles = self.overruns = self.fruitless_polls = 0
        self.tick_vector, self.next_tick, self.constant_follows, self.in_service = 0, None, False, False
        self.bus = 0xFF
        cpu = self.cpu = z80.Z80Machine()
        cpu.set_memory_block(0, rom.ljust(0x10000, b"\xa5"))  # RAM does not start as zeros
        cpu.set_input_callback(self.read)
        cpu.set_output_callback(self.write)
        cpu.set_get_int_vector_callback(lambda: self.bus)
        cpu.set_reti_callback(lambda: setattr(self, "in_service", False))
        cpu.set_write_callback(lambda address, byte: None)
        cpu.unmark_addrs(0, 0x10000, cpu.WRITE_MARK)
        cpu.mark_addrs(0, len(rom), cpu.WRITE_MARK)  # ROM

    @property
    def working(self):
        return self.was_reset and self.control & 3 != 3

    def read(self, port):
        if port & 0xFF == STATUS:
            self.fruitless_polls += self.received is None
            return self.working * (2 | (self.received is not None))
        if port & 0xFF == DATA:
            byte, self.received, self.fruitless_polls = self.received, None, 0
            return byte or 0
        return 0xFF

    def write(self, port, byte):
        port &= 0xFF
        if port == STATUS:
            self.control = byte
            self.was_reset |= byte & 3 == 3
        elif port == DATA and self.working:
            self.sent.append(byte)
            self.fruitless_polls = 0
        elif port == TICK_VECTOR and not byte & 1:
            self.tick_vector = byte & 0xF8 | 6
        elif port == TICK_CHANNEL and self.constant_follows:
            self.constant_follows = False
        elif port == TICK_CHANNEL:
            self.constant_follows = bool(byte & 4)
            self.next_tick = self.cycles + CYCLES_A_TICK if byte & 0x80 else None

    def interrupt(self):
        cpu = self.cpu
        if not cpu.iff1 or cpu.int_disabled:
            return
        if self.next_tick and not self.in_service and self.cycles >= self.next_tick:
            self.bus, self.in_service, self.next_tick = self.tick_vector, True, self.cycles + CYCLES_A_TICK
            cpu.on_handle_active_int()
        elif self.received is not None and self.control & 0x80:
            self.bus = 0xFF
            cpu.on_handle_active_int()

    def run(self, cycles):
        self.interrupt()
        self.cycles += cycles
        self.cpu.ticks_to_stop = cycles
        while self.cpu.ticks_to_stop:
            self.cpu.run()

    def run_a_while(self):
        if not self.arriving and self.received is None:
            return self.run(CYCLES_A_TICK if self.cpu.halted else 20_000)
        if self.arriving and self.working:
            self.overruns += self.received is not None
            self.received = self.arriving.popleft()
        for _ in range(8):
            self.run(CYCLES_A_BYTE // 8)
        return None

    @property
    def resting(self):
        waiting = self.cpu.halted or self.fruitless_polls > POLLS_BEFORE_A_REST
        return waiting and not self.arriving and self.received is None


def serve(board, connection):
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    while True:
        if select.select([connection], [], [], 0.05 * board.resting)[0]:
            if not (data := connection.recv(4096)):
                return
            board.arriving += data
        board.run_a_while()
        connection.sendall(board.sent)
        board.sent.clear()


if __name__ == "__main__":
    with socket.create_connection(("127.0.0.1", int(sys.argv[2]))) as connection:
        serve(Board(Path(sys.argv[1]).read_bytes()), connection)
