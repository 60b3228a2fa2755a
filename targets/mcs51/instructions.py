"""The 8051's instruction set as one table, and the encoder, decoder and listing that follow from it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

CLOCKS_PER_CYCLE = 12

# Opcode, mnemonic, operands, machine cycles. The operand `rn` takes eight opcodes, `@ri` two, and `addr11` every 32nd.
_TABLE = """
00 nop - 1           | 01 ajmp addr11 2      | 02 ljmp addr16 2          | 03 rr a 1
04 inc a 1           | 05 inc dir 1          | 06 inc @ri 1              | 08 inc rn 1
10 jbc bit,rel 2     | 11 acall addr11 2     | 12 lcall addr16 2         | 13 rrc a 1
14 dec a 1           | 15 dec dir 1          | 16 dec @ri 1              | 18 dec rn 1
20 jb bit,rel 2      | 22 ret - 2            | 23 rl a 1
24 add a,# 1         | 25 add a,dir 1        | 26 add a,@ri 1            | 28 add a,rn 1
30 jnb bit,rel 2     | 32 reti - 2           | 33 rlc a 1
34 addc a,# 1        | 35 addc a,dir 1       | 36 addc a,@ri 1           | 38 addc a,rn 1
40 jc rel 2          | 42 orl dir,a 1        | 43 orl dir,# 2
44 orl a,# 1         | 45 orl a,dir 1        | 46 orl a,@ri 1            | 48 orl a,rn 1
50 jnc rel 2         | 52 anl dir,a 1        | 53 anl dir,# 2
54 anl a,# 1         | 55 anl a,dir 1        | 56 anl a,@ri 1            | 58 anl a,rn 1
60 jz rel 2          | 62 xrl dir,a 1        | 63 xrl dir,# 2
64 xrl a,# 1         | 65 xrl a,dir 1        | 66 xrl a,@ri 1            | 68 xrl a,rn 1
70 jnz rel 2         | 72 orl c,bit 2        | 73 jmp @a+dptr 2
74 mov a,# 1         | 75 mov dir,# 2        | 76 mov @ri,# 1            | 78 mov rn,# 1
80 sjmp rel 2        | 82 anl c,bit 2        | 83 movc a,@a+pc 2
84 div ab 4          | 85 mov dir,dir 2      | 86 mov dir,@ri 2          | 88 mov dir,rn 2
90 mov dptr,#16 2    | 92 mov bit,c 2        | 93 movc a,@a+dptr 2
94 subb a,# 1        | 95 subb a,dir 1       | 96 subb a,@ri 1           | 98 subb a,rn 1
a0 orl c,/bit 2      | a2 mov c,bit 1        | a3 inc dptr 2
a4 mul ab 4                                  | a6 mov @ri,dir 2          | a8 mov rn,dir 2
b0 anl c,/bit 2      | b2 cpl bit 1          | b3 cpl c 1
b4 cjne a,#,rel 2    | b5 cjne a,dir,rel 2   | b6 cjne @ri,#,rel 2       | b8 cjne rn,#,rel 2
c0 push dir 2        | c2 clr bit 1          | c3 clr c 1
c4 swap a 1          | c5 xch a,dir 1        | c6 xch a,@ri 1            | c8 xch a,rn 1
d0 pop dir 2         | d2 setb bit 1         | d3 setb c 1
d4 da a 1            | d5 djnz dir,rel 2     | d6 xchd a,@ri 1           | d8 djnz rn,rel 2
e0 movx a,@dptr 2    | e2 movx a,@ri 2
e4 clr a 1           | e5 mov a,dir 1        | e6 mov a,@ri 1            | e8 mov a,rn 1
f0 movx @dptr,a 2    | f2 movx @ri,a 2
f4 cpl a 1           | f5 mov dir,a 1        | f6 mov @ri,a 1            | f8 mov rn,a 1
"""

_OPERAND_BYTES = {"dir": 1, "#": 1, "bit": 1, "/bit": 1, "rel": 1, "addr11": 1, "#16": 2, "addr16": 2}
_OPCODE_STEPS = {"rn": range(8), "@ri": range(2), "addr11": range(0, 256, 32)}
_MOVE_DIRECT = 0x85  # the one instruction whose operand bytes are stored source first


class Form(NamedTuple):
    opcode: int
    mnemonic: str
    kinds: tuple[str, ...]
    cycles: int  # machine cycles
    size: int


class Operand(NamedTuple):
    """`value` is the register's number, the address or the constant; for a jump it is the destination."""

    kind: str
    value: int = 0


class Instruction(NamedTuple):
    form: Form
    operands: tuple[Operand, ...]


def _read_table() -> dict[tuple[str, tuple[str, ...]], Form]:
    forms = {}
    for row in _TABLE.strip().replace("\n", "|").split("|"):
        opcode, mnemonic, operands, cycles = row.split()
        kinds = () if operands == "-" else tuple(operands.split(","))
        size = 1 + sum(_OPERAND_BYTES.get(kind, 0) for kind in kinds)
        forms[mnemonic, kinds] = Form(int(opcode, 16), mnemonic, kinds, int(cycles), size)
    return forms


FORMS = _read_table()
_BY_OPCODE = {
    form.opcode + step: form
    for form in FORMS.values()
    for step in next((_OPCODE_STEPS[kind] for kind in form.kinds if kind in _OPCODE_STEPS), range(1))
}


def reaches(kind: str, following: int, destination: int) -> bool:
    """Whether a jump operand can name `destination` from the instruction that ends at `following`."""
    if kind == "rel":
        return (destination - following + 128) & 0xFFFF < 256
    return kind == "addr16" or (destination ^ following) & 0xF800 == 0


def encode(mnemonic: str, *operands: Operand, at: int = 0) -> bytes:
    form = FORMS[mnemonic, tuple(operand.kind for operand in operands)]
    opcode, tail = form.opcode, bytearray()
    for kind, value in operands:
        if kind in ("rel", "addr11") and not reaches(kind, at + form.size, value):
            raise ValueError(f"{mnemonic} at ${at:04X} cannot reach ${value:04X}")
        if kind in ("rn", "@ri"):
            opcode += _OPCODE_STEPS[kind][value]
        elif kind == "rel":
            tail.append((value - at - form.size) & 0xFF)
        elif kind == "addr11":
            opcode += value >> 3 & 0xE0
            tail.append(value & 0xFF)
        elif kind in _OPERAND_BYTES:
            tail += value.to_bytes(_OPERAND_BYTES[kind], "big")
    if opcode == _MOVE_DIRECT:
        tail.reverse()
    return bytes([opcode]) + tail


def decode(fetch: Callable[[int], int], address: int) -> Instruction | None:
    """The instruction at `address`, or None for $A5, the one opcode that means nothing."""
    opcode = fetch(address)
    form = _BY_OPCODE.get(opcode)
    if form is None:
        return None
    following = (address + form.size) & 0xFFFF
    tail = [fetch((address + offset) & 0xFFFF) for offset in range(1, form.size)]
    if opcode == _MOVE_DIRECT:
        tail.reverse()
    operands = []
    for kind in form.kinds:
        value = opcode - form.opcode if kind in ("rn", "@ri") else 0
        for _ in range(_OPERAND_BYTES.get(kind, 0)):
            value = value << 8 | tail.pop(0)
        if kind == "rel":
            value = (following + (value ^ 0x80) - 0x80) & 0xFFFF
        elif kind == "addr11":
            value |= following & 0xF800 | (opcode & 0xE0) << 3
        operands.append(Operand(kind, value))
    return Instruction(form, tuple(operands))
