"""Reads Z80 machine code back into instructions, for the lifter and for listings."""

from typing import NamedTuple

from targets.z80.opcodes import INDEX_PREFIXES, OPERAND_SIZES, Form, forms

LONGEST_INSTRUCTION = 4


class Instruction(NamedTuple):
    form: Form
    value: int  # of the operand n, nn, (n) or (nn); for a relative jump, the address it goes to
    displacement: int

    def __str__(self) -> str:
        shown = {
            "n": f"${self.value:02X}",
            "(n)": f"(${self.value:02X})",
            "nn": f"${self.value:04X}",
            "rel": f"${self.value:04X}",
            "(nn)": f"(${self.value:04X})",
            "(ix+d)": f"(ix{self.displacement:+})",
            "(iy+d)": f"(iy{self.displacement:+})",
        }
        operands = ",".join(shown.get(operand, operand) for operand in self.form.operands)
        return f"{self.form.mnemonic} {operands}".rstrip()


def _signed(byte: int) -> int:
    return (byte ^ 0x80) - 0x80


def decode(code: bytes, address: int) -> Instruction | None:
    """The instruction that `code` starts with, or None for an opcode that has no meaning."""
    code = code[:LONGEST_INSTRUCTION].ljust(LONGEST_INSTRUCTION, b"\0")
    known = forms()
    if code[0] in INDEX_PREFIXES and code[1] == 0xCB:
        return Instruction(known[code[:2] + code[3:]], 0, _signed(code[2]))
    form = known.get(code[:1]) or known.get(code[:2])
    if form is None:
        # An index prefix that another prefix follows only takes time.
        return Instruction(Form(code[:1], "nop", (), 4, 4), 0, 0) if code[0] in INDEX_PREFIXES else None
    value = displacement = 0
    position = len(form.opcode)
    for operand in form.operands:
        size = OPERAND_SIZES.get(operand, 0)
        if operand == "rel":
            value = (address + form.size + _signed(code[position])) & 0xFFFF
        elif operand.endswith("+d)"):
            displacement = _signed(code[position])
        elif size:
            value = int.from_bytes(code[position : position + size], "little")
        position += size
    return Instruction(form, value, displacement)
