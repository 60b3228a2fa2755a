"""Selects 8086 instructions.

AX, BX, CX, DX, SI and DI are the working registers. SP is the return stack and BP the data stack, both in SS.
ES is the segment that MM reaches, and the direction flag is clear.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from targets.assembler import Label
from targets.i8086.encoder import AH, AX, CL, CS, CX, DX, ES, SS, Mem, Place, Register, Source
from targets.i8086.moves import ALL_REGISTERS, BYTE_REGISTERS, INDEX_REGISTERS, MASKS, Moves
from targets.ir import graph as g
from targets.ir.builder import top
from targets.ir.generator import Wish
from targets.ir.graph import Graph, Instruction, Memory, Operand, Value
from targets.ir.ops import Space

_JUMPS = {
    "eq": "e", "ne": "ne", "lt": "l", "le": "le", "gt": "g", "ge": "ge",
    "ult": "b", "ule": "be", "ugt": "a", "uge": "ae", "any": "ne", "none": "e",
}  # fmt: skip
_SIGN_JUMPS = {"eq": "e", "ne": "ne", "lt": "s", "ge": "ns"}  # against 0, by the flags that a result left
_SEGMENTS = {Space.DATA: None, Space.SELECTED: ES, Space.CODE: CS, Space.STACK: SS}
_ACCUMULATING = frozenset((g.MUL, g.WIDE_MUL, g.UDIVMOD, g.SDIVMOD, g.WIDE_DIV))
_AX_DX = MASKS[AX] | MASKS[DX]


class CodeGenerator(Moves):
    shift_add_limit = 8
    spill_cost = 5
    save_cost = 9

    @staticmethod
    def native(kind: str, operands: Sequence[Operand]) -> bool:
        # IDIV faults on the most negative quotient, which only a divisor of 1 or -1 gives.
        return kind != g.SDIVMOD or isinstance(operands[1], int)

    def prepare(self, graph: Graph) -> None:
        for loop in graph.loops:
            if loop.test and loop.step < 0 and len(loop.test.code) > 1:
                step, test = loop.test.code[-2:]
                if step.kind == g.ADD and step.operands[1] == 0xFFFF and test.operands[0] in step.results:
                    step.detail = "count"

    def destroys(self, instruction: Instruction) -> int:
        kind = instruction.kind
        if kind in _ACCUMULATING:
            return _AX_DX
        if kind in (g.SHL, g.SHR) and isinstance(instruction.operands[1], Value):
            return MASKS[CX]
        if kind in (g.LOAD, g.STORE) and instruction.detail.space is Space.IO:
            return _AX_DX
        return MASKS[AX] if kind == g.PUSH_RETURN and isinstance(instruction.operands[0], int) else 0

    def wishes(self, instruction: Instruction) -> Iterable[Wish]:
        kind, operands, results = instruction.kind, instruction.operands, instruction.results
        if kind in (g.LOAD, g.STORE):
            memory = instruction.detail
            value = results[0] if kind == g.LOAD else operands[0]
            address = operands[kind == g.STORE :]
            if memory.space is Space.IO:
                return [(value, MASKS[AX], 1), *((port, MASKS[DX], 1) for port in address)]
            wish = (value, BYTE_REGISTERS, 2) if memory.size == 1 else (value, MASKS[AX], 0 if address else 0.5)
            return [wish, *((part, INDEX_REGISTERS, 3) for part in address)]
        if kind == g.COPROCESSOR:
            return [(part, INDEX_REGISTERS, 3) for part in operands[instruction.detail[0].takes :]]
        if kind in _ACCUMULATING:
            homes = (DX, AX)[-len(results) :]
            wishes = [(result, MASKS[home], 1.0) for result, home in zip(results, homes, strict=True)]
            if kind in g.DIVISIONS:
                return [*wishes, (operands[-2], MASKS[AX], 1), (operands[-1], _AX_DX, -2)]
            return [*wishes, (operands[1] if isinstance(operands[1], Value) else operands[0], MASKS[AX], 1)]
        if kind in (g.SHL, g.SHR, g.SAR):
            count = operands[1]
            if isinstance(count, Value):
                return [(count, MASKS[CX], 1), (results[0], MASKS[CX], -2)]
            return [(results[0], BYTE_REGISTERS, 6)] if count >= 7 else ()
        return [(results[0], MASKS[CX], 0.4)] if instruction.detail == "count" else ()

    # Arithmetic.

    def emit_add(self, instruction: Instruction) -> None:
        (first, second), to = instruction.operands, instruction.results[0].location
        if not isinstance(second, int):
            self._binary("add", instruction)
        elif instruction.detail == "count" and self.places[to] == self.source(first) == CX:
            self.deferred_count = True  # the branch that follows does it, as LOOP
        elif second in (1, 0xFFFF) or (second in (2, 0xFFFE) and isinstance(self.places[to], Register)):
            with self.working_on(to, first) as place:
                for _ in range(min(second, 0x10000 - second)):
                    (self.asm.inc if second < 0x8000 else self.asm.dec)(place)
                self.flags_from(to)
        else:
            self._binary("add", instruction)

    def emit_sub(self, instruction: Instruction) -> None:
        self._binary("sub", instruction)

    def emit_and(self, instruction: Instruction) -> None:
        self._binary("and", instruction)

    def emit_or(self, instruction: Instruction) -> None:
        self._binary("or", instruction)

    def emit_xor(self, instruction: Instruction) -> None:
        if instruction.operands[1] == 0xFFFF:
            with self.working_on(instruction.results[0].location, instruction.operands[0]) as place:
                self.asm.unary("not", place)
        else:
            self._binary("xor", instruction)

    def emit_negate(self, instruction: Instruction) -> None:
        with self.working_on(instruction.results[0].location, instruction.operands[0]) as place:
            self.asm.unary("neg", place)

    def _binary(self, name: str, instruction: Instruction) -> None:
        (first, second), to = instruction.operands, instruction.results[0].location
        if isinstance(second, Value) and second.location == to and self.source(first) != self.places[to]:
            first, second = second, first
            if name == "sub":
                self.asm.unary("neg", self.places[to])
                name = "add"
        with self.working_on(to, first) as place:
            self.alu(name, place, self.source(second))
            self.flags_from(to)

    def emit_shl(self, instruction: Instruction) -> None:
        self._shift("shl", instruction)

    def emit_shr(self, instruction: Instruction) -> None:
        self._shift("shr", instruction)

    def emit_sar(self, instruction: Instruction) -> None:
        self._shift("sar", instruction)

    def _shift(self, name: str, instruction: Instruction) -> None:
        (operand, count), to = instruction.operands, instruction.results[0].location
        if isinstance(count, Value):
            self._shift_by_cl(name, operand, count, to)
            return
        count = min(count, 16)
        with self.working_on(to, operand, in_register=count > 1) as place:
            if name == "sar" and count == 15:
                self.asm.shift("shl", place)
                self.alu("sbb", place, place)
                return
            if count >= 8 and name != "sar" and isinstance(place, Register) and place.number < 4:
                kept, cleared = (place.high, place.low) if name == "shl" else (place.low, place.high)
                self.asm.mov(kept, cleared)
                self.asm.alu("xor", cleared, cleared)
                count -= 8
            if count > 5 and self.spare(MASKS[CX]) is not None:
                self.asm.mov(CL, count)
                self.asm.shift(name, place, CL)
            else:
                self.asm.shift(name, place, count)

    def _shift_by_cl(self, name: str, operand: Operand, count: Value, to: int) -> None:
        counter = self.places.index(CX)
        self.busy |= MASKS[CX]
        if to != counter:
            self.assign([(to, operand), (counter, count)])
            self.asm.shift(name, self.places[to], CL)
            return
        with self.borrowed(avoid=(CX, self.source(count))) as register:
            self.copy(register, self.source(operand))
            self.copy(CX, self.source(count))
            self.asm.shift(name, register, CL)
            self.asm.mov(CX, register)

    def emit_mul(self, instruction: Instruction) -> None:
        first, second = instruction.operands
        if self.source(second) == AX or (isinstance(second, int) and self.source(first) != AX):
            first, second = second, first
        self.copy(AX, self.source(first))
        factor = self.source(second)
        if isinstance(factor, int):
            self.asm.mov(DX, factor)
            factor = DX
        if isinstance(factor, Register) and factor.number < 4 and max(top(first), top(second)) < 256:
            self.asm.unary("mul", factor.low)
            if instruction.kind == g.WIDE_MUL:
                self.asm.alu("xor", DX, DX)
        else:
            self.asm.unary("mul", factor)
        self._deliver(instruction.results)

    emit_wide_mul = emit_mul

    def emit_udivmod(self, instruction: Instruction) -> None:
        *dividend, divisor = instruction.operands
        self.busy |= _AX_DX
        sources = [self.source(part) for part in dividend]
        place = self.source(divisor)
        if isinstance(place, int) or place in (AX, DX):
            with self.borrowed(avoid=(AX, DX, *sources)) as register:
                self.copy(register, place)
                self._divide(instruction.kind, dividend, register)
        else:
            self._divide(instruction.kind, dividend, place)
        self._deliver(instruction.results)

    emit_sdivmod = emit_wide_div = emit_udivmod

    def _divide(self, kind: str, dividend: Sequence[Operand], divisor: Place) -> None:
        self.assign(zip((self.places.index(home) for home in (DX, AX)[-len(dividend) :]), dividend, strict=True))
        if kind == g.SDIVMOD:
            self.asm.plain("cwd")
        elif kind == g.UDIVMOD:
            self.asm.alu("xor", DX, DX)
        self.asm.unary("idiv" if kind == g.SDIVMOD else "div", divisor)

    def _deliver(self, results: Sequence[Value]) -> None:
        homes = (DX, AX)[-len(results) :]
        self.shuffle({result.location: self.places.index(home) for result, home in zip(results, homes, strict=True)})

    def emit_double_add(self, instruction: Instruction) -> None:
        names = ("add", "adc") if instruction.kind == g.DOUBLE_ADD else ("sub", "sbb")
        high, low, other_high, other_low = map(self.source, instruction.operands)
        to_high, to_low = (
            self.places[value.location] if value.location >= 0 else None for value in instruction.results
        )
        # MOV, PUSH and POP leave the carry alone.
        if to_low is not None and to_low not in (high, other_high):
            self._half(names[0], to_low, low, other_low)
            if to_high is not None:
                self._half(names[1], to_high, high, other_high)
            return
        with self.borrowed(avoid=(high, low, other_high, other_low, to_high, to_low)) as register:
            self._half(names[0], register, low, other_low)
            if to_high is not None:
                self._half(names[1], to_high, high, other_high)
            if to_low is not None:
                self.copy(to_low, register)

    emit_double_sub = emit_double_add

    def _half(self, name: str, to: Place, first: Source, second: Source) -> None:
        if to == second and name in ("add", "adc"):
            first, second = second, first
        if to == second and to != first:
            with self.borrowed(avoid=(first, second)) as register:
                self._half(name, register, first, second)
                self.copy(to, register)
        else:
            self.copy(to, first)
            self.alu(name, to, second)

    # Conditions.

    def emit_set(self, instruction: Instruction) -> None:
        condition, to = instruction.detail, self.places[instruction.results[0].location]
        first, second = instruction.operands
        if condition == "ugt" and isinstance(second, Value):
            condition, first, second = "ult", second, first
        if condition in ("eq", "ne") and second == 0:
            condition, second = "ult" if condition == "eq" else "uge", 1
        if condition in ("ult", "uge") and isinstance(to, Register):
            self._compare(condition, first, second)
            if condition == "uge":
                self.asm.plain("cmc")
            self.asm.alu("sbb", to, to)
            return
        jump, done = self._compare(g.INVERSE[condition], first, second), Label()
        self.asm.mov(to, 0)
        self.asm.jump_if(jump, done)
        self.asm.dec(to)
        self.start_block(done)

    def branch(self, condition: str, operands: Sequence[Operand], to: Label) -> None:
        if self.deferred_count:
            self.deferred_count = False
            if condition == "ne":
                self.asm.loop(to)
                return
            self.asm.dec(CX)
        self.asm.jump_if(self._compare(condition, *operands), to)

    def _compare(self, condition: str, first: Operand, second: Operand) -> str:
        """Set the flags, and name the jump that is taken if the condition holds."""
        left, right = self.source(first), self.source(second)
        if isinstance(left, int):
            with self.borrowed(avoid=(right,)) as register:
                self.asm.mov(register, left)
                self._set_flags(condition, register, right)
        elif right == 0 and condition in _SIGN_JUMPS and isinstance(first, Value) and self.has_flags_of(first.location):
            return _SIGN_JUMPS[condition]
        else:
            self._set_flags(condition, left, right)
        return _JUMPS[condition]

    def _set_flags(self, condition: str, left: Place, right: Source) -> None:
        if condition not in ("any", "none"):
            if right == 0 and isinstance(left, Register):
                self.asm.test(left, left)
            else:
                self.alu("cmp", left, right)
        elif isinstance(right, int) and right < 256 and isinstance(left, Register) and left.number < 4:
            self.asm.test(left.low, right)
        elif not isinstance(right, Mem):
            self.asm.test(left, right)
        else:
            with self.in_register(left, avoid=(right,)) as register:
                self.asm.test(right, register)

    # Memory.

    def emit_load(self, instruction: Instruction) -> None:
        memory, location = instruction.detail, instruction.results[0].location
        if memory.space is Space.IO:
            self.asm.port_in(self._port(memory, instruction.operands, None))
            self.asm.alu("xor", AH, AH)
            self.shuffle({location: self.places.index(AX)})
            return
        to = self.places[location] if location >= 0 else None
        fitting = isinstance(to, Register) and (memory.size == 2 or to.number < 4)
        with self.addressing(instruction.operands, self.at(memory), to) as place:
            if isinstance(to, Register) and fitting:
                self._load(to, place)
                return
            with self.borrowed(BYTE_REGISTERS, avoid=(to,)) as register:
                self._load(register, place)
                if to is not None:
                    self.asm.mov(to, register)

    def _load(self, to: Register, place: Mem) -> None:
        self.asm.mov(to if place.wide else to.low, place)
        if not place.wide:
            self.asm.alu("xor", to.high, to.high)

    def emit_store(self, instruction: Instruction) -> None:
        memory, (value, *address) = instruction.detail, instruction.operands
        if memory.space is Space.IO:
            self.asm.port_out(self._port(memory, address, value))
            return
        source = self.source(value)
        with self.addressing(address, self.at(memory), None, avoid=(source,)) as place:
            if isinstance(source, int):
                self.asm.mov(place, source)
                return
            allowed = ALL_REGISTERS if place.wide else BYTE_REGISTERS
            with self.in_register(source, allowed, avoid=(place.base,)) as register:
                self.asm.mov(place, register if place.wide else register.low)

    def emit_coprocessor(self, instruction: Instruction) -> None:
        instruction.detail[0].emit(self, instruction)

    def at(self, memory: Memory) -> Mem:
        return Mem(memory.offset, segment=_SEGMENTS[memory.space], wide=memory.size == 2)

    def _port(self, memory: Memory, address: Sequence[Operand], value: Operand | None) -> Register | int:
        """Put the value in AX, and give the port as IN and OUT take it."""
        pairs = [] if value is None else [(self.places.index(AX), value)]
        if not address and memory.offset < 256:
            self.assign(pairs)
            return memory.offset
        self.assign([*pairs, (self.places.index(DX), address[0] if address else memory.offset)])
        if address and memory.offset:
            self.asm.alu("add", DX, memory.offset)
        return DX
