"""The Z80 code generator.

HL, DE and BC are the working registers and A is scratch. SP is the return stack and IX the data stack; IY points
at the stack base, so that the spill cells behind it can be operands. Steps are gathered, polished, then encoded.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from targets.assembler import Destination, Label
from targets.ir import graph as g
from targets.ir.generator import Generator, Wish
from targets.ir.graph import Callee, Graph, Instruction, Operand, Value
from targets.ir.ops import MachineCode, Space
from targets.processor import Linker
from targets.z80 import preferences, recipes, shifts
from targets.z80.cells import EXCHANGE, PAIRS, Cell, Code, Free, Recipe, cheapest, constant, copy, put
from targets.z80.conditions import comparison, truth_in_a
from targets.z80.effects import effect, mask_of
from targets.z80.encoder import At, Encoder, Indexed, Slot, Step
from targets.z80.polish import polish
from targets.z80.rewriting import IF_NEGATIVE, LOW_BYTE, Carrying, rewrite

IN_HL = 1
_FREE_PAIRS = [frozenset(pair for bit, pair in enumerate(PAIRS) if not taken >> bit & 1) for taken in range(8)]
_SHIFTS: dict[str, Recipe] = {g.SHL: shifts.left, g.SHR: shifts.right, g.SAR: shifts.right_signed}
_INDEX_REACH = 60  # cells that one position of IX serves


class _Draft(Encoder):
    """Holds steps back, so that they can be polished."""

    def __init__(self) -> None:
        super().__init__()
        self.code: Code = []

    def op(self, *step: Any) -> None:
        self.code.append(step)

    def bind(self, label: Label) -> Label:
        self.code.append(("label", label))
        return label


class Z80Generator(Generator[Encoder]):
    free_offsets = False
    shift_add_limit = 12
    spill_cost = 2.5
    save_cost = 2.7

    def __init__(self, linker: Linker, asm: Encoder) -> None:
        super().__init__(linker, asm)
        self._passed = (0, 0)  # how many arguments and results the current call has
        self._arguments = 0  # the locations where its arguments still are
        self._results = 0

    @staticmethod
    def new_encoder() -> Encoder:
        return Encoder()

    @staticmethod
    def native(kind: str, operands: Sequence[Operand]) -> bool:
        return kind in (g.SHL, g.SHR, g.DOUBLE_ADD, g.DOUBLE_SUB)

    def prepare(self, graph: Graph) -> None:
        rewrite(graph)

    def borrows(self, instruction: Instruction) -> tuple[int, float]:
        return IN_HL, preferences.need_of_hl(instruction)

    def wishes(self, instruction: Instruction) -> Iterable[Wish]:
        return [(operand, IN_HL, gain) for operand, gain in preferences.gains_in_hl(instruction)]

    def routine(self, graph: Graph, entry: Label) -> None:
        encoder = self.asm
        draft = self.asm = _Draft()
        super().routine(graph, entry)
        self.asm = encoder
        written = 0
        for step in polish(draft.code, self._bytes_of(self._results)):
            if step[0] == "label":
                encoder.bind(step[1])
            elif step[0] == "opaque":
                step[1]()
            elif step[0] == "call":
                encoder.op(*step[:2])
            else:
                encoder.op(*step)
                written |= effect(("dec", "b") if step[0] == "djnz" else step).writes
        self.clobbers |= sum(1 << location for location, pair in enumerate(PAIRS) if written & mask_of(pair))

    # Locations and operands.

    def _place(self, location: int) -> str | Slot:
        if location < len(PAIRS):
            return PAIRS[location]
        address = self.spill_address(location)
        return Slot(address - self.linker.memory.scratch, address)

    def _bytes_of(self, count: int) -> int:
        return sum(mask_of(self._place(location), wide=True) for location in range(count))

    def _cell(self, operand: Operand) -> Cell:
        return Cell(self._place(operand.location), operand.top) if isinstance(operand, Value) else constant(operand)

    @property
    def _free(self) -> Free:
        return _FREE_PAIRS[self.across & 7]

    def _steps(self, code: Iterable[Step]) -> None:
        for step in code:
            self.asm.op(*step)

    def _compute(self, recipe: Recipe, instruction: Instruction, operands: Sequence[Operand], *rest: object) -> None:
        if instruction.results[0].location >= 0:
            result = self._cell(instruction.results[0])
            result = Cell(result.word, 0xFF) if instruction.detail is LOW_BYTE else result
            self._steps(cheapest(recipe, self._free, result, *map(self._cell, operands), *rest))

    def _opaque(self, emit: Callable[[], None]) -> None:
        self.asm.op("opaque", emit)

    # Moves.

    def move(self, to: int, source: int) -> None:
        self._move(to, Cell(self._place(source)))

    def load_constant(self, to: int, number: int) -> None:
        self._move(to, constant(number))

    def _move(self, to: int, source: Cell) -> None:
        cell = Cell(self._place(to))
        if isinstance(cell.word, Slot) and not isinstance(source.word, str) and not self.busy & IN_HL:
            self._steps(copy(Cell("hl"), source))
            source = Cell("hl")
        self._steps(copy(cell, source))

    def exchange(self, first: int, second: int) -> None:
        one, other = (Cell(self._place(location)) for location in sorted((first, second)))
        if (one.word, other.word) == ("hl", "de"):
            self.asm.op(*EXCHANGE)
        elif isinstance(one.word, str):
            for mine, theirs in ((one.low, other.low), (one.upper, other.upper)):
                self._steps([*put("a", theirs), *put(theirs, mine), *put(mine, "a")])
        else:
            self._steps([("push", "hl"), ("push", "de"), ("ld", "hl", one.word), ("ld", "de", other.word)])
            self._steps([("ld", one.word, "de"), ("ld", other.word, "hl"), ("pop", "de"), ("pop", "hl")])

    def save(self, locations: Sequence[int]) -> None:
        # A pair that has just been pushed, and is no argument, can carry the spill cells.
        idle = (self.across & sum(1 << at for at in locations) | ~self.across) & ~self._arguments
        for location in locations:
            self._push_return(Cell(self._place(location)), _FREE_PAIRS[~idle & 7])

    def restore(self, locations: Sequence[int]) -> None:
        idle = sum(1 << at for at in locations) | ~self.busy
        for location in reversed(locations):
            self._pop_return(Cell(self._place(location)), _FREE_PAIRS[~idle & 7])

    def _push_return(self, cell: Cell, free: Free) -> None:
        pair = cell.word if isinstance(cell.word, str) else max(free, default=None)
        if pair:
            self._steps([*copy(Cell(pair), cell), ("push", pair)])
        else:
            self._steps([("push", "hl"), *copy(Cell("hl"), cell), ("ex", "(sp)", "hl")])

    def _pop_return(self, cell: Cell, free: Free) -> None:
        pair = cell.word if isinstance(cell.word, str) else max(free, default=None)
        if pair:
            self._steps([("pop", pair), *copy(cell, Cell(pair))])
        else:
            self._steps([("ex", "(sp)", "hl"), *copy(cell, Cell("hl")), ("pop", "hl")])

    # Control.

    def jump(self, to: Destination) -> None:
        self.asm.op("jr", to)

    def tail_call(self, to: Destination) -> None:
        self.asm.op("jp", to)

    def call(self, to: Destination) -> None:
        self.asm.op("call", to, *map(self._bytes_of, self._passed))

    def emit_call(self, instruction: Instruction) -> None:
        callee = instruction.detail
        if callee.entry is None:
            instruction.detail = replace(callee, inline=lambda *_: self._opaque(partial(self._inline, callee)))
        self._passed = len(instruction.operands), len(instruction.results)
        self._arguments = _locations(instruction.operands)
        super().emit_call(instruction)
        self._passed, self._arguments = (0, 0), 0

    def _inline(self, callee: Callee) -> None:
        assert callee.inline
        callee.inline(self.asm, self.linker)

    def emit_call_at(self, instruction: Instruction) -> None:
        self._arguments = _locations(instruction.operands)
        super().emit_call_at(instruction)
        self._arguments = 0

    def call_at(self, address: Sequence[Operand]) -> None:
        self._steps(copy(Cell("hl"), self._cell(address[0])))
        self.asm.op("call", self.linker.address_of("jump-to-hl"), mask_of("hl"), 0)

    def machine_code(self, code: MachineCode, addresses: Sequence[tuple[int, int | None]]) -> None:
        self._opaque(partial(super().machine_code, code, addresses))

    def ret(self) -> None:
        self.asm.op("ret")

    def emit_return(self, instruction: Instruction) -> None:
        self._results = max(self._results, len(instruction.operands))
        super().emit_return(instruction)

    def branch(self, condition: str, operands: Sequence[Operand], to: Label) -> None:
        code, flag = comparison(self._free, condition, *map(self._cell, operands))
        if code[-1][:2] == ("unless", flag):
            code = (*code[:-1], ("jr", flag, to), *code[-1][2])
        self._steps([*code, ("jr", flag, to)])

    def jump_if_underflow(self, to: Label) -> None:
        base = self.linker.memory.scratch
        self._steps([("ld", "a", At(base)), ("sub", "ixl"), ("ld", "a", At(base + 1)), ("sbc", "a", "ixh")])
        self.asm.op("jr", "c", to)

    # Arithmetic.

    def emit_add(self, instruction: Instruction) -> None:
        if isinstance(instruction.detail, Carrying):
            result = instruction.results[0]
            cells = map(self._cell, (result if result.location >= 0 else 0, *instruction.operands))
            self._steps(cheapest(recipes.half_of_double, self._free, *cells, *instruction.detail))
        elif instruction.detail is IF_NEGATIVE:
            self._compute(recipes.add_if_negative, instruction, instruction.operands)
        else:
            recipe = recipes.add if instruction.kind == g.ADD else recipes.subtract
            self._compute(recipe, instruction, instruction.operands)

    emit_sub = emit_add

    def emit_negate(self, instruction: Instruction) -> None:
        self._compute(recipes.subtract, instruction, (0, *instruction.operands))

    def emit_and(self, instruction: Instruction) -> None:
        self._compute(recipes.combine, instruction, instruction.operands, instruction.kind)

    emit_or = emit_xor = emit_and

    def emit_shl(self, instruction: Instruction) -> None:
        value, count = instruction.operands
        if isinstance(count, int):
            self._compute(_SHIFTS[instruction.kind], instruction, [value], count & 15)
        else:
            self._compute(shifts.left_by if instruction.kind == g.SHL else shifts.right_by, instruction, (value, count))

    emit_shr = emit_sar = emit_shl

    def emit_set(self, instruction: Instruction) -> None:
        if instruction.results[0].location >= 0:
            code, flag = comparison(self._free, instruction.detail, *map(self._cell, instruction.operands))
            result = self._cell(instruction.results[0])
            self._steps([*code, *truth_in_a(flag), *put(result.low, "a"), *put(result.upper, "a")])

    # Memory.

    def emit_load(self, instruction: Instruction) -> None:
        memory, address, result = instruction.detail, (*instruction.operands, 0)[0], instruction.results[0]
        recipe, size = (recipes.read_port, ()) if memory.space is Space.IO else (recipes.load, (memory.size,))
        wanted = result.location >= 0
        cell, free = (self._cell(result), self._free) if wanted else (Cell("hl"), self._free | {"hl"})
        code = cheapest(recipe, free, cell, self._cell(address), memory.offset, *size)
        self._steps(code if wanted else [("push", "hl"), *code, ("pop", "hl")])

    def emit_store(self, instruction: Instruction) -> None:
        memory, (value, address) = instruction.detail, (*instruction.operands, 0)[:2]
        recipe, size = (recipes.write_port, ()) if memory.space is Space.IO else (recipes.store, (memory.size,))
        self._steps(cheapest(recipe, self._free, self._cell(value), self._cell(address), memory.offset, *size))

    # The stacks.

    def _move_pointer(self, cells: int) -> None:
        idle = _FREE_PAIRS[self.busy & 7 | IN_HL]
        if abs(cells) > 1 and idle:
            self._steps([("ld", min(idle), 2 * cells & 0xFFFF), ("add", "ix", min(idle))])
        elif abs(cells) > 2:
            self._steps([("push", "bc"), ("ld", "bc", 2 * cells & 0xFFFF), ("add", "ix", "bc"), ("pop", "bc")])
        else:
            self._steps([("inc" if cells > 0 else "dec", "ix")] * 2 * abs(cells))

    def emit_push(self, instruction: Instruction) -> None:
        for start in range(0, len(instruction.operands), _INDEX_REACH):
            cells = [self._cell(operand) for operand in instruction.operands[start : start + _INDEX_REACH]]
            self._move_pointer(-len(cells))
            for offset, byte in enumerate(byte for cell in reversed(cells) for byte in (cell.low, cell.upper)):
                carrier = "a" if isinstance(byte, Slot) else byte
                self._steps([*put(carrier, byte), ("ld", Indexed("ix", offset), carrier)])

    def emit_pop(self, instruction: Instruction) -> None:
        for end in range(len(instruction.results), 0, -_INDEX_REACH):
            values = instruction.results[max(0, end - _INDEX_REACH) : end]
            for depth, value in enumerate(reversed(values)):
                if value.location >= 0:
                    cell = self._cell(value)
                    for offset, byte in enumerate((cell.low, cell.upper), 2 * depth):
                        carrier = "a" if isinstance(byte, Slot) else byte
                        self._steps([("ld", carrier, Indexed("ix", offset)), *put(byte, carrier)])
            self._move_pointer(len(values))

    def emit_get_pointer(self, instruction: Instruction) -> None:
        self._compute(recipes.get_pointer, instruction, ())

    def emit_set_pointer(self, instruction: Instruction) -> None:
        """In one instruction, because an interrupt may use the stack at any time."""
        word = self._cell(instruction.operands[0]).word
        if isinstance(word, str):
            self._steps([("push", word), ("pop", "ix")])
        else:
            self.asm.op("ld", "ix", word)

    def emit_push_return(self, instruction: Instruction) -> None:
        self._push_return(self._cell(instruction.operands[0]), self._free)

    def emit_pop_return(self, instruction: Instruction) -> None:
        result = instruction.results[0]
        self._pop_return(self._cell(result) if result.location >= 0 else Cell("af"), self._free)


def _locations(operands: Sequence[Operand]) -> int:
    return sum({1 << operand.location for operand in operands if isinstance(operand, Value)})
