"""Selects RV32 instructions.

SP is the return stack and S0 the data stack. GP reaches the first variables, and T0 to T2 are free within an
instruction. All other registers but RA are working registers, so nothing is ever spilled. I/O is memory.
"""

from __future__ import annotations

from collections.abc import Sequence

from targets.assembler import Destination, Label
from targets.faults import BuildError
from targets.ir import graph as g
from targets.ir.generator import Generator
from targets.ir.graph import Graph, Instruction, Operand, Value
from targets.ir.ops import MachineCode
from targets.processor import Linker
from targets.rv32.encoder import Encoder, is_small, signed, split
from targets.rv32.instructions import GP, RA, S0, SP, T0, T1, T2, ZERO

WORKING = (*range(10, 32), 9, 4)  # a0 to a7, s2 to s11, t3 to t6, s1, tp
GP_OFFSET = 2048  # from `MemoryMap.scratch`

_BINARY = {
    g.ADD: "add", g.SUB: "sub", g.AND: "and", g.OR: "or", g.XOR: "xor",
    g.SHL: "sll", g.SHR: "srl", g.SAR: "sra", g.MUL: "mul",
}  # fmt: skip
_PAIRS = {g.WIDE_MUL: ("mulhu", "mul"), g.UDIVMOD: ("remu", "divu"), g.SDIVMOD: ("rem", "div")}
_BRANCHES = {"eq": "beq", "ne": "bne", "lt": "blt", "ge": "bge", "ult": "bltu", "uge": "bgeu"}
_MOVING_RETURNS = (g.PUSH_RETURN, g.POP_RETURN, g.MACHINE_CODE, g.CALL_AT)


