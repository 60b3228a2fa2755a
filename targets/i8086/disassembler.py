"""8086 and 8087 instructions as text, by Capstone."""

import re

import capstone

from targets.disassembly import Line, lift
from targets.i8086.cpu import CPU
from targets.i8086.lifter.transfer import TRAP_OPCODE
from targets.i8086.x87_context import WAIT

_CAPSTONE = capstone.Cs(capstone.CS_ARCH_X86, capstone.CS_MODE_16)
_NAMES = {"cwde": "cbw", "cdq": "cwd"}  # Capstone gives these their 32-bit names


def decode(code: bytes, address: int) -> Line:
    line = _one(code, address)
    if code[0] == WAIT and re.match(rb"[\x26\x2e\x36\x3e]?[\xd8-\xdf]", code[1:]):
        # As for an assembler, the WAIT before an instruction of the 8087 is part of it.
        rest = _one(code[1:], address + 1)
        text = re.sub("^fn(?!op)", "f", rest.text)
        return Line(address, line.code + rest.code, text, str(int(line.cycles) + int(rest.cycles)))
    return line


def _one(code: bytes, address: int) -> Line:
    line = lift(CPU, code, address)
    if code[0] == TRAP_OPCODE:
        return line._replace(text=f"(simulator call {line.code[1]})")
    for _, _, name, operands in _CAPSTONE.disasm_lite(line.code, address, 1):
        text = re.sub(r"0x([0-9a-f]+)", lambda match: f"${int(match[1], 16) & 0xFFFF:X}", operands)
        if line.destination is not None and re.fullmatch(r"\$?\w+", text):
            text = f"${line.destination:04X}"
        return line._replace(text=f"{_NAMES.get(name, name)} {text.replace(' ptr', '')}".rstrip())
    return line._replace(text="(data)", cycles="", destination=None)
