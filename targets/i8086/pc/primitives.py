"""What Fifth cannot say on a PC: software interrupts, other segments, and the way into an interrupt routine.

Arguments and results are in AX, BX, CX, DX, SI and DI, in this order.
"""

from collections.abc import Callable
from dataclasses import replace

from targets.assembler import Label
from targets.i8086.cpu import trap_code
from targets.i8086.encoder import AH, AL, AX, BP, BX, CS, CX, DI, DL, DS, DX, ES, SI, SP, SS, Encoder, Mem
from targets.i8086.pc import rom
from targets.i8086.processor import PROCESSOR as PLAIN_8086
from targets.i8086.x87_context import float_unit_saved
from targets.processor import Linker, Primitive

_INTERRUPT_STACKS = 512  # bytes each, for interrupts that come while DOS or the BIOS runs
_WORKING = (AX, BX, CX, DX, SI, DI)
# A hook (kernels/pc/interrupts.5th) is a far call of `interrupt-entry`. From that call's return address:
_PASSES_ON, _OLD_VECTOR = 1, 3


def _inline(emit: Callable[[Encoder], object], takes: int, leaves: int = 0, *clobbers: str) -> Primitive:
    def emit_inline(asm: Encoder, _: Linker) -> None:
        emit(asm)

    return Primitive(emit_inline, takes, leaves, clobbers, inline=True)


def _trap(number: int, takes: int = 0, leaves: int = 0) -> Primitive:
    return _inline(lambda asm: asm.data(trap_code(number)), takes, leaves)


def _host_call(asm: Encoder, _: Linker) -> None:
    asm.data(trap_code(rom.HOST_CALL))
    asm.ret()


def _software_interrupt(number: int) -> Primitive:
    """ax bx cx dx -- ax bx cx dx"""

    def emit(asm: Encoder, _: Linker) -> None:
        asm.push(ES, BP)  # some BIOS versions lose BP when they scroll
        asm.interrupt(number)
        asm.pop(BP, ES)
        asm.ret()

    return Primitive(emit, 4, 4, ("si", "di"))


def _dos(asm: Encoder, _: Linker) -> None:
    """ax bx cx dx -- ax dx failed; a second name, for renaming, is at bx."""
    asm.push(ES, DS)
    asm.pop(ES)
    asm.mov(DI, BX)
    asm.interrupt(0x21)
    asm.mov(BX, DX)
    asm.alu("sbb", CX, CX)
    asm.pop(ES)
    asm.ret()


def _dos_out(asm: Encoder) -> None:
    asm.mov(DL, AL)
    asm.mov(AH, 0x02)
    asm.interrupt(0x21)


def _far_read(wide: bool) -> Primitive:
    """segment offset -- value"""

    def emit(asm: Encoder) -> None:
        asm.push(DS)
        asm.mov(DS, AX)
        asm.mov(AX if wide else AL, Mem(0, BX))
        if not wide:
            asm.mov(AH, 0)
        asm.pop(DS)

    return _inline(emit, 2, 1)


def _far_write(wide: bool) -> Primitive:
    """value segment offset --"""

    def emit(asm: Encoder) -> None:
        asm.push(DS)
        asm.mov(DS, BX)
        asm.mov(BX, CX)
        asm.mov(Mem(0, BX), AX if wide else AL)
        asm.pop(DS)

    return _inline(emit, 3, 0, "bx")


def _far_move(asm: Encoder, _: Linker) -> None:
    """from-segment from to-segment to count --"""
    asm.push(DS, ES)
    asm.mov(DS, AX)
    asm.mov(ES, CX)
    asm.mov(DI, DX)
    asm.mov(CX, SI)
    asm.mov(SI, BX)
    asm.plain("rep", "movsb")
    asm.pop(ES, DS)
    asm.ret()


def _far_fill(asm: Encoder, _: Linker) -> None:
    """byte segment count offset --"""
    asm.push(ES)
    asm.mov(ES, BX)
    asm.mov(DI, DX)
    asm.plain("rep", "stosb")
    asm.pop(ES)
    asm.ret()


def _select_segment(asm: Encoder) -> None:
    asm.push(ES)
    asm.mov(ES, AX)
    asm.pop(AX)


def _disable_interrupts(asm: Encoder) -> None:
    asm.plain("pushf", "cli")
    asm.pop(AX)


def _restore_interrupts(asm: Encoder) -> None:
    asm.push(AX)
    asm.plain("popf")


