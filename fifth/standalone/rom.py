"""A program that starts from reset."""

from dataclasses import replace

from fifth.modes import Mode
from fifth.standalone.data import clearing, reachable_data, writing
from fifth.standalone.program import Program, call, code_of
from targets.boards import BoardKind, Settings
from targets.ir import ops
from targets.ir.ops import Definition, Op, Space

# A program ends in a jump to itself. One of these follows that jump, so that a simulator can tell.
END_MARKS = {"program-ended": b"\xffEND0", "program-failed": b"\xffEND1"}
_ERASED = b"\xff"


def build_rom(mode: Mode, command: Definition, kind: BoardKind, settings: Settings) -> bytes:
    """The bytes from the board's origin on."""
    files = ("standalone.5th", "rom.5th", *(name.removesuffix(".5th") + ".5th" for name in kind.kernels))
    program = Program(mode, command, kind.processor, kind.rom_memory(settings), files)
    program.constants |= kind.constants(settings)
    program.before.append(call("uart-init"))
    # Variables, and code that is reached by number, stay where they are in the session.
    old, code = mode.image.memory, program.memory.code
    kept = [old.data.start] * (mode.image.data_pointer > old.data.start) + [old.code.start] * program.keeps_addresses
    program.memory = replace(
        program.memory, code=range(code.start, min([code.stop, *(n for n in kept if n > code.start)]))
    )

    kernel = program.new_kernel()
    image, longest = kernel.image, kind.processor.mask
    for name, mark in END_MARKS.items():
        kernel.make(name, [Op(ops.REPEAT), Op(ops.MACHINE_CODE, ops.MachineCode(b""))][:1])
        loop = image.address_of(name)
        kernel.make(f"{name}-mark", [Op(ops.MACHINE_CODE, ops.MachineCode(mark))])
        image.address_of(f"{name}-mark")
        kernel.make(name, [Op(ops.LITERAL, loop)])
    return b""
