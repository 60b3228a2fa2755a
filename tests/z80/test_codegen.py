"""Random instructions with their operands in any location, run and compared with Python's arithmetic.

The register allocator only ever makes a few of the placements that the code generator has to get right.
"""

import operator
import random

import pytest

from targets.assembler import Label
from targets.engine import Machine
from targets.image import Image
from targets.ir import graph as g
from targets.ir.graph import Block, Graph, Instruction, Memory, Value
from targets.ir.ops import Space
from targets.z80 import registers as r
from targets.z80.cpu import CPU
from targets.z80.kind import BOARD
from targets.z80.rewriting import IF_NEGATIVE, Carrying

MEMORY = BOARD.memory(BOARD.settings)
MASK = 0xFFFF
LOCATIONS = 6
TABLE = range(0x9000, 0x9020)
HALT_AT, ORIGIN = 0x10, 0x100
PAIRS = (r.HL, r.DE, r.BC)
EDGES = (0, 1, 2, 3, 4, 0x7F, 0x80, 0xFE, 0xFF, 0x100, 0x200, 0x7FFF, 0x8000, 0xFF00, 0xFFFC, 0xFFFE, 0xFFFF)


def signed(number):
    return (number ^ 0x8000) - 0x8000


BINARY = {g.ADD: operator.add, g.SUB: operator.sub, g.AND: operator.and_, g.OR: operator.or_, g.XOR: operator.xor}
SHIFTS = {g.SHL: operator.lshift, g.SHR: operator.rshift, g.SAR: lambda x, count: signed(x) >> count}


def holds(condition, x, y):
    if condition in ("any", "none"):
        return bool(x & y) == (condition == "any")
    if condition[0] != "u":
        x, y = signed(x), signed(y)
    return getattr(operator, condition.removeprefix("u"))(x, y)


