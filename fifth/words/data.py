"""Declarations of variables, arrays, ports, classes and records, and access to memory by address."""

from functools import partial

from fifth import limits
from fifth.compiling.compiler import Compiler
from fifth.compiling.declaring import declare_each, read_class_in_brackets, read_leading_integer, read_new_name
from fifth.compiling.numbers import read_integer
from fifth.errors import CompileError
from fifth.names.classes import Class
from fifth.names.variables import CELL_SIZES, PROCESS_BASE, Component, Layout, Variable
from fifth.table import Topic
from fifth.text.reader import Token
from targets.ir import ops
from targets.ir.ops import Access, Space, Width

words = Topic("Data")

_LENGTHS = range(1, 1 << 31)
_WIDTHS = (
    ("", Width.CELL, "cells"),
    (".B", Width.BYTE, "bytes"),
    (".D", Width.DOUBLE, "doubles"),
    (".F", Width.FLOAT, "floats"),
)


def _addresses(compiler: Compiler) -> range:
    return range(compiler.scope.processor.address_limit)


def _read_item(
    compiler: Compiler, width: Width, is_array: bool, what: str, allowed: range
) -> tuple[Layout, int | None]:
    """[length ["," length]] [address] ["(" class ")"], with the last two in either order"""
    shape = []
    if is_array:
        shape.append(read_integer(compiler, "the length of the array", _LENGTHS))
        while len(shape) < limits.ARRAY_DIMENSIONS and compiler.reader.take(","):
            shape.append(read_integer(compiler, "the length of a row", _LENGTHS))
        if compiler.reader.peek().key == ",":
            raise CompileError(f"an array has at most {limits.ARRAY_DIMENSIONS} dimensions", compiler.reader.peek())
    points_to = read_class_in_brackets(compiler)
    address = read_leading_integer(compiler, what, allowed)
    return Layout(width, tuple(shape), points_to or read_class_in_brackets(compiler)), address


def _variables(width: Width, is_array: bool, compiler: Compiler, word: Token) -> None:
    scope = compiler.scope

    limit = scope.processor.address_limit
    # On the session's PC, the high half of a longer address is a segment, counted from DSEG.
    allowed = range(limit * limit if scope.number in (0, 1) else limit)

    def declare() -> None:
        layout, fixed = _read_item(compiler, width, is_array, "an address", allowed)
        name = read_new_name(compiler)
        size = layout.size(scope.processor.cell_bits)
        if fixed is not None and fixed % limit + size > limit:
            end = "memory" if fixed < limit else "its segment"
            raise CompileError(f"'{name}' would reach past the end of {end}", name.place)
        before = scope.mark()
        address = scope.allocate(name, size) if fixed is None else fixed
        space = Space.DATA if address < limit else Space.SELECTED
        scope.add(
            Variable(name, scope.number, layout, Access(width, address, (), False, space, fixed is not None)), before
        )

    declare_each(compiler, declare)


def _components(width: Width, is_array: bool, compiler: Compiler, word: Token) -> None:
    def declare() -> None:
        layout, fixed = _read_item(compiler, width, is_array, "an offset", _addresses(compiler))
        name = read_new_name(compiler)
        if name.owner is None:
            raise CompileError(f"a component needs its class before it, as in {word.text} point .x", name.place)
        sizes = {bits: name.owner.record_size(compiler.scope, bits) for bits in CELL_SIZES}
        offsets = sizes if fixed is None else dict.fromkeys(CELL_SIZES, fixed)
        grown = {bits: max(sizes[bits], offsets[bits] + layout.size(bits)) for bits in CELL_SIZES}
        compiler.scope.add(Component(name, None, layout, offsets, grown))

    declare_each(compiler, declare)


