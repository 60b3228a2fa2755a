"""A program for DOS."""

from dataclasses import replace

from fifth.errors import CompileError
from fifth.image_code import code_of
from fifth.modes import Mode
from fifth.standalone.program import Program, call
from fifth.standalone.strings import dos_strings
from targets.i8086.encoder import Encoder
from targets.i8086.pc import layout
from targets.i8086.pc.com import BROKEN, ORIGIN, PROCESSOR
from targets.ir import ops
from targets.ir.ops import Definition, Op

KERNELS = ("standalone.5th", "pc/com.5th", "pc/console.5th", *layout.DEVICE_KERNELS)
_CODE_END = 0xFF00  # DOS keeps a stack above
_AFTER_JUMP = ORIGIN + 3
_NEEDING_BOARDS = ("remote-call", "listen", "to-mode", "from-mode")


def build_com(mode: Mode, command: Definition) -> bytes:
    program = Program(mode, command, KERNELS, whole=True)
    if mode.number == 1 and not program.certain.kernel_words.isdisjoint(_NEEDING_BOARDS):
        from fifth.standalone.hub import add_boards

        add_boards(program)
    old = program.old_code_range if program.keeps_addresses else range(0)
    if old and old.start < layout.MODE_1.code.start:
        raise CompileError(f"a .COM file cannot hold the code that lies at ${old.start:04X}: DOS starts it at $0100")
    memory = replace(layout.MODE_1, code=range(max(old.stop, _AFTER_JUMP), _CODE_END))
    kernel = program.new_kernel(PROCESSOR, memory)
    image = kernel.image

    def when(condition: bool, *words: str) -> list[Op]:
        return [call(word) for word in words if condition]

    main = [
        *when(program.certain.uses_float_unit, "check-coprocessor"),
        *when(program.uses("skip-blanks"), "read-command-tail"),
        *program.main_text(),
        *when(program.uses("play-melody"), "finish-melody"),
    ]
    kernel.make("program", [*main, Op(ops.LITERAL, 0), call("exit-program")])
    on_break = when(program.uses("set-break-routine"), "recover-from-break", "run-break-routine")
    kernel.make("program-broken", [*on_break, Op(ops.LITERAL, BROKEN), call("exit-program")])
    with dos_strings(program):
        image.address_of("program")
        old_code = program.old_code(image) if old else b""
        jump = Encoder()
        jump.jmp(image.address_of("start-program"))
    code = code_of(image, ORIGIN)
    for address, part in ((ORIGIN, jump.assemble(ORIGIN)), (max(old.start, ORIGIN), old_code)):
        code[address - ORIGIN : address - ORIGIN + len(part)] = part
    return bytes(code)
