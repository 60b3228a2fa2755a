"""A program's strings, as DOS can show them."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from fifth.standalone.program import Program
from targets import console
from targets.ir import ops


def _for_dos(character: str) -> bytes:
    return unicodedata.normalize("NFKD", character).encode("cp437", "ignore") or b"?"


@contextmanager
def dos_strings(program: Program) -> Iterator[None]:
    """Meanwhile the program's strings are in code page 437 alone."""
    texts = {op: op.operand for op in program.reach.of(ops.TEXT)}
    warned = set()
    try:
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
        yield
    finally:
        for op, encoded in texts.items():
            op.operand = encoded
