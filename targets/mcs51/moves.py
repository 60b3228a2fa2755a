"""The part of the 8051's code generator that moves values: between locations, to memory, and through calls.

A, B, DPTR and the carry are temporaries. Code is emitted plainly and then polished a routine at a time.
"""

from __future__ import annotations

from collections.abc import Sequence

from targets.assembler import Destination, Label
from targets.ir import graph as g
from targets.ir.generator import Generator
from targets.ir.graph import Graph, Instruction, Memory, Operand, Value
from targets.ir.ops import Space
from targets.mcs51 import instructions
from targets.mcs51.chains import form_chains
from targets.mcs51.encoder import ACC, AT_A_DPTR, AT_DPTR, A, B, Encoder, constant, direct
from targets.mcs51.layout import INTERNAL_RAM, LOCATIONS, STACK_BASE, Map8051
from targets.mcs51.lines import IN_A, IN_B, IN_DPTR, Recorder
from targets.mcs51.polish import polish
from targets.mcs51.rewrites import rewrite
from targets.processor import Linker

Byte = instructions.Operand
POINTER, AT_POINTER = Byte("rn", 0), Byte("@ri", 0)
_PLACES = [direct(address) for address in LOCATIONS]
_FIRST = [sum(1 << address for address in LOCATIONS[:count]) for count in range(len(LOCATIONS) + 1)]