class Program:
    """Builds a graph, and works out what it computes as it goes."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.block = Block(1, None)
        self.graph = Graph([self.block], [])
        self.numbers, self.held, self.code = {}, {}, []
        self.table = bytearray(self.random.randbytes(len(TABLE)))
        self.first_table = bytes(self.table)
        self.port_writes = []
        self.block.parameters = [self.value(self.number(), location) for location in range(LOCATIONS)]
        for _ in range(self.random.randint(1, 8)):
            self.random.choice(
                [
                    self.binary,
                    self.binary,
                    self.double,
                    self.round,
                    self.shift,
                    self.compare,
                    self.branch,
                    self.access,
                    self.park,
                ]
            )()
        self.results = [self.operand() for _ in range(self.random.randint(1, LOCATIONS))]
        self.emit(g.RETURN, self.results)
        live = set()
        for instruction in reversed(self.code):
            live -= set(instruction.results)
            instruction.across = sum({1 << value.location for value in live})
            live |= {operand for operand in instruction.operands if isinstance(operand, Value)}

    def number(self):
        return self.random.choice([self.random.choice(EDGES), self.random.randrange(256), self.random.randrange(MASK)])

    def value(self, number, location=None):
        number &= MASK
        value = Value(self.random.choice([top for top in (number, 0xFF, 0x7FFF, MASK, MASK) if top >= number]))
        value.location = self.random.randrange(LOCATIONS - 1) if location is None else location
        self.numbers[value], self.held[value.location] = number, value
        return value

    def operand(self):
        return self.number() if self.random.random() < 0.25 else self.random.choice(list(self.held.values()))

    def of(self, operand):
        return self.numbers.get(operand, operand)

    def emit(self, kind, operands, results=(), detail=None):
        self.code.append(Instruction(kind, operands, results, detail))
        self.block.code.append(self.code[-1])

    def binary(self):
        kind, x, y = self.random.choice(list(BINARY)), self.operand(), self.operand()
        self.emit(kind, (x, y), [self.value(BINARY[kind](self.of(x), self.of(y)))])

    def shift(self):
        kind, x, count = self.random.choice(list(SHIFTS)), self.operand(), self.random.randint(1, 15)
        operand = count
        if kind != g.SAR and self.random.random() < 0.4:
            count = self.random.randrange(16)
            operand = self.value(count, LOCATIONS - 1)
            self.emit(g.MOVE, (count,), [operand])
            x = self.operand()
        self.emit(kind, (x, operand), [self.value(SHIFTS[kind](self.of(x), count))])

    def double(self):
        kind, x, y = self.random.choice([g.ADD, g.SUB]), self.operand(), self.operand()
        first, second = ("add", "adc") if kind == g.ADD else ("sub", "sbc")
        low = BINARY[kind](self.of(x), self.of(y))
        result = self.value(low) if self.random.random() < 0.8 else Value(MASK)
        self.emit(kind, (x, y), [result], Carrying(first, second))
        x, y = self.operand(), self.operand()
        self.emit(
            kind, (x, y), [self.value(BINARY[kind](self.of(x), self.of(y)) + (low >> 16))], Carrying(second, second)
        )

    def round(self):
        x, amount = self.operand(), (1 << self.random.randint(1, 14)) - 1
        result = self.value(self.of(x) + amount * (self.of(x) >> 15))
        result.top = MASK
        self.emit(g.ADD, (x, amount), [result], IF_NEGATIVE)

    def comparison(self):
        condition, x, y = self.random.choice(sorted(g.INVERSE)), self.operand(), self.operand()
        if self.random.random() < 0.4:
            y = self.of(x) + self.random.choice([-256, -1, 0, 0, 1, 256]) & MASK
            if isinstance(x, int):
                x, y = y, x
        return condition, (x, y), holds(condition, self.of(x), self.of(y))

    def compare(self):
        condition, operands, truth = self.comparison()
        self.emit(g.SET, operands, [self.value(-truth)], condition)

    def branch(self):
        """The way that must not be taken gives a wrong result."""
        condition, operands, truth = self.comparison()
        onward, wrong = Block(self.random.choice([0.5, 2]), None), Block(1, None)
        wrong.code.append(Instruction(g.RETURN, [0xDEAD]))
        self.emit(g.BRANCH, operands, detail=condition)
        self.block.successors = (onward, wrong) if truth else (wrong, onward)
        self.graph.blocks += self.random.sample([onward, wrong], 2)
        self.block = onward

    def access(self):
        size, index, address = self.random.choice([1, 2]), self.random.randrange(len(TABLE) - 1), self.operand()
        if self.random.random() < 0.6:
            near = TABLE[index] + self.random.choice([0, 0, 0, 1, -2])
            address = self.value(near)
            self.emit(g.MOVE, (near,), [address])
        in_io = size == 1 and self.random.random() < 0.3
        memory = Memory(Space.IO if in_io else Space.DATA, size, TABLE[index] - self.of(address) & MASK)
        if self.random.random() < 0.5:
            number = index if in_io else int.from_bytes(self.table[index : index + size], "little")
            self.emit(g.LOAD, (address,), [self.value(number)], memory)
            return
        value = self.operand()
        if in_io:
            self.port_writes.append((index, self.of(value) & 0xFF))
        else:
            self.table[index : index + size] = self.of(value).to_bytes(2, "little")[:size]
        self.emit(g.STORE, (value, address), (), memory)

    def park(self):
        """Through either stack and back."""
        push, pop, most = self.random.choice([(g.PUSH, g.POP, 4), (g.PUSH_RETURN, g.POP_RETURN, 1)])
        cells = [self.operand() for _ in range(self.random.randint(1, most))]
        self.emit(push, cells)
        places = self.random.sample(range(LOCATIONS), len(cells))
        self.emit(pop, (), [self.value(self.of(cell), place) for cell, place in zip(cells, places, strict=True)])


def call(machine, code, arguments):
    """Run code by the register convention, and give what the locations then hold."""
    cells = range(MEMORY.scratch + 2, MEMORY.scratch + 2 * LOCATIONS, 2)
    for pair, number in zip(PAIRS, arguments, strict=False):
        machine[pair] = number
    for address, number in zip(cells, arguments[len(PAIRS) :], strict=False):
        machine.store(r.RAM, address, number, 2)
    machine[r.SP], machine[r.IX], machine[r.IY] = MEMORY.return_stack.stop - 2, MEMORY.data_stack.stop, MEMORY.scratch
    machine.store(r.RAM, machine[r.SP], HALT_AT, 2)
    machine.write(r.RAM, ORIGIN, code)
    machine.pc = ORIGIN
    for _ in range(2000):
        if machine.pc == HALT_AT:
            break
        machine.step()
    assert (machine.pc, machine[r.SP], machine[r.IX]) == (HALT_AT, MEMORY.return_stack.stop, MEMORY.data_stack.stop)
    return [machine[pair] for pair in PAIRS] + [machine.load(r.RAM, address, 2) for address in cells]


def check(machine, seed):
    program = Program(seed)
    generator = BOARD.processor.generator(
        Image(BOARD.processor, MEMORY, lambda name: None), BOARD.processor.generator.new_encoder()
    )
    generator.routine(program.graph, Label())
    written = []
    machine.read_port = lambda port: port & 0xFF
    machine.write_port = lambda port, byte: written.append((port & 0xFF, byte))
    machine.write(r.RAM, TABLE.start, program.first_table)
    arguments = [program.of(value) for value in program.graph.blocks[0].parameters]
    after = call(machine, generator.asm.assemble(ORIGIN), arguments)
    assert after[: len(program.results)] == [program.of(result) for result in program.results], seed
    assert (machine.read(r.RAM, TABLE.start, len(TABLE)), written) == (program.table, program.port_writes), seed
    kept = [at for at in range(len(program.results), LOCATIONS) if not generator.clobbers >> at & 1]
    assert [after[at] for at in kept] == [arguments[at] for at in kept], seed


def test_random_placements():
    machine = Machine(CPU)
    for seed in range(1000):
        check(machine, seed)


def divide_signed(x, y):
    quotient = int(signed(x) / signed(y))
    return signed(x) - quotient * signed(y), quotient


ROUTINES = {
    "multiply": lambda x, y: [x * y],
    "multiply-wide": lambda x, y: divmod(x * y, 0x10000),
    "divide-unsigned": lambda x, y: divmod(x, y)[::-1],
    "divide-signed": divide_signed,
    "divide-wide": lambda high, low, y: divmod(high << 16 | low, y)[::-1],
}


@pytest.mark.parametrize("name", ROUTINES)
def test_arithmetic_routine(name):
    image, machine = Image(BOARD.processor, MEMORY, lambda name: None), Machine(CPU)
    callee, primitive = image.callee(name), BOARD.processor.primitives[name]
    for _, address, code in image.take_changes():
        machine.write(r.RAM, address, code)
    source = Program(name)
    for _ in range(150):
        arguments = [source.number() for _ in PAIRS]
        if name.startswith("divide"):
            arguments[primitive.takes - 1] |= arguments[primitive.takes - 1] == 0
        if name == "divide-wide":
            arguments[0] %= arguments[2]
        after = call(machine, b"\xc3" + callee.entry.to_bytes(2, "little"), arguments)
        assert after[: primitive.leaves] == [cell & MASK for cell in ROUTINES[name](*arguments[: primitive.takes])]
        assert all(after[at] == arguments[at] for at in range(primitive.leaves, 3) if not callee.clobbers >> at & 1)
