"""Operands as the Z80 sees them, and the choice of the cheapest of several ways to do one operation.

A *recipe* yields every way it knows for operands where they are. `cheapest` also tries it with HL and DE exchanged,
and with HL pushed, so a recipe that needs HL just yields nothing while HL is taken.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from targets.z80.encoder import Slot, Step, encode

Byte = str | Slot | int
Code = list[Step]
Free = frozenset[str]  # the pairs that need not outlast the operation; operands may still be in them

PAIRS = ("hl", "de", "bc")
EXCHANGE = ("ex", "de", "hl")
_CYCLES_A_BYTE = 3  # what one byte less is worth
_EXCHANGED = {"hl": "de", "de": "hl"}


class Cell(NamedTuple):
    word: str | Slot | int  # a pair, a spill cell or a constant
    top: int = 0xFFFF  # the largest number that it can hold

    @property
    def low(self) -> Byte:
        word = self.word
        return word[1] if isinstance(word, str) else word & 0xFF if isinstance(word, int) else word

    @property
    def upper(self) -> Byte:
        """Where the high byte is."""
        word = self.word
        return word[0] if isinstance(word, str) else word >> 8 if isinstance(word, int) else word.next

    @property
    def high(self) -> Byte:
        """The cheapest source of the high byte."""
        return 0 if self.narrow else self.upper

    @property
    def narrow(self) -> bool:
        return self.top <= 0xFF

    @property
    def number(self) -> int | None:
        return self.word if isinstance(self.word, int) else None


def constant(number: int) -> Cell:
    return Cell(number & 0xFFFF, number & 0xFFFF)


HL = Cell("hl")


def put(to: Byte, source: Byte) -> Code:
    """Copy a byte, leaving the flags alone."""
    if to == source:
        return []
    if isinstance(to, Slot) and isinstance(source, Slot):
        return [("ld", "a", source), ("ld", to, "a")]
    return [("ld", to, source)]


def copy(to: Cell, source: Cell) -> Code:
    """Copy a cell, leaving the flags alone."""
    if to.word == source.word:
        return []
    if isinstance(to.word, str) != isinstance(source.word, str):
        return [("ld", to.word, source.word)]
    return put(to.low, source.low) + put(to.upper, source.upper if isinstance(to.word, str) else source.high)


def clear_upper(result: Cell, *operands: Cell) -> Code:
    """Nothing, if the result takes the place of an operand whose high byte is 0 already."""
    return [] if any(cell.word == result.word and cell.narrow for cell in operands) else put(result.upper, 0)


def through_a(to: Byte, source: Byte, *steps: Step) -> Code:
    return [*put("a", source), *steps, *put(to, "a")] if steps else put(to, source)


def in_pair(cell: Cell, free: Free, *taken: Cell) -> Iterator[tuple[Code, str]]:
    """Ways to have a cell in DE or BC without disturbing the `taken` cells."""
    if cell.word in ("de", "bc"):
        yield [], str(cell.word)
        return
    for pair in ("de", "bc"):
        if pair in free and all(other.word != pair for other in taken):
            yield copy(Cell(pair), cell), pair
            return


def cost(code: Iterable[Step]) -> int:
    return sum(encoded.cycles + _CYCLES_A_BYTE * len(encoded.code) for encoded in map(encode, code))


Recipe = Callable[..., Iterable[Code]]  # (free pairs, *arguments)


def _exchanged(argument: Any) -> Any:
    if isinstance(argument, Cell) and isinstance(argument.word, str):
        return Cell(_EXCHANGED.get(argument.word, argument.word), argument.top)
    return argument


def _with_or_without_hl(recipe: Recipe, free: Free, arguments: Sequence[Any]) -> Iterator[Code]:
    yield from recipe(free, *arguments)
    if "hl" not in free:
        for code in recipe(free | {"hl"}, *arguments):
            yield [("push", "hl"), *code, ("pop", "hl")]


@lru_cache(4096)
def cheapest(recipe: Recipe, free: Free, *arguments: Any) -> tuple[Step, ...]:
    ways = list(_with_or_without_hl(recipe, free, arguments))
    other_free = frozenset(_EXCHANGED.get(pair, pair) for pair in free)
    for code in _with_or_without_hl(recipe, other_free, [_exchanged(argument) for argument in arguments]):
        ways.append([EXCHANGE, *code, EXCHANGE])
    return tuple(min(ways, key=cost))
