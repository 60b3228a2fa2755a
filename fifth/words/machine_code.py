"""Code that is placed by hand, or that is there already."""

import struct
from functools import partial

from fifth.compiling.compiler import Compiler
from fifth.compiling.declaring import read_new_name
from fifth.compiling.numbers import Form, compile_cells, integer_of, little_endian, read_integer, read_number
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError
from fifth.names.entries import Word
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.source import Place
from fifth.words.definitions import open_object
from targets import console
from targets.ir import ops
from targets.ir.ops import Definition, MachineCode, Space

words = Topic("Machine code")


def place_bytes(compiler: Compiler, data: bytes, word: Token, pointing_at: Definition | None = None) -> None:
    """Bytes join those before them, so that nothing comes between the parts of an instruction."""
    last = compiler.ops[-1] if compiler.ops else None
    if last is None or last.operation is not ops.MACHINE_CODE:
        last = ops.Op(ops.MACHINE_CODE, MachineCode(b""), word)
        compiler.ops.append(last)
    code = last.operand
    addresses = ((len(code.data), pointing_at),) if pointing_at else ()
    last.operand = MachineCode(code.data + data, code.addresses + addresses, code.relative)


def _place_item(compiler: Compiler, size: int, word: Token) -> None:
    reader, scope = compiler.reader, compiler.scope
    item = reader.peek()
    if size == 1 and item.is_string:
        place_bytes(compiler, console.encode(reader.string()), word)
        return
    number = read_number(compiler)
    if number is None:
        raise reader.expected("a number or a string" if size == 1 else "a number")
    if size == 2 and number.form is Form.FLOAT:
        place_bytes(compiler, struct.pack("<f", number.value), word)
        return
    is_wide = number.form is Form.LONG or (number.form is Form.ADDRESS and scope.processor.cell_bits == 32)
    size = 4 if size == 2 and is_wide else size
    if size == 2 and isinstance(number.code, Definition) and number.mode == scope.number:
        place_bytes(compiler, (int(number.value) & 0xFFFF).to_bytes(2, "little"), word, number.code)
        return
    place_bytes(compiler, little_endian(integer_of(compiler, number, item), size, item), word)


def _place_list(size: int, compiler: Compiler, word: Token) -> None:
    """item { "," item }"""
    _place_item(compiler, size, word)
    while compiler.reader.take(","):
        _place_item(compiler, size, word)


words.add(
    "BYTE", 'BYTE n, "text", …', "Places bytes in the code, where the processor runs them.", partial(_place_list, 1)
)
words.add(
    "WORD",
    "WORD n, %name, …",
    "Places 16-bit numbers in the code, low byte first. Floats and 32-bit numbers take two.",
    partial(_place_list, 2),
)


@words.declaration("ORIG", "ORIG address", "Moves the code pointer, so that the next word has this address.")
def set_origin(compiler: Compiler, word: Token) -> None:
    mode, operand = compiler.mode, compiler.reader.peek()
    image = mode.image
    lowest = image.memory.code.start if mode.number < 2 else 0
    address = read_integer(compiler, "an address", range(lowest, mode.processor.address_limit))
    if address % mode.processor.alignment:
        raise CompileError(f"code of {mode.title} starts at a multiple of {mode.processor.alignment}", operand)
    for routine in image.routines():
        if routine.address <= address < routine.end:
            raise CompileError(f"${address:04X} is in the code of '{routine.name}'", operand)
    if mode.is_rom(Space.CODE, address):
        cause = f"${address:04X} is in the ROM of {mode.title}, so code cannot be loaded there; KFL -1 makes an image"
        compiler.session.console.write_error(f"{operand}: warning: {cause}\n")
    image.set_origin(address)


@words.code(
    "ESR",
    "[OBJ n m] ESR address name",
    "Names code that is in memory already. It is called with the whole stack in memory, as ! calls.",
)
def name_routine(compiler: Compiler, word: Token) -> None:
    """["OBJ" n m] "ESR" address ["OBJ" n m] name"""
    signature, compiler.definition.signature = compiler.definition.signature, None
    compiler.require_nothing_pending(word)
    mode, reader = compiler.mode, compiler.reader
    address = read_integer(compiler, "the address of the code", range(mode.processor.address_limit))
    if signature is None and reader.peek().key == "obj":
        open_object(compiler, reader.next())
        signature = compiler.definition.signature
    name = read_new_name(compiler)
    if signature and name.text.endswith(":"):
        raise CompileError("a control word cannot be an object", name.place)
    compile_cells(compiler, address, mode.processor.address_cells, word)
    compiler.emit(ops.CALL_AT, None, word)
    text = Place(word.source, compiler.step_start, reader.position)
    mode.add(
        Word(name, mode.number, Definition(str(name), compiler.ops, signature, name.place), text, address), mode.mark()
    )
    compiler.end_step(StepKind.DECLARATION)
