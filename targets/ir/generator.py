"""The base of every code generator: walks an allocated graph, and leaves single instructions to the processor."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, Generic, TypeVar

from targets.assembler import Assembler, Destination, Label
from targets.ir import graph as g
from targets.ir.graph import Block, Graph, Instruction, Operand, Site, Value
from targets.ir.layout import arrange
from targets.ir.ops import MachineCode
from targets.processor import Linker

Encoder = TypeVar("Encoder", bound=Assembler)
Wish = tuple[Operand, int, float]  # this operand or result saves that many register moves in one of these locations


class Generator(ABC, Generic[Encoder]):
    """A processor implements the abstract methods, and `emit_<kind>(instruction)` for the kinds of `graph`.

    An operand or result may be in any location, and a result may share one with any operand that ends there; an
    unused result has location -1. Code may overwrite what `destroys` names, what `spare` hands out, and registers
    that the processor does not list as working registers. Flags need not outlast an instruction.
    """

    # A multiplication by a constant becomes shifts and additions if it takes at most this many of them.
    shift_add_limit: ClassVar[int] = 4
    # Whether a load or store adds a constant to its address at no cost. If not, one-cell addresses come complete.
    free_offsets: ClassVar[bool] = True
    # In register moves: what each use of a value in a spill cell costs, and a push with its pop.
    spill_cost: ClassVar[float] = 4
    save_cost: ClassVar[float] = 8

    def __init__(self, linker: Linker, asm: Encoder) -> None:
        self.linker = linker
        self.processor = linker.processor
        self.asm = asm
        self.across = 0  # locations that must outlast the current instruction
        self.busy = 0  # those, and its operands and results
        self.clobbers = 0
        self.sites: list[tuple[Label, Site]] = []
        self._labels: dict[Block, Label] = {}
        self._traps: list[tuple[Label, int, Site | None]] = []

    # What the optimiser and the allocator ask.

    @staticmethod
    @abstractmethod
    def new_encoder() -> Encoder: ...

    @staticmethod
    @abstractmethod
    def native(kind: str, operands: Sequence[Operand]) -> bool:
        """Whether to emit this arithmetic in line; else it is built from other kinds or calls the kernel."""

    def prepare(self, graph: Graph) -> None:
        """Rewrite the optimised graph before allocation. `Value.uses` is up to date; new kinds may be made up."""

    def destroys(self, instruction: Instruction) -> int:
        """The locations that this instruction's code always needs. Operands and results may still be in them."""
        return 0

    def borrows(self, instruction: Instruction) -> tuple[int, float]:
        """Locations that its code would like to work in, and the register moves that it takes to do without them."""
        return 0, 0

    def wishes(self, instruction: Instruction) -> Iterable[Wish]:
        """Where operands and results had best be. A result shares its first operand's location where it can."""
        return ()

    # What the processor emits.

    @abstractmethod
    def move(self, to: int, source: int) -> None: ...

    @abstractmethod
    def load_constant(self, to: int, number: int) -> None: ...

    @abstractmethod
    def exchange(self, first: int, second: int) -> None: ...

    @abstractmethod
    def save(self, locations: Sequence[int]) -> None:
        """Push these on the return stack."""

    @abstractmethod
    def restore(self, locations: Sequence[int]) -> None:
        """Undo `save` of the same sequence."""

    @abstractmethod
    def jump(self, to: Destination) -> None: ...

    @abstractmethod
    def call(self, to: Destination) -> None: ...

    @abstractmethod
    def call_at(self, address: Sequence[Operand]) -> None:
        """Call a computed address. Every location is free."""

    @abstractmethod
    def ret(self) -> None: ...

    @abstractmethod
    def branch(self, condition: str, operands: Sequence[Operand], to: Label) -> None:
        """Jump if the condition holds of the two operands."""

    @abstractmethod
    def jump_if_underflow(self, to: Label) -> None:
        """Jump if the data stack pointer is above the cell at `MemoryMap.scratch`."""

    def start_block(self, label: Label) -> None:
        """Control may arrive here by a jump: forget what registers and flags were known to hold."""
        self.asm.bind(label)

    def enter(self, graph: Graph) -> None:
        """The first code of a routine, where a processor with a link register may save it."""

    def tail_call(self, to: Destination) -> None:
        self.jump(to)

    def machine_code(self, code: MachineCode, addresses: Sequence[tuple[int, int | None]]) -> None:
        start = self.asm.here()
        done = 0
        for offset, address in sorted(addresses, key=lambda pair: pair[0]):
            self.asm.data(code.data[done:offset])
            done = offset + 2
            added = int.from_bytes(code.data[offset:done], "little")
            self._word(start if address is None else address, added, offset in code.relative)
        self.asm.data(code.data[done:])

    # What the processor may use.

    def spill_address(self, location: int) -> int:
        return self.linker.memory.scratch + (1 + location - len(self.processor.registers)) * self.processor.cell_bytes

    def spare(self, candidates: int) -> int | None:
        """Claim one of these locations that is not busy, for the rest of this instruction."""
        free = candidates & ~self.busy
        if not free:
            return None
        bit = free & -free
        self.busy |= bit
        self.clobbers |= bit
        return bit.bit_length() - 1

    def assign(self, pairs: Iterable[tuple[int, Operand]]) -> None:
        """Put operands into locations, as if all at once."""
        moves = {}
        constants = []
        for to, operand in pairs:
            if isinstance(operand, Value):
                moves[to] = operand.location
            elif to >= 0:
                constants.append((to, operand))
                self.busy |= 1 << to
        self.shuffle(moves)
        for to, number in constants:
            self.clobbers |= 1 << to
            self.load_constant(to, number)

    def shuffle(self, wanted: dict[int, int]) -> None:
        """Copy between locations (destination: source), as if all at once. Destination -1 is left out."""
        moves = {}
        for to, source in wanted.items():
            if to >= 0:
                self.busy |= 1 << to | 1 << source
                if to != source:
                    moves[to] = source
                    self.clobbers |= 1 << to
        while moves:
            sources = moves.values()
            ready = next((to for to in moves if to not in sources), None)
            if ready is not None:
                self.move(ready, moves.pop(ready))
                continue
            to, source = moves.popitem()
            self.exchange(to, source)
            moves = {a: source if b == to else b for a, b in moves.items() if (a, b) != (source, to)}

    # The walk.

    def routine(self, graph: Graph, entry: Label) -> None:
        self.start_block(entry)
        self.enter(graph)
        self.across = self.busy = 0
        self.shuffle({value.location: index for index, value in enumerate(graph.blocks[0].parameters)})
        order = arrange(graph)
        pairs = list(zip(order, [*order[1:], None], strict=True))
        for block, following in pairs:
            for successor in block.successors:
                if successor is not following and successor not in self._labels:
                    self._labels[successor] = Label()
        for block, following in pairs:
            if block in self._labels:
                self.start_block(self._labels[block])
            self._block(block, following)
        for label, address, site in self._traps:
            self.start_block(label)
            if site:
                self.sites.append((label, site))
            self.call(address)
        self._traps.clear()

    def _block(self, block: Block, following: Block | None) -> None:
        place = None
        for instruction in block.code:
            if instruction.place is not place and instruction.origin:
                place = instruction.place
                self.sites.append((self.asm.here(), Site(place, *instruction.origin)))
            busy = self.across = instruction.across
            for operand in instruction.operands:
                if isinstance(operand, Value):
                    busy |= 1 << operand.location
            for result in instruction.results:
                if result.location >= 0:
                    busy |= 1 << result.location
                    self.clobbers |= 1 << result.location
            self.busy = busy
            if block.successors and instruction is block.code[-1]:
                self._leave(block, instruction, following)
            else:
                getattr(self, "emit_" + instruction.kind)(instruction)

    def _leave(self, block: Block, last: Instruction, following: Block | None) -> None:
        onward = block.successors[0]
        if last.kind == g.BRANCH:
            taken, onward = block.successors
            condition = last.detail
            if taken is following or (onward is not following and _likelier(onward, taken, block)):
                taken, onward, condition = onward, taken, g.INVERSE[condition]
            if taken is not onward:
                self.branch(condition, last.operands, self._labels[taken])
        elif last.operands:
            self.assign(zip((value.location for value in onward.parameters), last.operands, strict=True))
        if onward is following:
            return
        ending = onward.code[0]
        if ending.kind == g.RETURN and not ending.operands:
            self.ret()
        else:
            self.jump(self._labels[onward])

    def emit_move(self, instruction: Instruction) -> None:
        self.assign([(instruction.results[0].location, instruction.operands[0])])

    def emit_call(self, instruction: Instruction) -> None:
        callee = instruction.detail
        changed = callee.clobbers | (1 << len(instruction.results)) - 1
        for index, operand in enumerate(instruction.operands):
            if not isinstance(operand, Value) or operand.location != index:
                changed |= 1 << index
        saved = self._save_from(changed)
        self.assign(enumerate(instruction.operands))
        if callee.entry is None:
            callee.inline(self.asm, self.linker)
            self.start_block(Label())
        else:
            self.call(callee.entry)
        self.busy = self.across
        self.shuffle({value.location: index for index, value in enumerate(instruction.results)})
        if saved:
            self.restore(saved)

    def emit_call_at(self, instruction: Instruction) -> None:
        saved = self._save_from(self.processor.all_locations)
        self.across = 0
        self.call_at(instruction.operands)
        self.busy = self.across = instruction.across
        if saved:
            self.restore(saved)

    def emit_machine_code(self, instruction: Instruction) -> None:
        saved = self._save_from(self.processor.all_locations)
        self.machine_code(*instruction.detail)
        self.start_block(Label())
        if saved:
            self.restore(saved)

    def emit_check_stack(self, instruction: Instruction) -> None:
        self.jump_if_underflow(self._trap(instruction))

    def emit_check_nonzero(self, instruction: Instruction) -> None:
        self.branch("eq", (instruction.operands[0], 0), self._trap(instruction))

    def emit_return(self, instruction: Instruction) -> None:
        self.assign(enumerate(instruction.operands))
        self.ret()

    def emit_tail_call(self, instruction: Instruction) -> None:
        self.clobbers |= instruction.detail.clobbers
        self.assign(enumerate(instruction.operands))
        self.tail_call(instruction.detail.entry)

    def emit_stop(self, instruction: Instruction) -> None:
        """Nothing comes back here."""

    def _save_from(self, changed: int) -> list[int]:
        self.clobbers |= changed
        endangered = self.across & changed
        saved = [location for location in range(endangered.bit_length()) if endangered >> location & 1]
        if saved:
            self.save(saved)
        return saved

    def _trap(self, instruction: Instruction) -> Label:
        origin = instruction.origin
        self._traps.append((Label(), instruction.detail, origin and Site(instruction.place, *origin)))
        return self._traps[-1][0]

    def _word(self, address: Destination, offset: int, relative: bool) -> None:
        self.asm.refer(address, (2, lambda at, to: (to + offset - relative * (at + 2) & 0xFFFF).to_bytes(2, "little")))


def _likelier(one: Block, other: Block, origin: Block) -> bool:
    """Staying in a loop is likelier than leaving it, however busy the code after it is."""
    return (one.loop is origin.loop, one.weight) > (other.loop is origin.loop, other.weight)
