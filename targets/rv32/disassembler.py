"""RISC-V instructions as text, by Capstone."""

import re

import capstone

from targets.disassembly import Cut, Line, lift
from targets.rv32.cpu import CPU
from targets.rv32.layout import RAM_START

_CAPSTONE = capstone.Cs(capstone.CS_ARCH_RISCV, capstone.CS_MODE_RISCV32)


def decode(code: bytes, address: int) -> Line:
    if len(code) < 4:
        raise Cut
    line = lift(CPU, code, address, pc=RAM_START)  # the simulator fetches from its RAM alone
    for _, _, name, operands in _CAPSTONE.disasm_lite(line.code, address, 1):
        text = re.sub(r"0x([0-9a-f]+)", lambda match: f"${match[1].upper()}", operands)
        destination = line.destination if name[0] in "bj" else None
        if destination is not None:  # Capstone gives the distance
            text = re.sub(r"\S+$", f"${destination:08X}", text)
        return line._replace(text=f"{name} {text}".rstrip(), destination=destination)
    return line._replace(text="(data)", cycles="", destination=None)