class Moves(Generator[Encoder]):
    def __init__(self, linker: Linker, asm: Encoder) -> None:
        super().__init__(linker, asm)
        self.latest: Operand | None = None  # what A most likely holds; it only ever chooses between right ways
        self._recorder = Recorder()
        self._changed = 0  # the locations that the polished code and its callees really change
        self._written_back: set[Instruction] = set()

    @staticmethod
    def new_encoder() -> Encoder:
        return Encoder()

    def prepare(self, graph: Graph) -> None:
        rewrite(graph)
        for block in graph.blocks:
            form_chains(block)
            accesses = [each for each in block.code if each.kind in (g.LOAD, g.STORE)]
            for load, onward in zip(accesses, accesses[1:], strict=False):
                near = 0 <= onward.detail.offset - load.detail.offset <= 2
                if near and onward.kind == g.STORE and list(onward.operands[1:]) == list(load.operands):
                    self._written_back.add(load)

    def routine(self, graph: Graph, entry: Label) -> None:
        encoder, self.asm = self.asm, self._recorder
        super().routine(graph, entry)
        lines, self._recorder.lines, self.asm = self._recorder.lines, [], encoder
        written = 0
        for line in polish(lines, _FIRST[-1]):
            line.write(encoder)
            written |= line.writes
        self._changed |= sum(1 << location for location, address in enumerate(LOCATIONS) if written >> address & 1)
        self.clobbers = self._changed

    def start_block(self, label: Label) -> None:
        self.latest = None
        self.asm.bind(label)

    # Values.

    def byte(self, operand: Operand) -> Byte:
        return constant(operand) if isinstance(operand, int) else _PLACES[operand.location]

    def fetch(self, operand: Operand) -> None:
        self.asm.op("mov", A, self.byte(operand))
        self.latest = operand

    def deliver(self, result: Value, source: Byte = A) -> None:
        if result.location >= 0:
            self.asm.op("mov", self.byte(result), source)
            if source == A:
                self.latest = result

    def move(self, to: int, source: int) -> None:
        self.asm.op("mov", _PLACES[to], _PLACES[source])

    def load_constant(self, to: int, number: int) -> None:
        self.asm.op("mov", _PLACES[to], constant(number))

    def exchange(self, first: int, second: int) -> None:
        self.asm.op("mov", A, _PLACES[first])
        self.asm.op("xch", A, _PLACES[second])
        self.asm.op("mov", _PLACES[first], A)

    # Memory.

    def emit_load(self, instruction: Instruction) -> None:
        memory, address, (result,) = instruction.detail, instruction.operands, instruction.results
        if (byte := _internal(memory, address)) is not None:
            self.asm.op("mov", A, byte)
        elif memory.space is Space.IO:
            self._port(address[-1], memory.offset, "read-port")
        elif address and address[0] == 0 and self._by_table(instruction):
            self._point((), memory.offset)
            self.fetch(address[1])
            self.asm.op("movc", A, AT_A_DPTR)
        elif memory.space is Space.CODE:
            self._point(address, memory.offset)
            self.fetch(0)
            self.asm.op("movc", A, AT_A_DPTR)
        else:
            self._point_at_data(address, memory)
            self.asm.op("movx", A, AT_DPTR)
        self.deliver(result)

    def emit_store(self, instruction: Instruction) -> None:
        memory, (value, *address) = instruction.detail, instruction.operands
        if (byte := _internal(memory, address)) is not None:
            self.asm.op("mov", byte, self.byte(value))
        elif memory.space is Space.IO:
            self.asm.op("mov", B, self.byte(value))
            self._port(address[-1], memory.offset, "write-port")
        else:
            self._point_at_data(address, memory)
            self.fetch(value)
            self.asm.op("movx", AT_DPTR, A)

    def _by_table(self, load: Instruction) -> bool:
        """MOVC adds the index by itself, but leaves DPTR of no use to a store that follows."""
        memory, places = load.detail, self.linker.memory
        if memory.space is Space.CODE:
            return True
        shared = places.data_in_code if isinstance(places, Map8051) else ()
        return not memory.volatile and memory.offset in shared and load not in self._written_back

    def _point_at_data(self, address: Sequence[Operand], memory: Memory) -> None:
        if memory.space is Space.STACK:
            self._point((0, *address), self.linker.memory.data_stack.start & 0xFF00)
        else:
            self._point(address, memory.offset)

    def _point(self, address: Sequence[Operand], offset: int) -> None:
        high, low = address or (0, 0)
        if isinstance(high, int):
            high, offset = 0, offset + (high << 8)
        if isinstance(low, int):
            low, offset = 0, offset + low
        carries = isinstance(low, Value) and low.top + (offset & 0xFF) > 0xFF
        self.asm.op("point", self.byte(high), self.byte(low), Byte("#16" if carries else "page", offset & 0xFFFF))

    def _port(self, address: Operand, offset: int, helper: str) -> None:
        self.fetch(address)
        if offset & 0xFF:
            self.asm.op("add", A, constant(offset))
        self._call_helper(helper, IN_A | IN_B)

    # The stacks.

    def emit_push(self, instruction: Instruction) -> None:
        for operand in instruction.operands:
            self.fetch(operand)
            self.asm.op("dec", POINTER)
            self.asm.op("movx", AT_POINTER, A)

    def emit_pop(self, instruction: Instruction) -> None:
        for result in reversed(instruction.results):
            if result.location >= 0:
                self.asm.op("movx", A, AT_POINTER)
            self.asm.op("inc", POINTER)
            self.deliver(result)

    def emit_get_pointer(self, instruction: Instruction) -> None:
        self.asm.op("mov", A, POINTER)
        self.deliver(instruction.results[0])

    def emit_set_pointer(self, instruction: Instruction) -> None:
        self.asm.op("mov", POINTER, self.byte(instruction.operands[0]))

    def jump_if_underflow(self, to: Label) -> None:
        self.asm.op("mov", A, direct(STACK_BASE))
        self.asm.op("compare", A, POINTER)
        self.asm.go("jc", to=to)
        self.latest = None

    def emit_push_return(self, instruction: Instruction) -> None:
        for operand in reversed(instruction.operands):
            if isinstance(operand, int):
                self.fetch(operand)
            self.asm.op("push", ACC if isinstance(operand, int) else self.byte(operand))

    def emit_pop_return(self, instruction: Instruction) -> None:
        for result in instruction.results:
            self.asm.op("pop", self.byte(result) if result.location >= 0 else B)

    def save(self, locations: Sequence[int]) -> None:
        for location in locations:
            self.asm.op("push", _PLACES[location])

    def restore(self, locations: Sequence[int]) -> None:
        for location in reversed(locations):
            self.asm.op("pop", _PLACES[location])

    # Calls.

    def jump(self, to: Destination) -> None:
        self.asm.go("jump", to=to)

    def call(self, to: Destination) -> None:
        self.asm.go("call", to=to)
        self.latest = None

    def ret(self) -> None:
        self.asm.op("ret")

    def call_at(self, address: Sequence[Operand]) -> None:
        self._changed = self.processor.all_locations
        self._point(address, 0)
        self._call_helper("jump-to-dptr", IN_DPTR)

    def emit_call(self, instruction: Instruction) -> None:
        self._changed |= instruction.detail.clobbers
        self._pass(_FIRST[len(instruction.operands)], _FIRST[len(instruction.results)])
        super().emit_call(instruction)
        self._pass(0)

    def emit_tail_call(self, instruction: Instruction) -> None:
        self._changed |= instruction.detail.clobbers
        self._pass(_FIRST[len(instruction.operands)])
        super().emit_tail_call(instruction)
        self._pass(0)

    def emit_return(self, instruction: Instruction) -> None:
        self._pass(_FIRST[len(instruction.operands)])
        super().emit_return(instruction)
        self._pass(0)

    def _call_helper(self, name: str, arguments: int) -> None:
        self._pass(arguments)
        self.call(self.linker.address_of(name))
        self._pass(0)

    def _pass(self, handed: int, received: int = 0) -> None:
        self._recorder.handed, self._recorder.received = handed, received


def _internal(memory: Memory, address: Sequence[Operand]) -> Byte | None:
    """The byte of internal RAM or the special function register, if that is what a load or store names."""
    if memory.offset >= INTERNAL_RAM:
        return direct(memory.offset - INTERNAL_RAM)
    low = address[-1] if address else 0
    return direct(memory.offset + low & 0xFF) if memory.space is Space.IO and isinstance(low, int) else None
