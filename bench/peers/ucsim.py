"""Runs an image in ucsim, the simulator that comes with SDCC."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from intelhex import IntelHex

from bench.timing import Finished, process

FOR_8051 = ("s51", "-t", "8052", "-X", "11.0592M")
FOR_Z80 = ("sz80",)


def run(simulator: Sequence[str], memory: bytes, *commands: str) -> Finished:
    """Loads `memory` at address 0, and carries out the commands."""
    with TemporaryDirectory() as name:
        image = IntelHex()
        image.frombytes(memory)
        image.write_hex_file(str(Path(name, "image.ihx")))
        Path(name, "commands").write_text("\n".join(['file "image.ihx"', *commands, "quit\n"]))
        return process(*simulator, "-b", "-C", "commands", folder=Path(name))
