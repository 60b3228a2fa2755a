"""Sets the 8087 up when floats are first used, and keeps its state across interrupt routines.

A program without floats never touches the 8087, and so runs on a PC that has none.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from targets.assembler import Label
from targets.i8086.encoder import CS, SI, SP, SS, Encoder, Mem
from targets.processor import Linker

WAIT = 0x9B
# Infinities have a sign, results round to the nearest of 53 bits, and no exception interrupts.
CONTROL_WORD = 0x12FF
_STATE_BYTES = 94
_FNINIT = (0xDB, 0xE3)
_FLDCW, _FNSTCW, _FRSTOR, _FNSAVE = (0xD9, 5), (0xD9, 7), (0xDD, 4), (0xDD, 6)
_HIGH_BYTE_AFTER_INIT = 3


def in_use_flag(linker: Linker) -> Mem:
    """A failed run clears it, so that whatever that left in the registers is swept away."""
    return Mem(linker.system_data("live-float-unit", 2), wide=False)


def _load_control_word(asm: Encoder, linker: Linker) -> None:
    asm.emit(WAIT)
    asm.modrm(*_FLDCW, Mem(linker.constant_data(CONTROL_WORD.to_bytes(2, "little")), segment=CS))


def start_float_unit(asm: Encoder, linker: Linker) -> None:
    """Changes no register. There is no WAIT until an 8087 has answered, since without one it may never end."""
    found, answer = Label(), Mem(linker.system_data("float-unit-answer", 2))
    asm.plain("pushf", "cli")
    asm.emit(*_FNINIT)
    asm.mov(answer, 0)
    asm.modrm(*_FNSTCW, answer)
    asm.mov(in_use_flag(linker), 1)  # meanwhile the 8087 stores
    asm.alu("cmp", Mem(answer.offset + 1, wide=False), _HIGH_BYTE_AFTER_INIT)
    asm.jump_if("e", found)
    asm.mov(in_use_flag(linker), 0)
    asm.plain("popf")
    asm.jmp(linker.address_of("no-float-unit"))
    asm.bind(found)
    _load_control_word(asm, linker)
    asm.plain("popf")
    asm.ret()


@contextmanager
def float_unit_saved(asm: Encoder, linker: Linker) -> Iterator[None]:
    """The code within finds the 8087 empty. The state goes on the return stack, so it follows its process.

    Interrupts must be off at both ends. SI is changed.
    """
    saved, restored, state = Label(), Label(), Mem(0, SI, segment=SS)
    asm.alu("xor", SI, SI)
    asm.alu("cmp", in_use_flag(linker), 0)
    asm.jump_if("e", saved)
    asm.alu("sub", SP, _STATE_BYTES)
    asm.mov(SI, SP)
    asm.emit(WAIT)
    asm.modrm(*_FNSAVE, state)
    _load_control_word(asm, linker)
    asm.bind(saved)
    asm.push(SI)
    yield
    asm.pop(SI)
    asm.test(SI, SI)
    asm.jump_if("e", restored)
    asm.emit(WAIT)
    asm.modrm(*_FRSTOR, state)
    asm.emit(WAIT)
    asm.alu("add", SP, _STATE_BYTES)
    asm.bind(restored)