class CodeGenerator(Generator[Encoder]):
    shift_add_limit = 1
    save_cost = 3

    def __init__(self, linker: Linker, asm: Encoder) -> None:
        super().__init__(linker, asm)
        self._keeps_link = True  # RA holds the return address all through the routine
        self._only_called = False  # no program can have its address, so it returns to a caller

    @staticmethod
    def new_encoder() -> Encoder:
        return Encoder()

    @staticmethod
    def native(kind: str, operands: Sequence[Operand]) -> bool:
        return kind != g.WIDE_DIV

    def _read(self, operand: Operand, temporary: int) -> int:
        if isinstance(operand, Value):
            return WORKING[operand.location]
        if operand:
            self.asm.constant(temporary, operand)
        return temporary if operand else ZERO

    def _results(self, instruction: Instruction) -> list[int]:
        return [WORKING[value.location] if value.location >= 0 else ZERO for value in instruction.results]

    # Moves and control.

    def move(self, to: int, source: int) -> None:
        self.asm.move(WORKING[to], WORKING[source])

    def load_constant(self, to: int, number: int) -> None:
        self.asm.constant(WORKING[to], number)

    def exchange(self, first: int, second: int) -> None:
        self.asm.move(T0, WORKING[first])
        self.move(first, second)
        self.asm.move(WORKING[second], T0)

    def save(self, locations: Sequence[int]) -> None:
        self.asm.push(SP, [WORKING[location] for location in locations])

    def restore(self, locations: Sequence[int]) -> None:
        self.asm.pop(SP, [WORKING[location] for location in locations])

    def enter(self, graph: Graph) -> None:
        code = [instruction for block in graph.blocks for instruction in block.code]
        callees = [each.detail for each in code if each.kind == g.CALL and each.detail.entry is not None]
        moves_returns = any(each.kind in _MOVING_RETURNS for each in code)
        in_registers = graph.blocks[0].parameters or any(each.kind == g.RETURN and each.operands for each in code)
        self._keeps_link = not (callees or moves_returns)
        self._only_called = bool(in_registers) and not moves_returns and all(each.tail_callable for each in callees)
        self.asm.op("sw", RA, SP, 0)

    def jump(self, to: Destination) -> None:
        self.asm.jump(to)

    def call(self, to: Destination) -> None:
        self.asm.call(to)

    def call_at(self, address: Sequence[Operand]) -> None:
        self.asm.call_register(self._read(address[0], T0))

    def _return_address(self, to: int) -> None:
        if self._keeps_link:
            self.asm.move(to, RA)
        else:
            self.asm.op("lw", to, SP, 0)

    def ret(self) -> None:
        self._return_address(RA if self._only_called else T0)
        (self.asm.return_to_caller if self._only_called else self.asm.return_anywhere)()

    def emit_tail_call(self, instruction: Instruction) -> None:
        callee = instruction.detail
        self.clobbers |= callee.clobbers
        self.assign(enumerate(instruction.operands))
        if instruction.operands and not self._only_called and not isinstance(callee.entry, Label):
            # Such a word returns only to a caller.
            self.asm.call(callee.entry)
            self.asm.op("lw", T0, SP, 0)
            self.asm.return_anywhere()
        else:
            self._return_address(RA)
            self.asm.jump(callee.entry)

    def machine_code(self, code: MachineCode, addresses: Sequence[tuple[int, int | None]]) -> None:
        if len(code.data) % 4:
            raise BuildError(f"RISC-V instructions are 4 bytes long, and this code has {len(code.data)}")
        super().machine_code(code, addresses)

    # Conditions.

    def branch(self, condition: str, operands: Sequence[Operand], to: Label) -> None:
        first, second = operands
        if condition in ("any", "none"):
            self._operate("and", T1, first, second)
            self.asm.branch("bne" if condition == "any" else "beq", T1, ZERO, to)
            return
        if condition not in _BRANCHES:
            condition, first, second = g.MIRRORED[condition], second, first
        self.asm.branch(_BRANCHES[condition], self._read(first, T1), self._read(second, T2), to)

    def jump_if_underflow(self, to: Label) -> None:
        self.asm.op("lw", T1, *self._address(self.linker.memory.scratch, ()))
        self.asm.branch("bltu", T1, S0, to)

    def emit_set(self, instruction: Instruction) -> None:
        condition, (first, second), (to,) = instruction.detail, instruction.operands, self._results(instruction)
        if condition in ("gt", "le", "ugt", "ule"):
            condition, first, second = g.MIRRORED[condition], second, first
        if condition in ("lt", "ge", "ult", "uge"):
            self._operate("sltu" if condition[0] == "u" else "slt", to, first, second)
        else:
            self._operate("xor" if condition in ("eq", "ne") else "and", to, first, second)
            self.asm.op("sltiu", to, to, 1)
        if condition in ("lt", "ult", "eq", "none"):
            self.asm.op("sub", to, ZERO, to)
        else:
            self.asm.op("addi", to, to, -1)

    # Arithmetic.

    def _operate(self, name: str, to: int, first: Operand, second: Operand) -> None:
        left = self._read(first, T1)
        if isinstance(second, int) and name in ("sll", "srl", "sra"):
            self.asm.op(name + "i", to, left if second < 32 or name == "sra" else ZERO, min(second, 31))
        elif isinstance(second, int) and is_small(second) and name not in ("sub", "mul"):
            self.asm.op("sltiu" if name == "sltu" else name + "i", to, left, signed(second))
        else:
            self.asm.op(name, to, left, self._read(second, T2))

    def emit_add(self, instruction: Instruction) -> None:
        self._operate(_BINARY[instruction.kind], self._results(instruction)[0], *instruction.operands)

    emit_sub = emit_and = emit_or = emit_xor = emit_shl = emit_shr = emit_sar = emit_mul = emit_add

    def emit_negate(self, instruction: Instruction) -> None:
        self._operate("sub", self._results(instruction)[0], 0, instruction.operands[0])

    def emit_wide_mul(self, instruction: Instruction) -> None:
        sources = self._read(instruction.operands[0], T1), self._read(instruction.operands[1], T2)
        wanted = zip(_PAIRS[instruction.kind], self._results(instruction), strict=True)
        steps = sorted(((name, to) for name, to in wanted if to != ZERO), key=lambda step: step[1] in sources)
        detour = len(steps) == 2 and steps[0][1] in sources
        for index, (name, to) in enumerate(steps):
            self.asm.op(name, T0 if detour and index == 0 else to, *sources)
        if detour:
            self.asm.move(steps[0][1], T0)

    emit_udivmod = emit_sdivmod = emit_wide_mul

    def emit_double_add(self, instruction: Instruction) -> None:
        name = "add" if instruction.kind == g.DOUBLE_ADD else "sub"
        high, low, other_high, other_low = instruction.operands
        to_high, to_low = self._results(instruction)
        self._operate(name, T0, high, other_high)
        left = self._read(low, T1)
        self.asm.op(name, T2, left, self._read(other_low, T2))
        self.asm.op("sltu", T1, *((T2, left) if name == "add" else (left, T2)))
        self.asm.op(name, to_high, T0, T1)
        self.asm.move(to_low, T2)

    emit_double_sub = emit_double_add

    # Memory and the stacks.

    def _address(self, offset: int, operands: Sequence[Operand]) -> tuple[int, int]:
        """A base register and a small offset."""
        base = ZERO
        for operand in operands:
            if isinstance(operand, Value):
                base = WORKING[operand.location]
            else:
                offset += operand
        if is_small(offset):
            return base, signed(offset)
        upper, near = GP, offset - self.linker.memory.scratch - GP_OFFSET
        if not is_small(near):
            high, near = split(offset)
            self.asm.op("lui", upper := T0, high)
        if base != ZERO:
            self.asm.op("add", T0, upper, base)
        return upper if base == ZERO else T0, signed(near)

    def emit_load(self, instruction: Instruction) -> None:
        memory = instruction.detail
        place = self._address(memory.offset, instruction.operands)
        self.asm.op("lbu" if memory.size == 1 else "lw", self._results(instruction)[0], *place)

    def emit_store(self, instruction: Instruction) -> None:
        memory, (value, *address) = instruction.detail, instruction.operands
        self.asm.op("sb" if memory.size == 1 else "sw", self._read(value, T1), *self._address(memory.offset, address))

    def emit_push(self, instruction: Instruction) -> None:
        pointer, operands = S0 if instruction.kind == g.PUSH else SP, instruction.operands
        self.asm.op("addi", pointer, pointer, -4 * len(operands))
        for index, operand in enumerate(operands):
            self.asm.op("sw", self._read(operand, T1), pointer, 4 * (len(operands) - 1 - index))

    def emit_pop(self, instruction: Instruction) -> None:
        self.asm.pop(S0 if instruction.kind == g.POP else SP, self._results(instruction))

    emit_push_return, emit_pop_return = emit_push, emit_pop

    def emit_get_pointer(self, instruction: Instruction) -> None:
        self.asm.move(self._results(instruction)[0], S0)

    def emit_set_pointer(self, instruction: Instruction) -> None:
        self.asm.move(S0, self._read(instruction.operands[0], T1))
