"""Instructions of the 8087, and none that came with later coprocessors, as operations of a definition.

Numbers pass between the two processors through the data stack, so there is no shared buffer to guard.
"""

from __future__ import annotations

import math
import struct
from typing import TYPE_CHECKING, NamedTuple

from targets.assembler import Label
from targets.i8086.encoder import BP, CS, Encoder, Mem
from targets.i8086.x87_context import WAIT, in_use_flag
from targets.ir import ops
from targets.ir.graph import Instruction
from targets.ir.ops import Access, Op

if TYPE_CHECKING:
    from targets.i8086.codegen import CodeGenerator

# The field of an arithmetic instruction: ST op operand. For a difference or quotient, field + 1 swaps the two.
ADD, MUL, SUB, SUB_FROM, DIV, DIV_INTO = 0, 1, 4, 5, 6, 7
# Bits of the status word after a comparison of ST with something. All three are set if either is a NaN.
LESS, UNORDERED, EQUAL = 0x100, 0x400, 0x4000
ORDER = LESS | UNORDERED | EQUAL

# With a register operand, its number is added to the second byte.
_ON_REGISTERS = {
    "fld": (0xD9, 0xC0), "fxch": (0xD9, 0xC8), "fstp": (0xDD, 0xD8), "fcom": (0xD8, 0xD0), "fcompp": (0xDE, 0xD9),
    "fchs": (0xD9, 0xE0), "fabs": (0xD9, 0xE1), "ftst": (0xD9, 0xE4), "fld1": (0xD9, 0xE8), "fldl2e": (0xD9, 0xEA),
    "fldpi": (0xD9, 0xEB), "fldln2": (0xD9, 0xED), "fldz": (0xD9, 0xEE), "fyl2x": (0xD9, 0xF1),
    "fpatan": (0xD9, 0xF3), "fsqrt": (0xD9, 0xFA), "frndint": (0xD9, 0xFC), "fscale": (0xD9, 0xFD),
}  # fmt: skip


class Format(NamedTuple):
    cells: int
    load: tuple[int, int]  # opcode and field
    store: tuple[int, int]  # which also pops
    arithmetic: int = 0  # the opcode, if there is one


INT16 = Format(1, (0xDF, 0), (0xDF, 3), 0xDE)
INT32 = Format(2, (0xDB, 0), (0xDB, 3), 0xDA)
INT64 = Format(4, (0xDF, 5), (0xDF, 7))
SINGLE = Format(2, (0xD9, 0), (0xD9, 3), 0xD8)
DOUBLE = Format(4, (0xDD, 0), (0xDD, 3), 0xDC)


class Step(NamedTuple):
    """The operand of a COPROCESSOR op. Its memory operand is an access, a constant, or cells of the stack."""

    opcode: int
    field: int  # with no memory operand, the whole second byte
    takes: int = 0
    leaves: int = 0
    access: Access | None = None
    constant: bytes = b""

    def emit(self, generator: CodeGenerator, instruction: Instruction) -> None:
        asm = generator.asm
        if self == START:
            _start_if_need_be(generator)
        elif self.field >= 0xC0:
            asm.emit(WAIT, self.opcode, self.field)
        elif self.constant:
            self._encode(asm, Mem(generator.linker.constant_data(self.constant), segment=CS), settle=False)
        elif self.access:
            with generator.addressing(instruction.operands, generator.at(instruction.detail[1]), None) as place:
                self._encode(asm, place)
        elif self.takes:
            generator.emit_push(instruction)
            self._encode(asm, Mem(0, BP))
            generator.adjust(self.takes)
        else:
            generator.adjust(-self.leaves)
            self._encode(asm, Mem(0, BP))
            generator.emit_pop(instruction)

    def _encode(self, asm: Encoder, operand: Mem, settle: bool = True) -> None:
        """The second WAIT keeps the 8086 away from the memory until the 8087 has done with it."""
        asm.emit(WAIT)
        asm.modrm(self.opcode, self.field, operand)
        if settle:
            asm.emit(WAIT)


START = Step(0, 0)  # sets the 8087 up, unless that has been done


def _start_if_need_be(generator: CodeGenerator) -> None:
    asm, started = generator.asm, Label()
    asm.alu("cmp", in_use_flag(generator.linker), 0)
    asm.jump_if("ne", started)
    asm.call(generator.linker.address_of("start-float-unit"))
    generator.start_block(started)


def _op(step: Step) -> Op:
    return Op(ops.COPROCESSOR, step)


def plain(name: str, register: int = 0) -> Op:
    opcode, second = _ON_REGISTERS[name]
    return _op(Step(opcode, second + register))


def combine(field: int, register: int) -> Op:
    """ST = ST op ST(register)."""
    return _op(Step(0xD8, 0xC0 | field << 3 | register))


def combine_pop(field: int, register: int = 1) -> Op:
    """ST(register) = ST op ST(register), and pop."""
    return _op(Step(0xDE, 0xC0 | field << 3 | register))


def _constant(number: float) -> tuple[Format, bytes]:
    if math.isfinite(number) and (abs(number) > 1e38 or struct.unpack("<f", struct.pack("<f", number))[0] != number):
        return DOUBLE, struct.pack("<d", number)
    return SINGLE, struct.pack("<f", number)


def load_constant(number: float) -> Op:
    if name := {"0.0": "fldz", "1.0": "fld1", repr(math.pi): "fldpi"}.get(repr(number)):
        return plain(name)
    kind, data = _constant(number)
    return _op(Step(*kind.load, constant=data))


def combine_constant(field: int, number: float) -> Op:
    kind, data = _constant(number)
    return _op(Step(kind.arithmetic, field, constant=data))


def compare_constant(number: float) -> Op:
    return combine_constant(2, number)


def from_cells(kind: Format) -> Op:
    return _op(Step(*kind.load, takes=kind.cells))


def to_cells(kind: Format) -> Op:
    return _op(Step(*kind.store, leaves=kind.cells))


def read(access: Access) -> Op:
    return _op(Step(*SINGLE.load, access=access))


def write(access: Access) -> Op:
    return _op(Step(*SINGLE.store, access=access))


def status_is(mask: int, bits: int, relation: ops.Operation = ops.EQ) -> list[Op]:
    """Leaves a flag: whether these bits of the status word are set, of those in the mask."""
    return [_op(Step(0xDD, 7, leaves=1)), Op(ops.LITERAL, mask), Op(ops.AND), Op(ops.LITERAL, bits), Op(relation)]


def fold_load(op: Op, field: int) -> Op | None:
    """If `op` loads from memory, the instruction that combines ST with that memory instead."""
    if op.operation is ops.COPROCESSOR:
        for kind in (INT16, INT32, SINGLE, DOUBLE):
            if op.operand[:2] == kind.load:
                return Op(ops.COPROCESSOR, op.operand._replace(opcode=kind.arithmetic, field=field), op.place)
    return None
