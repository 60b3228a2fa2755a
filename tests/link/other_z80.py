"""`other_z80.py ROM PORT`: the PyPI package's Z80, with a 6850 that is wired to a TCP port on loopback."""

import select
import socket
import sys
from collections import deque
from pathlib import Path

import z80

STATUS, DATA = 0x80, 0x81
RECEIVED, READY_TO_SEND, RECEIVE_INTERRUPT = 1, 2, 0x80
TURN = 20_000  # clock cycles
IDLE_POLLS = 100  # in one turn


class Board:
    def __init__(self, rom, connection):
        self.connection = connection
        self.incoming, self.outgoing = deque(), bytearray()
        self.control = self.polls = 0
        self.machine = machine = z80.Z80Machine()
        machine.set_memory_block(0, rom)
        machine.set_input_callback(self.read)
        machine.set_output_callback(self.write)
        machine.set_get_int_vector_callback(lambda: 0xFF)

    def read(self, port):
        if port & 0xFF == STATUS:
            self.polls += not self.incoming
            return READY_TO_SEND | RECEIVED * bool(self.incoming)
        return self.incoming.popleft() if port & 0xFF == DATA and self.incoming else 0xFF

    def write(self, port, byte):
        if port & 0xFF == STATUS:
            self.control = byte
        elif port & 0xFF == DATA:
            self.outgoing.append(byte)

    def run(self):
        while True:
            self.polls, self.machine.ticks_to_stop = 0, TURN
            self.machine.run()
            if self.incoming and self.control & RECEIVE_INTERRUPT:
                self.machine.on_handle_active_int()
            idle = not self.outgoing and not self.incoming and (self.polls > IDLE_POLLS or self.machine.halted)
            self.connection.sendall(self.outgoing)
            self.outgoing.clear()
            if select.select([self.connection], [], [], 0.1 if idle else 0)[0]:
                if not (data := self.connection.recv(4096)):
                    return
                self.incoming += data


if __name__ == "__main__":
    with socket.create_connection(("127.0.0.1", int(sys.argv[2]))) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        Board(Path(sys.argv[1]).read_bytes(), connection).run()
