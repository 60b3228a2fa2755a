"""The 8051's code generator: arithmetic and branches. Cells are unsigned bytes."""

from __future__ import annotations

from collections.abc import Sequence

from targets.assembler import Label
from targets.ir import graph as g
from targets.ir.graph import Instruction, Operand, Value
from targets.mcs51 import sfr
from targets.mcs51.encoder import AB, ACC, A, B, C, constant
from targets.mcs51.moves import Byte, Moves

_STEPS = {1: "inc", 0xFF: "dec"}
# The shortest ways to rotate A left by 0 to 7 bits.
_ROTATIONS = ("", "rl", "rl rl", "swap rr", "swap", "swap rl", "rr rr", "rr")


class CodeGenerator(Moves):
    shift_add_limit = 2
    spill_cost = 0.7
    save_cost = 3
    free_offsets = False

    @staticmethod
    def native(kind: str, operands: Sequence[Operand]) -> bool:
        return kind in (g.MUL, g.WIDE_MUL, g.UDIVMOD, g.DOUBLE_ADD, g.DOUBLE_SUB)

    def _passes_through(self, operand: Operand) -> bool:
        """Whether it is in A, and need never be stored if it is used from there."""
        return operand is self.latest and isinstance(operand, Value) and operand.uses == 1

    def _in_order(self, operands: Sequence[Operand]) -> tuple[Operand, Operand]:
        """Of two operands whose order is free, the one for A first."""
        first, second = operands
        swapped = isinstance(first, int) or (isinstance(second, Value) and second is self.latest)
        return (second, first) if swapped else (first, second)

    def _combine(self, mnemonic: str, operands: Sequence[Operand]) -> None:
        first, second = self._in_order(operands)
        self.fetch(first)
        self.asm.op(mnemonic, A, ACC if first is second and isinstance(first, Value) else self.byte(second))
        self.latest = None

    def emit_add(self, instruction: Instruction) -> None:
        (first, second), (result,) = instruction.operands, instruction.results
        if isinstance(second, int) and second in _STEPS:
            if isinstance(first, Value) and first.location == result.location and first is not self.latest:
                self.asm.op(_STEPS[second], self.byte(result))
                return
            self.fetch(first)
            self.asm.op(_STEPS[second], A)
        else:
            self._combine("add", instruction.operands)
        self.deliver(result)

    def emit_sub(self, instruction: Instruction) -> None:
        first, second = instruction.operands
        if isinstance(first, int):
            self.fetch(second)
            self.asm.op("cpl", A)
            self.asm.op("add", A, constant(first + 1))
        elif self._passes_through(second):
            self.fetch(second)
            self.asm.source("setb c")
            self.asm.op("subb", A, self.byte(first))
            self.asm.op("cpl", A)
        else:
            self._subtract(first, second)
        self.deliver(instruction.results[0])

    def _subtract(self, first: Operand, second: Operand, less_one: bool = False) -> None:
        self.fetch(first)
        self.asm.op("setb" if less_one else "clr", C)
        self.asm.op("subb", A, self.byte(second))
        self.latest = None

    def emit_negate(self, instruction: Instruction) -> None:
        self.fetch(instruction.operands[0])
        self.asm.source("cpl a; inc a")
        self.deliver(instruction.results[0])

    def emit_and(self, instruction: Instruction) -> None:
        self._combine("anl", instruction.operands)
        self.deliver(instruction.results[0])

    def emit_or(self, instruction: Instruction) -> None:
        self._combine("orl", instruction.operands)
        self.deliver(instruction.results[0])

    def emit_xor(self, instruction: Instruction) -> None:
        if instruction.operands[1] == 0xFF:
            self.fetch(instruction.operands[0])
            self.asm.op("cpl", A)
        else:
            self._combine("xrl", instruction.operands)
        self.deliver(instruction.results[0])

    def emit_shl(self, instruction: Instruction) -> None:
        operand, count = instruction.operands
        assert isinstance(count, int)
        self.fetch(operand)
        if isinstance(operand, Value) and operand.top << count <= 0xFF:
            self._rotate(count, 0xFF)
        elif count <= 2:
            self.asm.source("add a,acc;" * count)
        else:
            self._rotate(count, 0xFF << count & 0xFF)
        self.deliver(instruction.results[0])

    def emit_shr(self, instruction: Instruction) -> None:
        operand, count = instruction.operands
        assert isinstance(count, int)
        self.fetch(operand)
        if count == 1:
            self.asm.source("clr c; rrc a")
        else:
            self._rotate(-count, 0xFF >> count)
        self.deliver(instruction.results[0])

    def emit_shift_in(self, instruction: Instruction) -> None:
        for operand in reversed(instruction.operands):
            self.fetch(operand)
            self.asm.op("rrc", A)
            self.latest = None
        self.deliver(instruction.results[0])

    def _rotate(self, left: int, mask: int) -> None:
        for mnemonic in _ROTATIONS[left % 8].split():
            self.asm.op(mnemonic, A)
        if mask != 0xFF:
            self.asm.op("anl", A, constant(mask))

    def emit_mul(self, instruction: Instruction) -> None:
        self._with_b("mul", *self._in_order(instruction.operands), instruction.results)

    emit_wide_mul = emit_mul

    def emit_udivmod(self, instruction: Instruction) -> None:
        dividend, divisor = instruction.operands
        self._with_b("div", dividend, divisor, instruction.results)

    def _with_b(self, mnemonic: str, first: Operand, second: Operand, results: Sequence[Value]) -> None:
        """The last result comes out in A, and one before it in B."""
        self.asm.op("mov", B, self.byte(second))
        self.fetch(first)
        self.asm.op(mnemonic, AB)
        self.latest = None
        if results[-1].location < 0:
            self.asm.op("mov", A, B)
            self.deliver(results[0])
            return
        if len(results) == 2:
            self.deliver(results[0], B)
        self.deliver(results[-1])

    def emit_double_add(self, instruction: Instruction) -> None:
        highs, lows = instruction.operands[::2], instruction.operands[1::2]
        self._combine("add", lows)
        self._carry_into(instruction, "addc", *(highs[::-1] if highs[1] == 0 else highs))

    def emit_double_sub(self, instruction: Instruction) -> None:
        self._subtract(instruction.operands[1], instruction.operands[3])
        self._carry_into(instruction, "subb", *instruction.operands[::2])

    def _carry_into(self, instruction: Instruction, mnemonic: str, first: Operand, second: Operand) -> None:
        """The low result is in A. It waits in B if its location still holds a high operand."""
        high, low = instruction.results
        waits = low.location >= 0 and high.location >= 0 and self.byte(low) in (self.byte(first), self.byte(second))
        if waits:
            self.asm.op("mov", B, A)
        else:
            self.deliver(low)
        if high.location >= 0:
            self.fetch(first)
            if mnemonic == "addc" and first is second and isinstance(first, Value):
                self.asm.op("rlc", A)
            else:
                self.asm.op(mnemonic, A, self.byte(second))
            self.deliver(high)
        if waits:
            self.deliver(low, B)

    def emit_set(self, instruction: Instruction) -> None:
        condition, operands = instruction.detail, instruction.operands
        if condition in ("eq", "ne", "any", "none"):
            self._difference(condition, operands)
            self.asm.op("add", A, constant(0xFF))
            if_carry = condition in ("ne", "any")
        else:
            if_carry = self._order(condition, *operands)
        self.asm.source("subb a,acc" if if_carry else "subb a,acc; cpl a")
        self.deliver(instruction.results[0])

    def branch(self, condition: str, operands: Sequence[Operand], to: Label) -> None:
        if condition not in ("eq", "ne", "any", "none"):
            self.asm.go("jc" if self._order(condition, *operands) else "jnc", to=to)
            return
        first, second = self._in_order(operands)
        if condition in ("any", "none") and isinstance(second, int) and second.bit_count() == 1:
            self.fetch(first)
            self.asm.go("jb" if condition == "any" else "jnb", Byte("bit", sfr.ACC + second.bit_length() - 1), to=to)
        elif condition == "ne" and second != 0:
            self.asm.go("cjne", self._comparable(first, second), self.byte(second), to=to)
        elif condition == "eq" and isinstance(second, int) and second and not self._passes_through(first):
            onward = Label()
            self.asm.go("cjne", self._comparable(first, second), self.byte(second), to=onward)
            self.jump(to)
            self.asm.bind(onward)
        else:
            self._difference(condition, (first, second))
            self.asm.go("jz" if condition in ("eq", "none") else "jnz", to=to)

    def _difference(self, condition: str, operands: Sequence[Operand]) -> None:
        """Leaves 0 in A just if the operands are equal, or share no bit."""
        if condition in ("eq", "ne") and operands[1] == 0:
            self.fetch(operands[0])
        else:
            self._combine("xrl" if condition in ("eq", "ne") else "anl", operands)

    def _comparable(self, first: Operand, second: Operand) -> Byte:
        """CJNE compares a register with a constant, and A with anything."""
        if isinstance(second, int) and self.byte(first).kind == "rn":
            return self.byte(first)
        self.fetch(first)
        return A

    def _order(self, condition: str, first: Operand, second: Operand) -> bool:
        """Puts an unsigned comparison into the carry, and says whether a set carry means that it holds."""
        if self._in_order((first, second))[0] is not first:
            condition, first, second = g.MIRRORED[condition], second, first
        or_equal, less = condition in ("ule", "ugt"), condition in ("ult", "ule")
        if isinstance(second, int) and 0 < second + or_equal <= 0xFF:
            if not self._passes_through(first):
                self.asm.op("compare", self._comparable(first, second), constant(second + or_equal))
                return less
            self.fetch(first)
            self.asm.op("add", A, constant(-second - or_equal))
            self.latest = None
            return not less
        self._subtract(first, second, less_one=or_equal)
        return less
