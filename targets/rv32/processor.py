"""RV32 as the compiler sees it, with the routines that switch its stacks and enter its traps."""

from targets.processor import Linker, Primitive, Processor
from targets.rv32 import instructions as i
from targets.rv32.codegen import GP_OFFSET, WORKING, CodeGenerator
from targets.rv32.encoder import Encoder
from targets.rv32.instructions import A0, A1, A2, GP, RA, S0, SP, T0, T1, T2, ZERO

_STACK_BASE = (GP, -GP_OFFSET)


def set_stacks(asm: Encoder, linker: Linker) -> None:
    """Empty stacks, with room for the return address of a word that is then jumped to. No device may interrupt."""
    asm.op("csrrw", ZERO, ZERO, i.MIE)
    asm.constant(GP, linker.memory.scratch + GP_OFFSET)
    asm.constant(SP, linker.memory.return_stack.stop - 4)
    asm.constant(S0, linker.memory.data_stack.stop)
    asm.op("sw", S0, *_STACK_BASE)
    asm.op("csrrsi", ZERO, i.ENABLED, i.MSTATUS)


def _restart(asm: Encoder, linker: Linker) -> None:
    set_stacks(asm, linker)
    asm.op("jalr", RA, A0, 0)


def _leave_stacks(asm: Encoder) -> None:
    asm.op("sw", RA, SP, 0)
    asm.op("lw", T0, *_STACK_BASE)
    asm.push(SP, [S0, T0])
    asm.move(T1, SP)


def _swap_stacks(asm: Encoder, _: Linker) -> None:
    _leave_stacks(asm)
    asm.move(SP, A0)
    asm.move(A0, T1)
    asm.pop(SP, [RA, S0, T0])
    asm.op("sw", T0, *_STACK_BASE)
    asm.op("jalr", ZERO, RA, 0)


def _start_stacks(asm: Encoder, _: Linker) -> None:
    _leave_stacks(asm)
    asm.move(S0, A1)
    asm.op("sw", S0, *_STACK_BASE)
    asm.push(S0, [T1])
    asm.op("addi", SP, A2, -4)
    asm.op("jalr", RA, A0, 0)


def _trap_entry(asm: Encoder, linker: Linker) -> None:
    """The way into `serve-trap ( address cause -- )` and back. The routine may go on in another process meanwhile."""
    registers = [RA, T0, T1, T2, S0, *WORKING]
    asm.push(SP, registers)
    asm.op("csrrs", T0, ZERO, i.MEPC)
    asm.op("csrrs", T1, ZERO, i.MSTATUS)
    asm.op("lw", T2, *_STACK_BASE)
    asm.push(SP, [T0, T1, T2])
    asm.op("sw", S0, *_STACK_BASE)
    asm.op("csrrs", T1, ZERO, i.MCAUSE)
    asm.push(S0, [T0, T1])
    asm.call(linker.address_of("serve-trap"))
    asm.pop(SP, [T0, T1, T2])
    asm.op("csrrw", ZERO, T1, i.MSTATUS)
    asm.op("csrrw", ZERO, T0, i.MEPC)
    asm.op("sw", T2, *_STACK_BASE)
    asm.pop(SP, registers)
    asm.op("mret")


def _inline(takes: int, leaves: int, *code: tuple[str, *tuple[int, ...]]) -> Primitive:
    def emit(asm: Encoder, _: Linker) -> None:
        for name, *operands in code:
            asm.op(name, *operands)

    return Primitive(emit, takes, leaves, (), inline=True)


_ENABLE = ("csrrsi", ZERO, i.ENABLED, i.MSTATUS)

PRIMITIVES = {
    "restart": Primitive(_restart, 1, returns=False),
    "swap-stacks": Primitive(_swap_stacks, 1, 1),
    "start-stacks": Primitive(_start_stacks, 3, 1),
    "trap-entry": Primitive(_trap_entry, None),
    "set-trap-vector": _inline(1, 0, ("csrrw", ZERO, A0, i.MTVEC)),
    "unmask": _inline(1, 0, ("csrrs", ZERO, A0, i.MIE)),
    "disable-interrupts": _inline(0, 1, ("csrrci", A0, i.ENABLED, i.MSTATUS), ("andi", A0, A0, i.ENABLED)),
    "restore-interrupts": _inline(1, 0, ("csrrs", ZERO, A0, i.MSTATUS)),
    "await-interrupt": _inline(0, 0, ("wfi",), _ENABLE),  # WFI ends on a request even while interrupts are off
    "fetch-new-code": _inline(0, 0, ("fence.i",)),
}

PROCESSOR = Processor(
    "rv32",
    cell_bits=32,
    signed=True,
    registers=tuple(i.REGISTER_NAMES[register] for register in WORKING),
    spill_cells=0,
    generator=CodeGenerator,
    primitives=PRIMITIVES,
    alignment=4,
    disassembler="targets.rv32.disassembler",
)
