"""What WebAssembly knows of each instruction that has run. An index by code address leads to its record."""

from array import array
from itertools import compress

from targets.engine.builder import Cpu
from targets.engine.probes import Profile
from targets.engine.translator import wasm
from targets.engine.values import Value

# The words of a record.
KEY = 0  # its program counter, as two of them may stand for one address
SLOT, ENTRY = 1, 2  # the function to call for it, and its first argument. Slot 0 holds the interpreter.
PROGRAM, NEXT_PC = 3, 4  # for the interpreter
HEAT = 5  # how often it was interpreted since it was last translated
ARRIVALS = 6  # how often the interpreter began here
PAST = 7  # the heat before that
LAST_TARGET = 8  # where its computed jump last went
LIMIT = 9  # the heat at which the interpreter asks Python
CYCLES, RUNS = 10, 12  # for a profile, two words each
_WORDS = 14
_MOST_RECORDS = 1 << 18
_PROGRAM_BYTES = 1 << 24
_SCRATCH_BYTES = 1 << 14
_RESERVE = 0.9


class Records:
    """Lays out the linear memory from `start` on. Pages that are never touched cost nothing."""

    def __init__(self, cpu: Cpu, start: int) -> None:
        self.cpu = cpu
        self.cells = start + -start % 4096 + 1024  # the interpreter's; in other cache sets than the registers
        self.undo_log = self.cells + _SCRATCH_BYTES
        self.index = self.undo_log + _SCRATCH_BYTES
        self.first = self.index + 4 * cpu.memories[0].size  # the first record is for all addresses that have none
        self._programs = self._free = self.first + 4 * _WORDS * _MOST_RECORDS
        self.end = self._programs + _PROGRAM_BYTES
        self.word_of: dict[int, int] = {}  # where each program counter's record begins
        self.words = memoryview(b"")

    def use(self, buffer: memoryview) -> None:
        self.words = buffer.cast("I")

    @property
    def nearly_full(self) -> bool:
        return len(self.word_of) > _RESERVE * _MOST_RECORDS or self._free - self._programs > _RESERVE * _PROGRAM_BYTES

    def find(self, pc: int) -> int:
        """The first word of the record, which is made if need be. The index then leads to it."""
        word = self.word_of.get(pc)
        if word is None:
            word = self.word_of[pc] = self.first // 4 + _WORDS * (len(self.word_of) + 1)
            self.words[word + KEY] = pc
        self.words[self.index // 4 + self.cpu.address_of(pc)] = 4 * word - self.first
        return word

    def is_indexed(self, pc: int) -> bool:
        return 4 * self.word_of.get(pc, 0) == self.first + self.words[self.index // 4 + self.cpu.address_of(pc)]

    def place(self, words: "array[int]") -> int:
        """Keeps a program or a constant for the interpreter, and returns its address."""
        address = self._free
        self._free += 4 * len(words)
        self.words[address // 4 : self._free // 4] = words
        return address

    def __getitem__(self, key: tuple[int, int]) -> int:
        """By program counter and field. All is 0 for an instruction that has not run."""
        word = self.word_of.get(key[0])
        return self.words[word + key[1]] if word else 0

    def __setitem__(self, key: tuple[int, int], number: int) -> None:
        self.words[self.word_of[key[0]] + key[1]] = number

    def above(self, field: int, least: float) -> list[int]:
        """The program counters in whose records this field is greater."""
        first = self.first // 4 + _WORDS + field
        column = self.words[first : first + _WORDS * len(self.word_of) : _WORDS].tolist()
        return list(compress(self.word_of, map(int(least).__lt__, column)))

    def empty_counters(self, profile: Profile | None) -> None:
        words = self.words
        for pc, word in self.word_of.items():
            cycles, runs = (words[word + field] | words[word + field + 1] << 32 for field in (CYCLES, RUNS))
            if runs:
                words[word + CYCLES : word + _WORDS] = array("I", [0] * 4)
                if profile:
                    profile.cycles[pc] += cycles
                    profile.runs[pc] += runs

    def index_offset(self, pc: Value) -> Value:
        offset: Value = (self.cpu.locate(pc) & self.cpu.memories[0].size - 1) << 2
        return offset

    def get(self, record: bytes, field: int) -> bytes:
        """Code that reads a word of a record, given code for the record's distance from the first."""
        return record + wasm.load(4, self.first + 4 * field)

    def add(self, record: bytes, field: int, amount: bytes) -> bytes:
        place = self.first + 4 * field
        if field < CYCLES:
            return record + self.get(record, field) + amount + wasm.BINARY["add"] + wasm.store(4, place)
        total = record + wasm.LOAD_WIDE + wasm.unsigned(place) + amount + wasm.WIDEN + wasm.ADD_WIDE
        return record + total + wasm.STORE_WIDE + wasm.unsigned(place)

    def fixed(self, pc: int) -> bytes:
        """Code for the record of a known program counter."""
        return wasm.integer(4 * (self.word_of.get(pc) or self.find(pc)) - self.first)
