"""The stack operations that a definition is gathered into, each with its stack effect.

A definition is a tree of `Op`. The tree holds no code address, so one definition can be compiled into several
images: the session's, a stand-alone program's, the debugger's.

An *address* is `Processor.address_cells` cells, low cell on top. A *float* is one stack entry; whoever builds the
tree converts floats before any call, control structure or end of text, except for calls of a fixed stack effect.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Protocol


class Operation:
    """A kind of `Op`. `takes` is None where the effect depends on the operand, the body or the run."""

    __slots__ = ("leaves", "name", "takes")

    def __init__(self, name: str, takes: int | None = None, leaves: int = 0) -> None:
        self.name = name
        self.takes = takes
        self.leaves = leaves
        OPERATIONS[name] = self

    def __repr__(self) -> str:
        return self.name


OPERATIONS: dict[str, Operation] = {}

LITERAL = Operation("literal", 0, 1)  # operand: an int, wrapped to the cell
ADDRESS_OF = Operation("address-of")  # operand: (Definition or run-time word's name, offset); CALL_AT can call it
BYTES_ADDRESS = Operation("bytes-address", 0, 1)  # operand: bytes to put in code space; where an address is a cell

DUP = Operation("dup", 1, 2)
OVER = Operation("over", 2, 3)
SWAP = Operation("swap", 2, 2)
DROP = Operation("drop", 1, 0)
NIP = Operation("nip", 2, 1)
PICK = Operation("pick")  # operand: n; copies the n-th entry from the top
PUT = Operation("put")  # operand: n; takes a value and writes it to what is then the n-th entry
PICK_AT = Operation("pick-at")  # n -> x
PUT_AT = Operation("put-at")  # x n ->
DEPTH = Operation("depth")
SET_DEPTH = Operation("set-depth")
STACK_POINTER = Operation("stack-pointer")  # for kernels: the address in Space.STACK of the cell that was on top
LOCAL = Operation("local", 0, 1)  # operand: n; the n-th cell from the bottom of the object's stack
SET_LOCAL = Operation("set-local", 1, 0)
FROM_RETURN = Operation("from-return")  # pops an address from the return stack
TO_RETURN = Operation("to-return")

# Division, order, MIN, MAX and ABS are signed or not as the processor's cells are.
ADD = Operation("add", 2, 1)
SUB = Operation("sub", 2, 1)
MUL = Operation("mul", 2, 1)
DIV = Operation("div", 2, 1)
DIVMOD = Operation("divmod", 2, 2)  # x y -> remainder quotient
AND = Operation("and", 2, 1)
OR = Operation("or", 2, 1)
XOR = Operation("xor", 2, 1)
NOT = Operation("not", 1, 1)
NEGATE = Operation("negate", 1, 1)
ABS = Operation("abs", 1, 1)
MIN = Operation("min", 2, 1)
MAX = Operation("max", 2, 1)
SHL = Operation("shl", 2, 1)  # a count of a cell's width or more gives 0
SHR = Operation("shr", 2, 1)
SPLIT = Operation("split", 1, 2)
PACK = Operation("pack", 2, 1)
EQ = Operation("eq", 2, 1)
NE = Operation("ne", 2, 1)
LT = Operation("lt", 2, 1)
LE = Operation("le", 2, 1)
GT = Operation("gt", 2, 1)
GE = Operation("ge", 2, 1)
ULT = Operation("ult", 2, 1)
UNSIGNED_DIVMOD = Operation("unsigned-divmod", 2, 2)  # for kernels: the divisor is not checked

DOUBLE_ADD = Operation("double-add", 4, 2)
DOUBLE_SUB = Operation("double-sub", 4, 2)
DOUBLE_NEGATE = Operation("double-negate", 2, 2)
DOUBLE_SHL = Operation("double-shl", 3, 2)
DOUBLE_SHR = Operation("double-shr", 3, 2)
WIDE_MUL = Operation("wide-mul", 2, 2)
WIDE_DIVMOD = Operation("wide-divmod", 3, 3)  # d y -> remainder d'

READ = Operation("read")  # operand: Access; [address] indices -> value
WRITE = Operation("write")  # operand: Access; value [address] indices ->
FILL = Operation("fill")  # operand: (Access without strides, number of elements); value [address] ->
TABLE = Operation("table")  # operand: (bytes an entry, the table's bytes); index -> entry
TEXT = Operation("text", 0, 0)  # operand: bytes, as `console.encode` gives them; prints them
MACHINE_CODE = Operation("machine-code")  # operand: MachineCode

CALL = Operation("call")  # operand: Definition
RUNTIME = Operation("runtime")  # operand: the name of a kernel word or of a processor's primitive
RECURSE = Operation("recurse")
CALL_AT = Operation("call-at")  # address ->
# Operand: a run-time word that sees the whole data stack in memory, but whose effect on it is not the caller's concern.
CALL_ASIDE = Operation("call-aside", 0, 0)
DEBUG = Operation("debug", 0, 0)  # operand: (verb, subject), for the debugger; it makes no code

BLOCK = Operation("block")
EXIT_IF = Operation("exit-if")  # flag -> ; if true, runs the body and leaves the innermost block
IF = Operation("if")  # flag -> ; operand: the ops of the else part. Both parts are blocks.
COUNT_UP = Operation("count-up")  # n -> ; the body of a loop is a block
COUNT_DOWN = Operation("count-down")
REPEAT = Operation("repeat")
BREAK = Operation("break")  # runs the body as a block, then leaves the innermost loop; always last in its list
# Operand: the CALL, RUNTIME or CALL_AT op of the control word, or None to push the continuation alone.
CONTROLLED = Operation("controlled")
# Operand: the names of two run-time words (enter, leave) that run before and after the body, which is a block.
# As many cells as `leave` takes are set aside from the top after `enter`, and handed to `leave`.
WRAP = Operation("wrap")
PARK = Operation("park")  # sets the top address aside while the body runs, which is no block and has no exit

FLOAT_LITERAL = Operation("float-literal", 0, 1)  # operand: a float
FLOAT_ADD = Operation("float-add", 2, 1)
FLOAT_SUB = Operation("float-sub", 2, 1)
FLOAT_MUL = Operation("float-mul", 2, 1)
FLOAT_DIV = Operation("float-div", 2, 1)
FLOAT_MIN = Operation("float-min", 2, 1)
FLOAT_MAX = Operation("float-max", 2, 1)
FLOAT_COMPARE = Operation("float-compare", 2, 1)  # operand: EQ, NE, LT, LE, GT or GE; leaves a cell
FLOAT_FUNCTION = Operation("float-function", 1, 1)  # operand: negate, abs, sqrt, sin, cos, ln, exp or atan
FLOAT_PRINT = Operation("float-print", 1, 0)
TO_FLOAT = Operation("to-float")  # operand: n; converts the n-th entry from the top where it stands
TO_INTEGER = Operation("to-integer")  # operand: n
DOUBLE_TO_FLOAT = Operation("double-to-float", 2, 1)
FLOAT_TO_DOUBLE = Operation("float-to-double", 1, 2)
# What float operations become where there is a float unit. Operand: CoprocessorCode; cells [address] indices -> cells
COPROCESSOR = Operation("coprocessor")


class Op:
    """One operation. `place` is its source position, which is handed back in errors and never looked into."""

    __slots__ = ("body", "operand", "operation", "place")

    def __init__(self, operation: Operation, operand: Any = None, place: Any = None, body: Sequence[Op] = ()) -> None:
        self.operation = operation
        self.operand = operand
        self.place = place
        self.body = body

    def __repr__(self) -> str:
        operand = "" if self.operand is None else f" {self.operand!r}"
        return f"<{self.operation.name}{operand}{f' {list(self.body)}' if self.body else ''}>"


class Space(Enum):
    DATA = "data"
    SELECTED = "selected"  # where MM and records reach: DATA, unless a processor with segments has chosen another
    CODE = "code"
    IO = "io"
    STACK = "stack"  # where the data stack pointer points; its addresses are one cell wide


class Width(Enum):
    BYTE = "byte"
    CELL = "cell"
    DOUBLE = "double"  # two cells on the stack; in memory the low cell comes first
    FLOAT = "float"


@dataclass(frozen=True, slots=True)
class Access:
    """A place in memory: `offset`, plus an address from the stack if `based`, plus each index times its stride.

    In Space.SELECTED, what `offset` holds above an address is a segment, counted from that of the data.
    """

    width: Width
    offset: int = 0
    strides: tuple[int, ...] = ()  # in bytes; the last one belongs to the index on top
    based: bool = False
    space: Space = Space.DATA
    volatile: bool = False  # a device may sit here. Based and I/O accesses always count as volatile.


@dataclass(frozen=True, slots=True)
class MachineCode:
    """Bytes placed by hand. They find the whole data stack in memory and may change any working register."""

    data: bytes
    # (offset, a word or None for these very bytes): its address is added to the little-endian word there.
    addresses: tuple[tuple[int, Definition | str | None], ...] = ()
    relative: tuple[int, ...] = ()  # those offsets whose address counts from the end of that word, as a call's does


class CoprocessorCode(Protocol):
    """Code that only its processor's generator understands. It is never moved or removed."""

    @property
    def takes(self) -> int: ...

    @property
    def leaves(self) -> int: ...

    @property
    def access(self) -> Access | None: ...


COUNT_ON_TOP = -1


@dataclass(frozen=True, slots=True)
class Signature:
    """What an object declares. `takes` and `leaves` may be COUNT_ON_TOP."""

    takes: int
    leaves: int
    locals: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()  # for the debugger: what each local points to, or ""


@dataclass(eq=False, slots=True, weakref_slot=True)
class Definition:
    """A word, or a text with no name. Its body is a block."""

    name: str
    body: Sequence[Op] = field(repr=False)
    signature: Signature | None = None
    place: Any = field(default=None, repr=False)
    kernel: bool = False  # run-time support: placed on first use, apart from the user's code
    soft_floats: bool = False
