"""A definition as a graph of blocks over values that are each assigned once.

Every value is one cell. An operand is a `Value` or an int, already wrapped to an unsigned cell. Code generators
must take an int in any position, though constants stand second wherever the order is free.

A *location* is a number: the processor's working registers first, then its spill cells. Sets of them are bit masks.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

from targets.assembler import Destination
from targets.ir.ops import Definition, Space

# Arithmetic, which every generator emits.
MOVE: Final = "move"
ADD: Final = "add"
SUB: Final = "sub"
AND: Final = "and"
OR: Final = "or"
XOR: Final = "xor"
NEGATE: Final = "negate"
SAR: Final = "sar"  # by a constant; only where cells are signed
SET: Final = "set"  # a b -> all ones if the condition in `detail` holds, else 0
# Arithmetic that a generator may decline (`Generator.native`), but for shifts by a constant.
SHL: Final = "shl"  # the result matters only for counts below the cell's width
SHR: Final = "shr"
MUL: Final = "mul"
UDIVMOD: Final = "udivmod"  # a b -> remainder quotient; b is not 0
SDIVMOD: Final = "sdivmod"  # likewise, and the most negative number by -1 is itself
WIDE_MUL: Final = "wide_mul"  # a b -> high low
WIDE_DIV: Final = "wide_div"  # high low b -> remainder quotient; high is below b
DOUBLE_ADD: Final = "double_add"  # high low high low -> high low
DOUBLE_SUB: Final = "double_sub"

# `detail` is a Memory. The address operands are none, one, or (high, low) where an address is two cells.
LOAD: Final = "load"  # address -> value; a byte is extended with zeros
STORE: Final = "store"  # value address ->
COPROCESSOR: Final = "coprocessor"  # cells address -> cells; `detail` is (CoprocessorCode, a Memory or None)

# The data stack in memory grows downward, and its pointer, one cell wide, points at the top cell.
# Interrupts use the same stack, so nothing below the pointer lasts.
PUSH: Final = "push"  # any number of cells, top last
POP: Final = "pop"  # results: any number of cells, top last
GET_POINTER: Final = "get_pointer"
SET_POINTER: Final = "set_pointer"
PUSH_RETURN: Final = "push_return"  # an address, as a call would push it
POP_RETURN: Final = "pop_return"

# The shared generator emits these by itself.
CALL: Final = "call"  # `detail` is a Callee
CALL_AT: Final = "call_at"  # address -> ; by the memory convention
MACHINE_CODE: Final = "machine_code"  # `detail` is (MachineCode, its addresses resolved)
CHECK_STACK: Final = "check_stack"  # calls the address in `detail` if the pointer is above the stack base
CHECK_NONZERO: Final = "check_nonzero"  # calls the address in `detail` if the operand is 0
# The last instruction of a block is one of these.
JUMP: Final = "jump"  # the operands become the successor's parameters
BRANCH: Final = "branch"  # a b; to the first successor if the condition in `detail` holds. Neither has parameters.
RETURN: Final = "return"
TAIL_CALL: Final = "tail_call"
STOP: Final = "stop"  # never reached

PURE: Final = frozenset(
    (MOVE, ADD, SUB, AND, OR, XOR, NEGATE, SAR, SET, SHL, SHR, MUL, WIDE_MUL, DOUBLE_ADD, DOUBLE_SUB)
)
DIVISIONS: Final = frozenset((UDIVMOD, SDIVMOD, WIDE_DIV))
COMMUTATIVE: Final = frozenset((ADD, AND, OR, XOR, MUL, WIDE_MUL))

# Conditions: lt le gt ge are signed; "any" and "none" ask whether a and b share a set bit.
INVERSE: Final = {"eq": "ne", "lt": "ge", "gt": "le", "ult": "uge", "ugt": "ule", "any": "none"}
INVERSE.update({second: first for first, second in INVERSE.items()})
MIRRORED: Final = {name: name.translate(str.maketrans("lg", "gl")) for name in INVERSE}


class Value:
    """`top` is the largest unsigned number that it can hold. `location` is -1 if it is never used."""

    __slots__ = ("location", "source", "top", "uses")

    def __init__(self, top: int, source: Instruction | None = None) -> None:
        self.top = top
        self.source = source  # None for a block's parameter
        self.uses = 0  # as the last removal of dead code found
        self.location = -1

    def __repr__(self) -> str:
        return f"v{id(self) >> 4 & 0xFFF:x}" + (f"@{self.location}" if self.location >= 0 else "")


Operand = Value | int


class Memory(NamedTuple):
    space: Space
    size: int  # in bytes: 1 or a cell
    offset: int  # added to the address operands
    volatile: bool = False


class Site(NamedTuple):
    """Where code came from: a place in a definition, and the call that was inlined to get there."""

    place: Any
    definition: Definition
    caller: Site | None = None


@dataclass(slots=True)
class Callee:
    """The n-th argument and the n-th result lie in location n; a memory-convention call has none."""

    entry: Destination | None
    clobbers: int
    tail_callable: bool = False
    inline: Callable[[Any, Any], None] | None = None  # with no entry: writes a primitive's code in place of the call


class Instruction:
    __slots__ = ("across", "detail", "kind", "operands", "origin", "place", "results")

    def __init__(
        self,
        kind: str,
        operands: Sequence[Operand],
        results: Sequence[Value] = (),
        detail: Any = None,
        place: Any = None,
        origin: tuple[Definition, Site | None] | None = None,
    ) -> None:
        self.kind = kind
        self.operands = operands
        self.results = results
        self.detail = detail
        self.place = place
        self.origin = origin  # with `place`, the fields of its Site; None in code that a pass made up
        self.across = 0  # after allocation, the locations whose values must outlast it

    def __repr__(self) -> str:
        detail = "" if self.detail is None else f" {self.detail}"
        return f"{list(self.results) or ''} {self.kind} {list(self.operands)}{detail}"


class Block:
    __slots__ = ("code", "loop", "parameters", "successors", "weight")

    def __init__(self, weight: float, loop: Loop | None) -> None:
        self.parameters: list[Value] = []
        self.code: list[Instruction] = []
        self.successors: tuple[Block, ...] = ()
        self.weight = weight  # a guess at how often it runs
        self.loop = loop  # the innermost


class Loop:
    """`before` ends in the jump that enters the loop, and `latch` in the only jump back, if there is one.

    In a counted loop `counter` is the header's parameter that changes by `step` (1 or -1) each pass, `count` is the
    number of passes, and `test` is the block that ends in the branch to `latch`.
    """

    __slots__ = ("before", "count", "counter", "header", "latch", "parent", "step", "test")
    header: Block

    def __init__(self, parent: Loop | None, before: Block) -> None:
        self.parent = parent
        self.before = before
        self.latch: Block | None = None
        self.test: Block | None = None
        self.counter: Value | None = None
        self.count: Operand = 0
        self.step = 0


@dataclass(slots=True)
class Graph:
    """The first block is the entry; its parameters are the arguments. Definitions come before their uses."""

    blocks: list[Block]
    loops: list[Loop]  # inner ones first
