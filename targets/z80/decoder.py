"""Reads Z80 machine code back into instructions, for the lifter and for listings."""

from collections.abc import Callable
from typing import NamedTuple

from targets.z80.opcodes import INDEX_PREFIXES, OPERAND_SIZES, Form, forms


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


def fetch(next_byte: Callable[[], int], address: int) -> Instruction | None:
    """Read the instruction at `address` byte by byte. None is an opcode that has no meaning."""
    known = forms()
    opcode = bytes([next_byte()])
    if opcode not in known:
        opcode += bytes([next_byte()])
    if opcode[0] in INDEX_PREFIXES and opcode[1] == 0xCB:
        displacement = _signed(next_byte())
        return Instruction(known[opcode + bytes([next_byte()])], 0, displacement)
    form = known.get(opcode)
    if form is None:
        # An index prefix that another prefix follows only takes time.
        return Instruction(Form(opcode[:1], "nop", (), 4, 4), 0, 0) if opcode[0] in INDEX_PREFIXES else None
    value = displacement = 0
    for operand in form.operands:
        if operand == "rel":
            value = (address + form.size + _signed(next_byte())) & 0xFFFF
        elif operand.endswith("+d)"):
            displacement = _signed(next_byte())
        elif operand in OPERAND_SIZES:
            value = int.from_bytes([next_byte() for _ in range(OPERAND_SIZES[operand])], "little")
    return Instruction(form, value, displacement)
