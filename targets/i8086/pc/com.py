"""How a .COM program of Fifth's starts and ends.

Its data segment follows its code. Then come the stack segment, and a copy of the interrupt vectors for the end.
"""

from dataclasses import replace

from targets.assembler import Label
from targets.i8086.encoder import AH, AL, AX, BP, BX, CS, CX, DI, DS, ES, SI, SP, SS, Encoder, Mem
from targets.i8086.pc import primitives
from targets.processor import Linker, Primitive

ORIGIN = 0x100
_SEGMENT_SIZE, _VECTORS_SIZE = 0x1000, 0x40  # in paragraphs
_TIMER, _BREAK_KEY, _DOS_BREAK, _FONT = (4 * number for number in (0x08, 0x1B, 0x23, 0x43))
# In the program segment prefix. All but the first lie where DOS has put a file control block.
_MEMORY_END = Mem(0x02, segment=CS)
_OLD_TIMER, _OLD_BREAK_KEY, _STACK_SEGMENT, _MASK, _BROKEN = (Mem(at, segment=CS) for at in (92, 96, 100, 102, 103))
_NO_MEMORY = 8  # DOS's code for it, as the exit status


def _enter_fifth(asm: Encoder, linker: Linker) -> None:
    """Set every register that Fifth code relies on. Interrupts are off."""
    memory = linker.memory
    asm.mov(AX, _STACK_SEGMENT)
    asm.mov(SS, AX)
    asm.mov(SP, memory.return_stack.stop)
    asm.mov(BP, memory.data_stack.stop)
    asm.alu("sub", AH, _SEGMENT_SIZE >> 8)
    asm.mov(DS, AX)
    asm.mov(ES, AX)
    asm.mov(Mem(memory.scratch), BP)
    asm.plain("cld", "sti")


def _copy_vectors(asm: Encoder) -> None:
    asm.alu("xor", SI, SI)
    asm.alu("xor", DI, DI)
    asm.mov(CX, 8 * _VECTORS_SIZE)
    asm.plain("rep", "movsw")


def _take_vector(asm: Encoder, vector: int, routine: Label, old: Mem | None) -> None:
    """DS is 0."""
    asm.mov_address(AX, routine)
    for half in (0, 2):
        if half:
            asm.mov(AX, CS)
        if old is None:
            asm.mov(Mem(vector + half), AX)
        else:
            asm.xchg(AX, Mem(vector + half))
            asm.mov(old._replace(offset=old.offset + half), AX)


def _start(asm: Encoder, linker: Linker) -> None:
    """It must be the last routine of its image, as it finds the end of the code at its own."""
    main, on_break = linker.address_of("program"), linker.address_of("program-broken")
    end, room, timer, break_key, broken, go_on = (Label() for _ in range(6))
    asm.mov(AX, CS)
    asm.emit(0x05)  # ADD AX
    asm.refer(end, (2, lambda _, size: ((size + 15 >> 4) + _SEGMENT_SIZE).to_bytes(2, "little")))
    asm.mov(_STACK_SEGMENT, AX)
    asm.mov(BX, AX)
    asm.alu("add", AX, _SEGMENT_SIZE + _VECTORS_SIZE)
    asm.alu("cmp", AX, _MEMORY_END)
    asm.jump_if("be", room)
    asm.mov(AX, 0x4C00 | _NO_MEMORY)
    asm.interrupt(0x21)

    asm.bind(room)
    asm.plain("cli", "cld")
    asm.lea(AX, Mem(_SEGMENT_SIZE, BX))
    asm.mov(ES, AX)
    asm.alu("xor", AX, AX)
    asm.mov(DS, AX)
    asm.port_in(0x21)
    asm.mov(_MASK, AX)  # which also clears _BROKEN
    _copy_vectors(asm)
    _take_vector(asm, _TIMER, timer, _OLD_TIMER)
    _take_vector(asm, _BREAK_KEY, break_key, _OLD_BREAK_KEY)
    _take_vector(asm, _DOS_BREAK, broken, None)
    asm.lea(AX, Mem(-_SEGMENT_SIZE, BX))
    asm.mov(ES, AX)
    asm.alu("xor", AX, AX)
    asm.alu("xor", DI, DI)
    asm.mov(CX, 0x8000)
    asm.plain("rep", "stosw")
    asm.mov_address(BX, main)
    asm.jmp(go_on)

    # Ctrl-Break only leaves a note. DOS acts on its own note at its next call, and the timer on ours.
    asm.bind(break_key)
    asm.mov(_BROKEN._replace(wide=False), 1)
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
    asm.shift("shr", _BROKEN._replace(wide=False))
    asm.jump_if("ae", not_now)
    asm.bind(broken)
    asm.plain("cli")
    asm.mov_address(BX, on_break)
    asm.bind(go_on)
    _enter_fifth(asm, linker)
    asm.jmp(BX)
    asm.bind(end)


def _exit(asm: Encoder, _: Linker) -> None:
    """status -- ; leaves vectors, interrupt mask, timer and speaker as they were found."""
    asm.plain("cli")
    asm.xchg(AX, BX)
    asm.mov(AX, _STACK_SEGMENT)
    asm.alu("add", AH, _SEGMENT_SIZE >> 8)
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
    asm.plain("sti")
    asm.xchg(AX, BX)
    asm.mov(AH, 0x4C)
    asm.interrupt(0x21)


_HOST_ONLY = ("host-call", "host-fail", "start-stopwatch", "stop-stopwatch")
PROCESSOR = replace(
    primitives.PROCESSOR,
    primitives={
        **{name: each for name, each in primitives.PROCESSOR.primitives.items() if name not in _HOST_ONLY},
        "start-program": Primitive(_start, None, returns=False),
        "exit-program": Primitive(_exit, 1, returns=False),
    },
)
