"""Routines of every 8086 image that Fifth cannot express as well. Arguments are in AX, BX and CX."""

from targets.assembler import Label
from targets.i8086.encoder import AX, BP, BX, CX, DI, DS, DX, ES, SI, SP, Encoder, Mem
from targets.i8086.x87_context import start_float_unit
from targets.processor import Linker, Primitive


def _divide_signed(asm: Encoder, _: Linker) -> None:
    by_one = Label()
    asm.lea(DX, Mem(1, BX))
    asm.alu("cmp", DX, 2)
    asm.jump_if("be", by_one)
    asm.plain("cwd")
    asm.unary("idiv", BX)
    asm.xchg(AX, BX)
    asm.xchg(AX, DX)
    asm.ret()
    # IDIV faults on a quotient of -32768; multiplying by 1 or -1 is the same and does not.
    asm.bind(by_one)
    asm.unary("imul", BX)
    asm.xchg(AX, BX)
    asm.alu("xor", AX, AX)
    asm.ret()


def _move(asm: Encoder, _: Linker) -> None:
    """from to count; in the data segment."""
    upward = Label()
    asm.push(ES, DS)
    asm.pop(ES)
    asm.mov(SI, AX)
    asm.mov(DI, BX)
    asm.alu("sub", BX, AX)
    asm.alu("cmp", BX, CX)
    asm.jump_if("ae", upward)
    for pointer in (SI, DI):
        asm.alu("add", pointer, CX)
        asm.dec(pointer)
    asm.plain("std")
    asm.bind(upward)
    asm.plain("rep", "movsb", "cld")
    asm.pop(ES)
    asm.ret()


def _save_context(asm: Encoder, linker: Linker) -> None:
    asm.push(BP, ES, Mem(linker.memory.scratch))


def _swap_stacks(asm: Encoder, linker: Linker) -> None:
    _save_context(asm, linker)
    asm.xchg(AX, SP)
    asm.pop(Mem(linker.memory.scratch), ES, BP)
    asm.ret()


def _start_stacks(asm: Encoder, linker: Linker) -> None:
    _save_context(asm, linker)
    asm.mov(BP, BX)
    asm.mov(Mem(linker.memory.scratch), BP)
    asm.xchg(CX, SP)
    asm.push(DS)
    asm.pop(ES)
    asm.alu("sub", BP, 2)
    asm.mov(Mem(0, BP), CX)
    asm.jmp(AX)


PRIMITIVES = {
    "start-float-unit": Primitive(start_float_unit, 0, 0, ()),
    "swap-stacks": Primitive(_swap_stacks, 1, 1),
    "start-stacks": Primitive(_start_stacks, 3, 1),
    "divide-signed": Primitive(_divide_signed, 2, 2, ("dx",)),
    "move": Primitive(_move, 3, 0, ("bx", "cx", "si", "di")),
}
