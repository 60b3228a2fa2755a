"""Encodes Z80 instructions. One instruction is a *step*: a tuple such as `("ld", "a", At(0x8000))`."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from targets.assembler import Assembler, Destination, Label
from targets.assembler import Form as Reference
from targets.z80.opcodes import OPERAND_SIZES, Form, forms

Step = tuple[Any, ...]


class At(NamedTuple):
    """The memory at an address, or the port with that number."""

    address: int


class Indexed(NamedTuple):
    register: str
    displacement: int


class Slot(NamedTuple):
    """Memory that has an address and also lies at `offset` from IY. The faster way to it is taken."""

    offset: int
    address: int

    @property
    def next(self) -> "Slot":
        return Slot(self.offset + 1, self.address + 1)


class Encoded(NamedTuple):
    code: bytes
    cycles: int


_ANY_NUMBER = {"n": "#", "nn": "#", "rel": "#", "(n)": "(#)", "(nn)": "(#)"}
_NUMBER_IN_OPCODE = ("bit", "res", "set", "rst", "im")
_INDEXED = re.compile(r"\((i[xy])([+-]\d+)\)")


@cache
def _forms_by_text() -> dict[tuple[str, ...], Form]:
    return {
        (form.mnemonic, *(_ANY_NUMBER.get(operand, operand) for operand in form.operands)): form
        for form in reversed(forms().values())
    }


def _kind(operand: object) -> str:
    if isinstance(operand, Indexed):
        return f"({operand.register}+d)"
    return operand if isinstance(operand, str) else "(#)" if isinstance(operand, At) else "#"


def _reach_slots(step: Step) -> Step:
    direct = step[0] == "ld" and not {"a", "bc", "de", "hl", "ix"}.isdisjoint(step)
    return tuple(
        (At(part.address) if direct else Indexed("iy", part.offset)) if isinstance(part, Slot) else part
        for part in step
    )


@lru_cache(4096)
def encode(step: Step) -> Encoded:
    """Two made-up steps hold others. `("unless", condition, steps)` has a jump over them, and `("times", steps)`
    runs them as often as A says. The cycles of both are a guess.
    """
    if step[0] == "times":
        inner = [encode(part) for part in step[1]]
        body = sum(len(part.code) for part in inner)
        loop = [("inc", "a"), ("jr", body), *step[1], ("dec", "a"), ("jr", "nz", -body - 3)]
        return Encoded(b"".join(encode(part).code for part in loop), 27 + 4 * sum(part.cycles + 16 for part in inner))
    if step[0] == "unless":
        inner = [encode(part) for part in step[2]]
        code = b"".join(part.code for part in inner)
        return Encoded(encode(("jr", step[1], len(code))).code + code, 10 + sum(part.cycles for part in inner) // 2)
    step = _reach_slots(step)
    form = _forms_by_text().get(tuple(map(_kind, step)))
    if form is None:
        raise ValueError(f"the Z80 has no instruction {step}")
    tail = b""
    for kind, operand in zip(form.operands, step[1:], strict=True):
        if size := OPERAND_SIZES.get(kind):
            number = operand if isinstance(operand, int) else operand[-1]
            tail += (number % (1 << 8 * size)).to_bytes(size, "little")
    code = form.opcode[:2] + tail + form.opcode[2:]
    return Encoded(code, form.cycles)


def _absolute(*start: Any) -> Reference:
    return len(encode((*start, 0)).code), lambda _, to: encode((*start, to)).code


def _relative(*start: str) -> Reference:
    return 2, lambda at, to: encode((*start, to - at - 2)).code if -128 <= to - at - 2 < 128 else None


class Encoder(Assembler):
    def op(self, *step: Any) -> None:
        """One instruction, whose last operand may be a label. JR and DJNZ widen when they must."""
        mnemonic, last = step[0], step[-1]
        if mnemonic == "djnz":
            decrement = encode(("dec", "b")).code
            self.refer(last, _relative("djnz"), (4, lambda _, to: decrement + encode(("jp", "nz", to)).code))
        elif mnemonic == "jr":
            short = [_relative(*step[:-1])] if step[1] not in ("m", "p", "pe", "po") else []
            self.refer(last, *short, _absolute("jp", *step[1:-1]))
        elif isinstance(last, Label):
            self.refer(last, _absolute(*step[:-1]))
        else:
            self.data(encode(step).code)

    def text(self, source: str, **symbols: Destination) -> None:
        """Assembly, with a `;` or a new line between instructions, `name:` for labels and `#` before a comment."""
        source = re.sub("#.*", "", source)
        labels = {name: Label() for name in re.findall(r"(\w+):", source)}
        for statement in re.split("[;\n]", source):
            *names, instruction = statement.split(":")
            for name in names:
                self.bind(labels[name.strip()])
            mnemonic, _, rest = instruction.strip().partition(" ")
            words = [word.strip() for word in rest.split(",") if word]
            fixed = mnemonic in _NUMBER_IN_OPCODE
            if mnemonic:
                self.op(mnemonic, *words[:fixed], *(_operand(word, symbols | labels) for word in words[fixed:]))


def _operand(word: str, symbols: dict[str, Destination]) -> object:
    if indexed := _INDEXED.fullmatch(word):
        return Indexed(indexed[1], int(indexed[2]))
    name = word.strip("()")
    value = int(name, 0) if name.lstrip("-")[0].isdigit() else symbols.get(name)
    if value is None:
        return word
    return At(value) if name != word and isinstance(value, int) else value
