"""A program that starts from reset."""

from dataclasses import replace
from functools import partial
from typing import Any

from fifth.image_code import ERASED, code_of
from fifth.modes import Mode
from fifth.network.monitor import board_files
from fifth.standalone.data import clearing, writing
from fifth.standalone.program import Program, call
from targets.boards import BoardKind, Settings
from targets.ir import ops
from targets.ir.ops import Definition, Op, Space
from targets.processor import Linker, Primitive

# A program ends in a jump to itself. One of these follows that jump, so that `ipu --run` can tell its exit status.
END_MARKS = (b"\xffEND0", b"\xffEND1")


def _stay(mark: bytes, asm: Any, linker: Linker) -> None:
    linker.processor.generator(linker, asm).jump(asm.here())
    asm.data(mark)


def build_rom(mode: Mode, command: Definition, kind: BoardKind, settings: Settings) -> bytes:
    """The bytes from the board's origin on."""
    files = ("standalone.5th", "rom.5th", *board_files(kind))
    program = Program(mode, command, files)
    program.constants |= kind.constants(settings)
    program.before.append(call("uart-init"))
    old = program.old_code_range if program.keeps_addresses else range(0)
    # Variables, and code that is reached by number, stay where they are in the session.
    memory = kind.rom_memory(settings)
    taken = [part.start for part in (*program.data, old) if part.start > memory.code.start]
    memory = replace(memory, code=range(memory.code.start, min([memory.code.stop, *taken])))
    # Interrupt routines go on when the command is done, so such a program has no end.
    marks = {
        "program-ended": b"" if program.uses("install-interrupt") else END_MARKS[0],
        "program-failed": END_MARKS[1],
    }
    endings = {name: Primitive(partial(_stay, mark), 0, returns=False) for name, mark in marks.items()}
    kernel = program.new_kernel(replace(kind.processor, primitives={**kind.processor.primitives, **endings}), memory)
    image, longest = kernel.image, kind.processor.mask

    main = [*writing(Space.CODE, old.start, program.old_code(image), longest)] if old else []
    main += program.main_text()
    if program.uses("begin-scheduling"):
        main.append(call("finish-processes"))
    kernel.make("program", [*main, call("program-ended")])
    image.address_of("program")
    # Only now is it known how much data the kernel has.
    parts = (*program.data, range(image.system_data_start, memory.data.stop))
    kernel.make("start", [*(op for part in parts for op in clearing(part, longest)), Op(ops.RUNTIME, "program")])
    boot = kind.boot(settings, image, image.address_of("start"))
    code = code_of(image, kind.origin(settings), ERASED)
    code[: len(boot)] = boot
    return bytes(code)
