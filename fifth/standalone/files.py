"""The files that a program is kept in."""

import io
import os

from fifth.board_settings import find_board
from fifth.modes import Mode
from fifth.standalone.com import build_com
from fifth.standalone.rom import build_rom
from targets.ir.ops import Definition


def intel_hex(code: bytes, origin: int) -> bytes:
    from intelhex import IntelHex

    records, text = IntelHex(), io.StringIO()
    records.frombytes(code, origin)
    records.write_hex_file(text)
    return text.getvalue().encode("ascii")


def program_files(mode: Mode, command: Definition, name: str) -> dict[str, bytes]:
    """Their names and contents."""
    stem, ending = os.path.splitext(name)
    kind, settings = find_board(mode.session.settings, mode.board)
    if kind.name == "pc":
        return {name if ending.lower() == ".com" else f"{name}.COM": build_com(mode, command)}
    code = build_rom(mode, command, kind, settings)
    stem = stem if ending.lower() in (".hex", ".bin") else name
    return {f"{stem}.hex": intel_hex(code, kind.origin(settings)), f"{stem}.bin": code}
