"""A program for DOS."""

import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from fifth.modes import Mode
from fifth.standalone.program import Program, call, code_of
from targets import console
from targets.i8086.encoder import Encoder
from targets.i8086.pc import layout
from targets.i8086.pc.com import ORIGIN, PROCESSOR
from targets.ir import ops
from targets.ir.ops import Definition, Op

KERNELS = ("standalone.5th", "pc/com.5th", "pc/console.5th", *layout.DEVICE_KERNELS)
_CODE_END = 0xFF00  # DOS keeps a stack above
_BROKEN = 130  # the exit status after Ctrl-Break, as for ipu itself

# Each may add to a program before it is compiled.
preparers: list[Callable[[Program], None]] = []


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
    program = Program(mode, command, PROCESSOR, mode.image.memory, KERNELS)
    start = layout.MODE_1.code.start
    first = max(mode.image.code_pointer, start) if program.keeps_addresses else start
    program.memory = replace(layout.MODE_1, code=range(first, _CODE_END))
    for prepare in preparers:
        prepare(program)
    kernel = program.new_kernel()
    image, used = kernel.image, program.reach.kernel_words

    def if_used(word: str, *then: str) -> list[Op]:
        return [*map(call, then)] if word in used else []

    main = [
        *if_used("skip-blanks", "read-command-tail"),
        *program.main_text(),
        *if_used("play-melody", "finish-melody"),
    ]
    kernel.make("program", [*main, Op(ops.LITERAL, 0), call("exit-program")])
    on_break = if_used("set-break-routine", "recover-from-break", "run-break-routine")
    kernel.make("program-broken", [*on_break, Op(ops.LITERAL, _BROKEN), call("exit-program")])
    with _dos_strings(program):
        image.address_of("program")
        old_code = program.old_code(image) if program.keeps_addresses else b""
        jump = Encoder()
        jump.jmp(image.address_of("start-program"))
    code = code_of(image, ORIGIN)
    for address, part in ((ORIGIN, jump.assemble(ORIGIN)), (start, old_code)):
        code[address - ORIGIN : address - ORIGIN + len(part)] = part
    return bytes(code)
