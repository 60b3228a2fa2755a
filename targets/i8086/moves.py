"""The part of the 8086 code generator that moves values and control about, and finds registers to work in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from targets.assembler import Destination, Label
from targets.i8086.encoder import AX, BP, BX, CX, DI, DX, SI, SP, Encoder, Mem, Place, Register, Source
from targets.ir.allocate import OutOfLocations
from targets.ir.generator import Generator
from targets.ir.graph import Instruction, Operand, Value
from targets.processor import Linker

REGISTERS = (AX, BX, CX, DX, SI, DI)
MASKS = {register: 1 << location for location, register in enumerate(REGISTERS)}
ALL_REGISTERS = sum(MASKS.values())
BYTE_REGISTERS = MASKS[AX] | MASKS[BX] | MASKS[CX] | MASKS[DX]
INDEX_REGISTERS = MASKS[BX] | MASKS[SI] | MASKS[DI]


class Moves(Generator[Encoder]):
    def __init__(self, linker: Linker, asm: Encoder) -> None:
        super().__init__(linker, asm)
        self.places = _places(self.spill_address(len(REGISTERS)), self.processor.spill_cells)
        self.deferred_count = False
        self._flags: tuple[int, tuple[int, int]] | None = None

    @staticmethod
    def new_encoder() -> Encoder:
        return Encoder()

    def source(self, operand: Operand) -> Source:
        return self.places[operand.location] if isinstance(operand, Value) else operand

    def flags_from(self, location: int) -> None:
        self._flags = (location, self.asm.position())

    def has_flags_of(self, location: int) -> bool:
        return self._flags == (location, self.asm.position())

    def start_block(self, label: Label) -> None:
        self._flags = None
        self.asm.bind(label)

    # Finding a register.

    @contextmanager
    def borrowed(self, allowed: int = ALL_REGISTERS, avoid: Sequence[Source | None] = ()) -> Iterator[Register]:
        """A register to work in: a spare one, or else one not among `avoid`, saved meanwhile."""
        for place in avoid:
            if isinstance(place, Register):
                allowed &= ~MASKS[place]
        location = self.spare(allowed)
        if location is not None:
            yield REGISTERS[location]
            self.busy &= ~(1 << location)
            return
        if not allowed:
            raise OutOfLocations
        register = REGISTERS[allowed.bit_length() - 1]
        self.asm.push(register)
        yield register
        self.asm.pop(register)

    @contextmanager
    def in_register(
        self, source: Source, allowed: int = ALL_REGISTERS, avoid: Sequence[Source | None] = ()
    ) -> Iterator[Register]:
        if isinstance(source, Register) and MASKS[source] & allowed:
            yield source
            return
        with self.borrowed(allowed, avoid) as register:
            self.asm.mov(register, source)
            yield register

    @contextmanager
    def working_on(self, location: int, first: Operand, in_register: bool = False) -> Iterator[Place]:
        """Where to compute a result that starts as `first`."""
        to, source = self.places[location], self.source(first)
        if isinstance(to, Mem) and (to != source or in_register) and (spare := self.spare(ALL_REGISTERS)) is not None:
            self.asm.mov(REGISTERS[spare], source)
            yield REGISTERS[spare]
            self.asm.mov(to, REGISTERS[spare])
        else:
            self.copy(to, source)
            yield to

    @contextmanager
    def addressing(
        self, address: Sequence[Operand], at: Mem, result: Place | None, avoid: Sequence[Source] = ()
    ) -> Iterator[Mem]:
        """`at` with the address added. A result's register may hold the address until then."""
        source = self.source(address[0]) if address else 0
        if isinstance(source, int):
            yield at._replace(offset=at.offset + source)
        elif source not in (BX, SI, DI) and result in (BX, SI, DI):
            assert isinstance(result, Register)
            self.asm.mov(result, source)
            yield at._replace(base=result)
        else:
            with self.in_register(source, INDEX_REGISTERS, (result, *avoid)) as register:
                yield at._replace(base=register)

    # Moves, none of which changes a flag but `load_constant`.

    def copy(self, to: Place, source: Source) -> None:
        if isinstance(to, Register) or not isinstance(source, Mem):
            if to != source:
                self.asm.mov(to, source)
        elif to != source:
            if ALL_REGISTERS & ~self.busy:
                with self.in_register(source) as register:
                    self.asm.mov(to, register)
            else:
                self.asm.push(source)
                self.asm.pop(to)

    def alu(self, name: str, to: Place, source: Source) -> None:
        if isinstance(to, Mem) and isinstance(source, Mem):
            with self.in_register(source) as register:
                self.asm.alu(name, to, register)
        else:
            self.asm.alu(name, to, source)

    def move(self, to: int, source: int) -> None:
        self.copy(self.places[to], self.places[source])

    def load_constant(self, to: int, number: int) -> None:
        place = self.places[to]
        if number == 0 and isinstance(place, Register):
            self.asm.alu("xor", place, place)
        else:
            self.asm.mov(place, number)

    def exchange(self, first: int, second: int) -> None:
        one, other = self.places[min(first, second)], self.places[max(first, second)]
        if isinstance(one, Register):
            self.asm.xchg(one, other)
        else:
            self.asm.push(one, other)
            self.asm.pop(one, other)

    def save(self, locations: Sequence[int]) -> None:
        self.asm.push(*(self.places[location] for location in locations))

    def restore(self, locations: Sequence[int]) -> None:
        self.asm.pop(*(self.places[location] for location in reversed(locations)))

    # Control.

    def jump(self, to: Destination) -> None:
        if self.deferred_count:  # both ways of the branch led here
            self.deferred_count = False
            self.asm.dec(CX)
        self.asm.jmp(to)

    def call(self, to: Destination) -> None:
        self.asm.call(to)

    def call_at(self, address: Sequence[Operand]) -> None:
        self.asm.call(self.source(address[0]))

    def ret(self) -> None:
        self.asm.ret()

    def jump_if_underflow(self, to: Label) -> None:
        self.asm.alu("cmp", BP, Mem(self.linker.memory.scratch))
        self.asm.jump_if("a", to)

    # The stacks.

    def emit_push(self, instruction: Instruction) -> None:
        self.adjust(-len(instruction.operands))
        for index, operand in enumerate(reversed(instruction.operands)):
            self.copy(Mem(2 * index, BP), self.source(operand))

    def emit_pop(self, instruction: Instruction) -> None:
        for index, result in enumerate(reversed(instruction.results)):
            if result.location >= 0:
                self.copy(self.places[result.location], Mem(2 * index, BP))
        self.adjust(len(instruction.results))

    def adjust(self, cells: int) -> None:
        if abs(cells) == 1:
            for _ in range(2):
                (self.asm.inc if cells > 0 else self.asm.dec)(BP)
        else:
            self.asm.alu("add", BP, 2 * cells)

    def emit_get_pointer(self, instruction: Instruction) -> None:
        self.asm.mov(self.places[instruction.results[0].location], BP)

    def emit_set_pointer(self, instruction: Instruction) -> None:
        self.asm.mov(BP, self.source(instruction.operands[0]))

    def emit_push_return(self, instruction: Instruction) -> None:
        source = self.source(instruction.operands[0])
        if isinstance(source, int):
            self.asm.mov(AX, source)
            source = AX
        self.asm.push(source)

    def emit_pop_return(self, instruction: Instruction) -> None:
        location = instruction.results[0].location
        if location >= 0:
            self.asm.pop(self.places[location])
        else:
            self.asm.alu("add", SP, 2)


@cache
def _places(first_spill_cell: int, spill_cells: int) -> tuple[Place, ...]:
    return (*REGISTERS, *(Mem(first_spill_cell + 2 * index) for index in range(spill_cells)))
