"""The instructions of RV32IM with Zicsr, Zifencei and machine mode: one table for the encoder and the decoder."""

from typing import NamedTuple

REGISTER_NAMES = (
    *("zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1"),
    *(f"a{number}" for number in range(8)),
    *(f"s{number}" for number in range(2, 12)),
    *("t3", "t4", "t5", "t6"),
)
ZERO, RA, SP, GP, _, T0, T1, T2, S0, _, A0, A1, A2 = range(13)

MSTATUS, MISA, MIE, MTVEC = 0x300, 0x301, 0x304, 0x305
MSCRATCH, MEPC, MCAUSE, MTVAL, MIP = range(0x340, 0x345)
ENABLED = 8  # in mstatus


class Format(NamedTuple):
    fixed: int  # the bits that name the instruction
    fields: tuple[int, ...]  # where its registers are, in the order of the assembly text
    pieces: tuple[tuple[int, int, int], ...] = ()  # of its number: (lowest bit there, width, lowest bit in the word)
    sign: int = 0  # the number's sign bit


REGISTERS = Format(0xFE00707F, (7, 15, 20))
IMMEDIATE = Format(0x707F, (7, 15), ((0, 12, 20),), 1 << 11)
SHIFT = Format(0xFE00707F, (7, 15), ((0, 5, 20),))
STORE = Format(0x707F, (20, 15), ((0, 5, 7), (5, 7, 25)), 1 << 11)
BRANCH = Format(0x707F, (15, 20), ((1, 4, 8), (5, 6, 25), (11, 1, 7), (12, 1, 31)), 1 << 12)
UPPER = Format(0x7F, (7,), ((12, 20, 12),))
JUMP = Format(0x7F, (7,), ((1, 10, 21), (11, 1, 20), (12, 8, 12), (20, 1, 31)), 1 << 20)
CSR = Format(0x707F, (7, 15), ((0, 12, 20),))  # in the forms that end in i, the second register is a number
FENCE = Format(0x707F, ())
BARE = Format(0xFFFFFFFF, ())


def _row(form: Format, bits: int, names: str) -> dict[str, tuple[Format, int]]:
    """Instructions that differ in bits 12 to 14."""
    return {name: (form, bits | index << 12) for index, name in enumerate(names.split()) if name != "-"}


TABLE = {
    **_row(REGISTERS, 0x33, "add sll slt sltu xor srl or and"),
    **_row(REGISTERS, 0x40000033, "sub - - - - sra"),
    **_row(REGISTERS, 0x02000033, "mul mulh mulhsu mulhu div divu rem remu"),
    **_row(IMMEDIATE, 0x13, "addi - slti sltiu xori - ori andi"),
    **_row(SHIFT, 0x13, "- slli - - - srli"),
    **_row(SHIFT, 0x40000013, "- - - - - srai"),
    **_row(IMMEDIATE, 0x03, "lb lh lw - lbu lhu"),
    **_row(STORE, 0x23, "sb sh sw"),
    **_row(BRANCH, 0x63, "beq bne - - blt bge bltu bgeu"),
    **_row(CSR, 0x73, "- csrrw csrrs csrrc - csrrwi csrrsi csrrci"),
    **_row(FENCE, 0x0F, "fence fence.i"),
    "lui": (UPPER, 0x37),
    "auipc": (UPPER, 0x17),
    "jal": (JUMP, 0x6F),
    "jalr": (IMMEDIATE, 0x67),
    "ecall": (BARE, 0x73),
    "ebreak": (BARE, 0x00100073),
    "mret": (BARE, 0x30200073),
    "wfi": (BARE, 0x10500073),
}
_NAMES = {(form.fixed, bits): name for name, (form, bits) in TABLE.items()}
_FIXED = sorted({form.fixed for form, _ in TABLE.values()})


def _number(form: Format, word: int) -> int:
    number = sum((word >> place & (1 << width) - 1) << low for low, width, place in form.pieces)
    return number - 2 * (number & form.sign)


def encode(name: str, *operands: int) -> bytes | None:
    """The operands are the registers, then the number; a load is `rd, base, offset`. None if the number is too big."""
    form, word = TABLE[name]
    assert len(operands) == len(form.fields) + bool(form.pieces)
    for register, place in zip(operands, form.fields, strict=False):
        word |= register << place
    for low, width, place in form.pieces:
        word |= (operands[-1] >> low & (1 << width) - 1) << place
    if form.pieces and _number(form, word) != operands[-1]:
        return None
    return word.to_bytes(4, "little")


def decode(word: int) -> tuple[str, tuple[int, ...]] | None:
    """The name and the operands as `encode` takes them, or None for an illegal instruction."""
    for fixed in _FIXED:
        if name := _NAMES.get((fixed, word & fixed)):
            form = TABLE[name][0]
            registers = tuple(word >> place & 31 for place in form.fields)
            return name, (*registers, _number(form, word)) if form.pieces else registers
    return None
