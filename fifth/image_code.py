"""Machine code as bytes, for those who write it into files or over other code."""

from targets.image import Image
from targets.ir.ops import Space

ERASED = b"\xff"  # what an unprogrammed ROM holds


def code_of(image: Image, origin: int, filler: bytes = b"\0") -> bytearray:
    code = bytearray(filler * (image.code_pointer - origin))
    for space, address, data in image.take_changes():
        if space is Space.CODE:
            code[address - origin : address - origin + len(data)] = data
    return code


def jump_code(image: Image, origin: int, destination: int) -> bytes:
    generator = image.new_generator()
    generator.jump(destination)
    code: bytes = generator.asm.assemble(origin)
    return code