for selector, width, things in _WIDTHS:
    for stem, usage, help, handler in (
        ("VAR", "[address] name, …", f"Declares variables that hold {things}.", partial(_variables, width, False)),
        (
            "ARRAY",
            "[rows,]length [address] name, …",
            f"Declares arrays of {things}, indexed from 0.",
            partial(_variables, width, True),
        ),
        (
            ".VAR",
            "[offset] class name, …",
            f"Adds components that hold {things} to a record.",
            partial(_components, width, False),
        ),
        (
            ".ARRAY",
            "[rows,]length [offset] class name, …",
            f"Adds arrays of {things} to a record.",
            partial(_components, width, True),
        ),
    ):
        name = stem + selector
        spellings = ("BARRAY",) if name == "ARRAY.B" else ()
        words.declaration(name, f"{name} {usage}", help, spellings=spellings)(handler)


@words.declaration(
    "VAR.P",
    "VAR.P [offset] name, …",
    "Declares variables that each process has for itself. Without an offset it starts again at the first.",
)
def process_variables(compiler: Compiler, word: Token) -> None:
    scope = compiler.scope
    size = scope.processor.cell_bytes
    offset = 0

    def declare() -> None:
        nonlocal offset
        layout, fixed = _read_item(compiler, Width.CELL, False, "an offset", _addresses(compiler))
        name = read_new_name(compiler)
        offset = offset if fixed is None else fixed
        if offset + size > limits.PROCESS_VARIABLE_CELLS * size:
            cause = f"too many process variables: the limit is {limits.PROCESS_VARIABLE_CELLS} cells"
            raise CompileError(cause, name.place)
        scope.add(Variable(name, scope.number, layout, Access(Width.CELL, offset, based=True), PROCESS_BASE))
        offset += size

    declare_each(compiler, declare)


@words.declaration("PORT", "PORT address name, …", "Names I/O ports, which are read and written like byte variables.")
def ports(compiler: Compiler, word: Token) -> None:
    count = compiler.scope.kernel.constants.get("port-count", compiler.scope.processor.address_limit)

    def declare() -> None:
        address = read_integer(compiler, "the address of the port", range(count))
        access = Access(Width.BYTE, address, space=Space.IO, volatile=True)
        compiler.scope.add(Variable(read_new_name(compiler), compiler.scope.number, Layout(Width.BYTE), access))

    declare_each(compiler, declare)


@words.declaration("CLASS", "CLASS [(parent)] name, …", "Declares classes. A class has its parent's members too.")
def classes(compiler: Compiler, word: Token) -> None:
    def declare() -> None:
        parent = read_class_in_brackets(compiler)
        name = read_new_name(compiler)
        if name.owner is not None:
            raise CompileError("a class cannot be a member of another", name.place)
        compiler.scope.add(Class(name, None, parent))

    declare_each(compiler, declare)


@words.declaration("DMEM", "DMEM address", "Moves the data pointer, where the next variable goes.")
def move_data_pointer(compiler: Compiler, word: Token) -> None:
    compiler.mode.image.data_pointer = read_integer(compiler, "an address", _addresses(compiler))


def _by_address(operation: ops.Operation, width: Width, space: Space | None, compiler: Compiler, word: Token) -> None:
    compiler.emit(operation, Access(width, based=True, space=space or compiler.addressed_space), word)


for name, width, space, thing in (
    ("MM", Width.CELL, None, "the cell"),
    ("MM.B", Width.BYTE, None, "the byte"),
    ("MM.D", Width.DOUBLE, None, "the double"),
    ("MM.F", Width.FLOAT, None, "the float"),
    ("MM.C", Width.BYTE, Space.CODE, "the byte of code space"),
    ("MM.X", Width.BYTE, Space.IO, "the I/O port"),
):
    words.add(
        name,
        f"address {name} → x;  x address >> {name}",
        f"Reads or writes {thing} at an address.",
        partial(_by_address, ops.READ, width, space),
        writer=partial(_by_address, ops.WRITE, width, space),
    )

words.export("BMOVE", "from to count BMOVE", "Copies bytes. The two ranges may overlap.", "move")
