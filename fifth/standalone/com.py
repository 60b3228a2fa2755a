"""A program for DOS."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fifth.errors import CompileError
from fifth.modes import Mode
from fifth.standalone.program import Program, call, code_of
from targets import console
from targets.i8086.encoder import Encoder
from targets.i8086.pc import layout
from targets.i8086.pc.com import BROKEN, ORIGIN, PROCESSOR
from targets.ir import ops
from targets.ir.ops import Definition, Op

KERNELS = ("standalone.5th", "pc/com.5th", "pc/console.5th", *layout.DEVICE_KERNELS)
_CODE_END = 0xFF00  # DOS keeps a stack above
_AFTER_JUMP = ORIGIN + 3


def _for_dos(character: str) -> bytes:
    return unicodedata.normalize("NFKD", character).encode("cp437", "ignore") or b"?"


@contextmanager
def _dos_strings(program: Program) -> Iterator[None]:
    """Meanwhile the program's strings are in code page 437 alone."""
    texts = {op: op.operand for op in program.reach.of(ops.TEXT)}
    warned = set()
    for op, encoded in texts.items():
        text = unicodedata.normalize("NFC", console.Decoder().decode(encoded, final=True))
        op.operand = b"".join(_for_dos(c) if console.FOREIGN.match(c) else c.encode("cp437") for c in text)
        for character in "".join(console.FOREIGN.findall(text)):
            if character not in warned:
                warned.add(character)
                name = f"{character!r} (U+{ord(character):04X})"
                instead = _for_dos(character).decode("cp437")
                warning = f"{op.place}: warning: DOS cannot show {name}, so the program prints '{instead}'\n"
                program.mode.session.console.write_error(warning)
    try:
        yield
    finally:
        for op, encoded in texts.items():
            op.operand = encoded


def build_com(mode: Mode, command: Definition) -> bytes:
    program = Program(mode, command, KERNELS, whole=True)
    old = program.old_code_range if program.keeps_addresses else range(0)
    if old and old.start < layout.MODE_1.code.start:
        raise CompileError(f"a .COM file cannot hold the code that lies at ${old.start:04X}: DOS starts it at $0100")
    memory = replace(layout.MODE_1, code=range(max(old.stop, _AFTER_JUMP), _CODE_END))
    kernel = program.new_kernel(PROCESSOR, memory)
    image = kernel.image

    def when(condition: bool, *words: str) -> list[Op]:
        return [call(word) for word in words if condition]

    main = [
        *when(program.reach.uses_float_unit, "check-coprocessor"),
        *when(program.uses("skip-blanks"), "read-command-tail"),
        *program.main_text(),
        *when(program.uses("play-melody"), "finish-melody"),
    ]
    kernel.make("program", [*main, Op(ops.LITERAL, 0), call("exit-program")])
    on_break = when(program.uses("set-break-routine"), "recover-from-break", "run-break-routine")
    kernel.make("program-broken", [*on_break, Op(ops.LITERAL, BROKEN), call("exit-program")])
    with _dos_strings(program):
        image.address_of("program")
        old_code = program.old_code(image) if old else b""
        jump = Encoder()
        jump.jmp(image.address_of("start-program"))
    code = code_of(image, ORIGIN)
    for address, part in ((ORIGIN, jump.assemble(ORIGIN)), (max(old.start, ORIGIN), old_code)):
        code[address - ORIGIN : address - ORIGIN + len(part)] = part
    return bytes(code)
