"""One linear memory that holds a machine's registers, its address spaces, and a mark for each of their bytes."""

import mmap
import struct
from collections.abc import Callable

from targets.engine.builder import Cpu, Memory, Register
from targets.engine.values import FLOAT

CODE_MARK = 1  # an instruction was lifted from this byte
GUARD_MARK = 2
WRAP_MARK = 4  # the last byte of a window, where translated code must not begin a word

# Words that WebAssembly shares with Python. The registers follow them.
PC_WORD, BUDGET_WORD, REQUEST_WORD, STOP_WORD, FIRST_REGISTER_WORD = range(5)
_HEADER_SIZE, _PAGE = 1024, 4096
_CHUNK = 1 << 16

Guard = Callable[[int, int], bool | None]
_DOUBLE = struct.Struct("<d")


class Diverted(Exception):
    """A guard sent the processor elsewhere, so the rest of the instruction is not run."""


class Storage:
    def __init__(self, cpu: Cpu, on_code_write: Callable[[int], None]) -> None:
        self.word_of: dict[Register, int] = {}
        free_word = FIRST_REGISTER_WORD
        for register in cpu.registers:
            size = 2 if register.bits == FLOAT else 1
            self.word_of[register] = free_word + -free_word % size
            free_word = self.word_of[register] + size
        self.start_of: dict[Memory, int] = {}
        end = _PAGE
        for memory in cpu.memories:
            self.start_of[memory] = end
            end += max(memory.size, 8)
        self.marks = end + _PAGE // 2  # the distance from a byte to its mark, which must not share its cache set
        self.size = self.marks + end + 8
        self.guards: list[tuple[range, int, Guard]] = []
        self.journal: dict[int, int] | None = None  # if set, gathers what stored bytes held before
        self._code_start = self.start_of[cpu.memories[0]]
        self._on_code_write = on_code_write
        self._use(memoryview(mmap.mmap(-1, self.size)))

    def _use(self, buffer: memoryview) -> None:
        header = buffer[:_HEADER_SIZE]  # a float register's index is half its word's
        self.bytes, self.words, self.floats = buffer, header.cast("I"), header.cast("d")

    def move_to(self, buffer: memoryview) -> None:
        """Goes on in a new buffer full of zeros."""
        zeros = bytes(_CHUNK)
        for start in range(0, self.size, _CHUNK):
            chunk = bytes(self.bytes[start : start + _CHUNK])
            if chunk != zeros:
                buffer[start : start + len(chunk)] = chunk
        self._use(buffer)

    def _places(self, memory: Memory, base: int, offset: int, size: int) -> list[int]:
        start = self.start_of[memory]
        return [start + (base + (offset + index) % memory.window) % memory.size for index in range(size)]

    def load(self, memory: Memory, size: int, base: int, offset: int) -> int | float:
        if offset + size <= memory.window and base + offset + size <= memory.size:
            place = self.start_of[memory] + base + offset
            if size == 1:
                return self.bytes[place]
            data: bytes | memoryview = self.bytes[place : place + size]
        else:
            data = bytes(self.bytes[place] for place in self._places(memory, base, offset, size))
        return float(_DOUBLE.unpack(data)[0]) if size == 8 else int.from_bytes(data, "little")

    def store(self, memory: Memory, size: int, base: int, offset: int, value: int | float) -> None:
        """A store by the processor, which guards may see."""
        data = _DOUBLE.pack(value) if size == 8 else (int(value) & (1 << 8 * size) - 1).to_bytes(size, "little")
        buffer = self.bytes
        if offset + size <= memory.window and base + offset + size <= memory.size and self.journal is None:
            place = self.start_of[memory] + base + offset
            if not any(buffer[place + self.marks : place + self.marks + size]):
                buffer[place : place + size] = data
                return
        for place, byte in zip(self._places(memory, base, offset, size), data, strict=True):
            if buffer[place + self.marks] & GUARD_MARK and not self._permitted(place, byte):
                continue
            if self.journal is not None:
                self.journal.setdefault(place, buffer[place])
            if buffer[place + self.marks] & CODE_MARK and buffer[place] != byte:
                self._on_code_write(place - self._code_start)
            buffer[place] = byte

    def _permitted(self, place: int, byte: int) -> bool:
        pc, permitted = self.words[PC_WORD], True
        for places, shift, guard in list(self.guards):
            if place in places:
                permitted &= guard(place + shift, byte) is not False
                if self.words[PC_WORD] != pc:
                    raise Diverted
        return permitted

    def read(self, memory: Memory, address: int, length: int) -> bytes:
        address %= memory.size
        part = min(length, memory.size - address)
        place = self.start_of[memory] + address
        data = bytes(self.bytes[place : place + part])
        return data if part == length else data + self.read(memory, 0, length - part)

    def write(self, memory: Memory, address: int, data: bytes) -> None:
        address %= memory.size
        part = min(len(data), memory.size - address)
        place = self.start_of[memory] + address
        marks = bytes(self.bytes[place + self.marks : place + self.marks + part])
        if marks.count(0) != part:
            for index, mark in enumerate(marks):
                if mark & CODE_MARK and self.bytes[place + index] != data[index]:
                    self._on_code_write(address + index)
        self.bytes[place : place + part] = data[:part]
        if part < len(data):
            self.write(memory, 0, data[part:])

    def guard(self, memory: Memory, addresses: range, guard: Guard) -> Callable[[], None]:
        first = self.start_of[memory] + addresses.start % memory.size
        places = range(first, min(first + len(addresses), self.start_of[memory] + memory.size))
        entry = (places, addresses.start - first, guard)
        self.guards.append(entry)
        self._mark(places, GUARD_MARK)

        def remove() -> None:
            self.guards.remove(entry)
            self._mark(places, 0)
            for others, _, _ in self.guards:
                self._mark(others, GUARD_MARK)

        return remove

    def _mark(self, places: range, mark: int) -> None:
        marks = self.bytes[places.start + self.marks : places.stop + self.marks]
        marks[:] = bytes(marks).translate(bytes(old & ~GUARD_MARK | mark for old in range(256)))
