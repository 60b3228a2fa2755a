"""The start of an 8051's ROM: the reset code and the interrupt vectors."""

from __future__ import annotations

from typing import TYPE_CHECKING

from targets.mcs51.encoder import Encoder
from targets.mcs51.instructions import Operand, encode
from targets.mcs51.layout import INTERRUPTS, VECTOR_SIZE, ram_vectors
from targets.mcs51.primitives import stack_resets

if TYPE_CHECKING:
    from targets.image import Image

_JUMP_SIZE = 3
_VECTORS = range(_JUMP_SIZE, _JUMP_SIZE + INTERRUPTS * VECTOR_SIZE, VECTOR_SIZE)
MONITOR_BOOT_SIZE = _VECTORS[-1] + _JUMP_SIZE
PROGRAM_BOOT_SIZE = _VECTORS.stop + 16


def monitor_boot(image: Image, entry: int) -> bytes:
    """Each vector jumps to one in RAM. The reset code hops through the gaps between them, an instruction in each."""
    gaps = [vector + _JUMP_SIZE for vector in _VECTORS[:-1]]
    code = _long_jump(gaps[0])
    for number, (reset, onward) in enumerate(zip(stack_resets(image.memory), [*gaps[1:], entry], strict=True)):
        code += _long_jump(ram_vectors(image.memory) + number * VECTOR_SIZE)
        code += _assembled(len(code), f"{reset}; jump onward", onward=onward).ljust(VECTOR_SIZE - _JUMP_SIZE, b"\xff")
    return code + _long_jump(ram_vectors(image.memory) + len(gaps) * VECTOR_SIZE)


def program_boot(image: Image, entry: int) -> bytes:
    serve = next((each.address for each in image.routines() if each.name == "interrupt-entry"), 0)
    code = _long_jump(_VECTORS.stop)
    for number, vector in enumerate(_VECTORS):
        text = f"push acc; mov a,#{2 * number}; jump serve" if serve else "reti"
        code += _assembled(vector, text, serve=serve).ljust(VECTOR_SIZE, b"\xff")
    return code + _assembled(len(code), ";".join([*stack_resets(image.memory), "jump entry"]), entry=entry)


def _long_jump(to: int) -> bytes:
    return encode("ljmp", Operand("addr16", to))


def _assembled(at: int, text: str, **names: int) -> bytes:
    asm = Encoder()
    asm.source(text, **names)
    return asm.assemble(at)