def _interrupt_entry(asm: Encoder, linker: Linker) -> None:
    """Calls `serve-interrupt ( address hook in-fifth -- )` with everything saved that Fifth code uses."""
    not_passed_on, in_fifth = Label(), Label()
    asm.push(*_WORKING, DS, ES, BP)
    asm.mov(BP, SP)
    hook, data_segment, address, segment = (Mem(offset, BP) for offset in range(18, 26, 2))
    asm.mov(DS, data_segment)
    asm.mov(ES, data_segment)
    asm.mov(BX, hook)
    asm.alu("cmp", Mem(_PASSES_ON, BX), 0)
    asm.jump_if("e", not_passed_on)
    asm.plain("pushf")
    asm.call_far(Mem(_OLD_VECTOR, BX))
    asm.bind(not_passed_on)

    asm.plain("cld")
    asm.mov(DX, address)
    asm.mov(SI, SS)
    asm.mov(DI, SP)
    asm.mov(AX, CS)
    asm.alu("sub", AX, segment)
    asm.mov(BP, Mem(0, BP))
    asm.jump_if("e", in_fifth)
    stacks = linker.system_data("interrupt-stacks", 2 * _INTERRUPT_STACKS)
    asm.mov(CX, DS)
    asm.mov(SS, CX)
    asm.mov(SP, stacks + _INTERRUPT_STACKS)
    asm.mov(BP, stacks + 2 * _INTERRUPT_STACKS)
    asm.bind(in_fifth)
    asm.push(SI, DI)

    scratch, cells = linker.memory.scratch, linker.processor.scratch_size // 2
    asm.mov(SI, scratch)
    asm.mov(CX, cells)
    save = asm.here()
    asm.push(Mem(0, SI))
    asm.alu("add", SI, 2)
    asm.loop(save)
    asm.alu("and", BP, -2)  # it may be caught between two single steps
    asm.mov(Mem(scratch), BP)
    asm.alu("sub", BP, 6)
    asm.alu("cmp", AX, 1)
    asm.alu("sbb", AX, AX)
    for offset, register in ((4, DX), (2, BX), (0, AX)):
        asm.mov(Mem(offset, BP), register)
    with float_unit_saved(asm, linker):
        asm.call(linker.address_of("serve-interrupt"))
        asm.plain("cli")

    asm.mov(SI, scratch + 2 * cells)
    asm.mov(CX, cells)
    restore = asm.here()
    asm.alu("sub", SI, 2)
    asm.pop(Mem(0, SI))
    asm.loop(restore)
    asm.pop(DI, SI)
    asm.mov(SS, SI)
    asm.mov(SP, DI)
    asm.pop(BP, ES, DS, *reversed(_WORKING))
    asm.alu("add", SP, 4)
    asm.plain("iret")


PRIMITIVES = {
    "host-call": Primitive(_host_call, None),
    "host-fail": replace(_trap(rom.FAILED, 2), returns=False),
    "start-stopwatch": _trap(rom.START_STOPWATCH),
    "stop-stopwatch": _trap(rom.STOP_STOPWATCH, 0, 2),
    "dos": Primitive(_dos, 4, 3, ("dx", "si", "di")),
    "dos-out": _inline(_dos_out, 1, 0, "ax", "dx"),
    "video-bios": _software_interrupt(0x10),
    "printer-bios": _software_interrupt(0x17),
    "mouse-driver": _software_interrupt(0x33),
    "far-read": _far_read(wide=True),
    "far-read-byte": _far_read(wide=False),
    "far-write": _far_write(wide=True),
    "far-write-byte": _far_write(wide=False),
    "far-move": Primitive(_far_move, 5, 0, ("cx", "si", "di")),
    "far-fill": Primitive(_far_fill, 4, 0, ("cx", "di")),
    "data-segment": _inline(lambda asm: asm.mov(AX, DS), 0, 1),
    "code-segment": _inline(lambda asm: asm.mov(AX, CS), 0, 1),
    "select-segment": _inline(_select_segment, 1, 1),
    "restore-segment": _inline(lambda asm: asm.mov(ES, AX), 1),
    "disable-interrupts": _inline(_disable_interrupts, 0, 1),
    "restore-interrupts": _inline(_restore_interrupts, 1),
    "idle": _inline(lambda asm: asm.plain("sti", "hlt"), 0),
    "interrupt-entry": Primitive(_interrupt_entry, None),
}

PROCESSOR = replace(PLAIN_8086, primitives={**PLAIN_8086.primitives, **PRIMITIVES})
