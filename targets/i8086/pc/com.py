"""How a .COM program of Fifth's starts and ends.

Its data segment follows its code. Then come the stack segment, and a copy of the interrupt vectors for the end.
"""

from dataclasses import replace

from targets.assembler import Destination, Label
from targets.i8086.encoder import AH, AL, AX, BP, BX, CS, CX, DI, DS, ES, SI, SP, SS, Encoder, Mem
from targets.i8086.pc import primitives
from targets.memory_map import MemoryMap
from targets.processor import Linker, Primitive

ORIGIN = 0x100
BROKEN = 130  # the exit status after Ctrl-Break, as for ipu itself
SEGMENT_SIZE, _VECTORS_SIZE = 0x1000, 0x40  # in paragraphs
_TIMER, _BREAK_KEY, _DOS_BREAK, _FONT = (4 * number for number in (0x08, 0x1B, 0x23, 0x43))
# In the program segment prefix. All but the first lie where DOS has put a file control block.
_MEMORY_END = Mem(0x02, segment=CS)
_OLD_TIMER, _OLD_BREAK_KEY, _STACK_SEGMENT, _MASK, _BREAK_NOTE = (
    Mem(offset, segment=CS) for offset in (92, 96, 100, 102, 103)
)
_NO_MEMORY = 8  # DOS's code for it, as the exit status


def _copy_vectors(asm: Encoder) -> None:
    asm.alu("xor", SI, SI)
    asm.alu("xor", DI, DI)
    asm.mov(CX, 8 * _VECTORS_SIZE)
    asm.plain("rep", "movsw")


def claim_memory(asm: Encoder, code_end: Destination) -> None:
    """Find the segments, clear the data and note the machine's state. Leaves interrupts off."""
    room = Label()
    asm.mov(BX, CS)
    asm.emit(0x81, 0xC3)  # ADD BX
    asm.refer(code_end, (2, lambda _, size: ((size + 15 >> 4) + SEGMENT_SIZE).to_bytes(2, "little")))
    asm.mov(_STACK_SEGMENT, BX)
    asm.lea(AX, Mem(SEGMENT_SIZE + _VECTORS_SIZE, BX))
    asm.alu("cmp", AX, _MEMORY_END)
    asm.jump_if("be", room)
    asm.mov(AX, 0x4C00 | _NO_MEMORY)
    asm.interrupt(0x21)

    asm.bind(room)
    asm.lea(AX, Mem(-SEGMENT_SIZE, BX))
    asm.mov(ES, AX)
    asm.alu("xor", AX, AX)
    asm.mov(DS, AX)
    asm.alu("xor", DI, DI)
    asm.mov(CX, 0x8000)
    asm.plain("cld", "rep", "stosw", "cli")
    asm.port_in(0x21)
    asm.mov(_MASK, AX)  # which also clears _BREAK_NOTE
    asm.lea(AX, Mem(SEGMENT_SIZE, BX))
    asm.mov(ES, AX)
    _copy_vectors(asm)


def _take_vector(asm: Encoder, vector: int, routine: Label, old: Mem | None) -> None:
    asm.mov_address(AX, routine)
    for half in (0, 2):
        if half:
            asm.mov(AX, CS)
        if old is None:
            asm.mov(Mem(vector + half), AX)
        else:
            asm.xchg(AX, Mem(vector + half))
            asm.mov(old._replace(offset=old.offset + half), AX)


def enter_fifth(asm: Encoder, memory: MemoryMap, on_break: Destination) -> None:
    """Listen for Ctrl-Break, set every register that Fifth code relies on, and go to BX. DS is 0, interrupts off."""
    timer, break_key, broken, go_on = (Label() for _ in range(4))
    _take_vector(asm, _TIMER, timer, _OLD_TIMER)
    _take_vector(asm, _BREAK_KEY, break_key, _OLD_BREAK_KEY)
    _take_vector(asm, _DOS_BREAK, broken, None)
    asm.jmp(go_on)

    # Ctrl-Break only leaves a note. DOS acts on its own note at its next call, and the timer on ours.
    asm.bind(break_key)
    asm.mov(_BREAK_NOTE._replace(wide=False), 1)
    asm.jmp_far(_OLD_BREAK_KEY)

    not_now = asm.here()
    asm.pop(AX)
    asm.plain("iret")
    asm.bind(timer)
    asm.plain("pushf")
    asm.call_far(_OLD_TIMER)
    asm.push(AX)
    asm.mov(AX, SS)
    asm.alu("cmp", AX, _STACK_SEGMENT)  # DOS has stacks of its own
    asm.jump_if("ne", not_now)
    asm.shift("shr", _BREAK_NOTE._replace(wide=False))
    asm.jump_if("ae", not_now)
    asm.bind(broken)
    asm.plain("cli")
    asm.mov_address(BX, on_break)

    asm.bind(go_on)
    asm.mov(AX, _STACK_SEGMENT)
    asm.mov(SS, AX)
    asm.mov(SP, memory.return_stack.stop)
    asm.mov(BP, memory.data_stack.stop)
    asm.alu("sub", AH, SEGMENT_SIZE >> 8)
    asm.mov(DS, AX)
    asm.mov(ES, AX)
    asm.mov(Mem(memory.scratch), BP)
    asm.plain("cld", "sti")
    asm.jmp(BX)


def restore_machine(asm: Encoder) -> None:
    """Put vectors, interrupt mask, timer and speaker as they were found. Keeps BX; leaves ES 0 and interrupts off."""
    asm.plain("cli")
    asm.mov(AX, _STACK_SEGMENT)
    asm.alu("add", AH, SEGMENT_SIZE >> 8)
    asm.mov(DS, AX)
    asm.alu("xor", AX, AX)
    asm.mov(ES, AX)
    for half in (_FONT, _FONT + 2):  # it belongs to the screen mode, which stays
        asm.push(Mem(half, segment=ES))
        asm.pop(Mem(half))
    _copy_vectors(asm)
    asm.mov(AX, _MASK)
    asm.port_out(0x21)
    for port, value in ((0x20, 0x20), (0x43, 0x36), (0x40, 0)):
        asm.mov(AL, value)
        asm.port_out(port)
    asm.port_out(0x40)
    asm.port_in(0x61)
    asm.alu("and", AL, 0xFC)
    asm.port_out(0x61)


def leave_to_dos(asm: Encoder) -> None:
    """The exit status is in BL."""
    asm.plain("sti")
    asm.xchg(AX, BX)
    asm.mov(AH, 0x4C)
    asm.interrupt(0x21)


def _start(asm: Encoder, linker: Linker) -> None:
    """It must be the last routine of its image, as it finds the end of the code at its own."""
    main, on_break, end = linker.address_of("program"), linker.address_of("program-broken"), Label()
    claim_memory(asm, end)
    asm.mov_address(BX, main)
    enter_fifth(asm, linker.memory, on_break)
    asm.bind(end)


def _exit(asm: Encoder, _: Linker) -> None:
    """status --"""
    asm.xchg(AX, BX)
    restore_machine(asm)
    leave_to_dos(asm)


_HOST_ONLY = ("host-call", "host-fail", "start-stopwatch", "stop-stopwatch")
DOS_PRIMITIVES = {name: each for name, each in primitives.PROCESSOR.primitives.items() if name not in _HOST_ONLY}
PROCESSOR = replace(
    primitives.PROCESSOR,
    primitives={
        **DOS_PRIMITIVES,
        "start-program": Primitive(_start, None, returns=False),
        "exit-program": Primitive(_exit, 1, returns=False),
    },
)
