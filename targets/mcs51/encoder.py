"""Writes 8051 code: single instructions, jumps of any length, and assembly text for the primitives."""

from collections import defaultdict
from collections.abc import Mapping

from targets.assembler import Assembler, Destination, Form, Label
from targets.mcs51 import sfr
from targets.mcs51.instructions import FORMS, Operand, encode, reaches

A, AB, C, DPTR, AT_DPTR, AT_A_DPTR = map(Operand, ("a", "ab", "c", "dptr", "@dptr", "@a+dptr"))
ACC, B, DPL, DPH = (Operand("dir", address) for address in (sfr.ACC, sfr.B, sfr.DPL, sfr.DPH))

OPPOSITE = {"jc": "jnc", "jz": "jnz", "jb": "jnb"}
OPPOSITE.update({second: first for first, second in OPPOSITE.items()})
_CONDITIONAL = {*OPPOSITE, "cjne", "djnz", "jbc"}
_PLAIN = {
    **{kind: Operand(kind) for kind in ("a", "ab", "c", "dptr", "@dptr", "@a+dptr", "@a+pc")},
    **{f"r{number}": Operand("rn", number) for number in range(8)},
    **{f"@r{number}": Operand("@ri", number) for number in range(2)},
    **{name: Operand("dir", address) for name, address in sfr.REGISTERS.items()},
    **{name: Operand("bit", address) for name, address in sfr.BITS.items()},
}


def constant(number: int) -> Operand:
    return Operand("#", number & 0xFF)


def direct(address: int) -> Operand:
    """A byte of internal RAM or a special function register. Register bank 0 is always the one in use."""
    return Operand("rn" if address < 8 else "dir", address)


class Encoder(Assembler):
    def op(self, mnemonic: str, *operands: Operand) -> None:
        """`compare` is a CJNE that goes on either way, and leaves the carry set if its first operand is less."""
        if mnemonic == "compare":
            mnemonic, operands = "cjne", (*operands, Operand("rel", 3))
        self.data(encode(mnemonic, *_fitted(mnemonic, operands)))

    def go(self, mnemonic: str, *operands: Operand, to: Destination) -> None:
        """`jump`, `call` or a conditional jump, in the shortest form that reaches."""
        if mnemonic == "call":
            self.refer(to, _form("acall", "addr11"), _form("lcall", "addr16"))
        elif mnemonic == "jump":
            self.refer(to, _form("sjmp", "rel"), _form("ajmp", "addr11"), _form("ljmp", "addr16"))
        else:
            operands = _fitted(mnemonic, (*operands, Operand("rel")))[:-1]
            self.refer(to, _form(mnemonic, "rel", *operands), _far_form(mnemonic, operands))

    def source(self, text: str, **names: Destination) -> None:
        """Assemble statements separated by `;` or line ends. `name:` is a label, and `names` are numbers or labels."""
        symbols: dict[str, Destination] = defaultdict(Label, names)
        for statement in text.replace("\n", ";").split(";"):
            name, _, statement = statement.strip().rpartition(":")
            if name:
                label = symbols[name]
                assert isinstance(label, Label)
                self.bind(label)
            if not statement:
                continue
            mnemonic, *fields = statement.replace(",", " ").split()
            if mnemonic in ("jump", "call") or mnemonic in _CONDITIONAL:
                self.go(mnemonic, *(_parse(field, symbols) for field in fields[:-1]), to=symbols[fields[-1]])
            elif mnemonic == "mov" and fields[0] == "dptr":
                self.load_dptr(symbols[fields[1][1:]])
            else:
                self.op(mnemonic, *(_parse(field, symbols) for field in fields))

    def load_dptr(self, address: Destination) -> None:
        if isinstance(address, int):
            self.op("mov", DPTR, Operand("#16", address))
        else:
            self.refer(address, (3, lambda _, to: encode("mov", DPTR, Operand("#16", to))))


def _parse(field: str, symbols: Mapping[str, Destination]) -> Operand:
    if field in _PLAIN:
        return _PLAIN[field]
    if "." in field:
        register, position = field.split(".")
        return Operand("bit", sfr.REGISTERS[register] + int(position))
    name = field.removeprefix("#")
    number = symbols[name] if name.isidentifier() else int(name, 0)
    assert isinstance(number, int), f"{name} is no number"
    return direct(number) if name == field else constant(number)


def _fitted(mnemonic: str, operands: tuple[Operand, ...]) -> tuple[Operand, ...]:
    """Name a register by its direct address where the instruction has no other form for it."""
    for index in reversed(range(len(operands))):
        if (mnemonic, tuple(operand.kind for operand in operands)) in FORMS:
            break
        if operands[index].kind == "rn":
            operands = (*operands[:index], Operand("dir", operands[index].value), *operands[index + 1 :])
    return operands


def _form(mnemonic: str, kind: str, *operands: Operand) -> Form:
    size = FORMS[mnemonic, (*(operand.kind for operand in operands), kind)].size

    def written(at: int, to: int) -> bytes | None:
        return encode(mnemonic, *operands, Operand(kind, to & 0xFFFF), at=at) if reaches(kind, at + size, to) else None

    return size, written


def _far_form(mnemonic: str, operands: tuple[Operand, ...]) -> Form:
    """A conditional jump as short hops around an LJMP."""
    size = _form(mnemonic, "rel", *operands)[0]
    if mnemonic in OPPOSITE:
        hops = encode(OPPOSITE[mnemonic], *operands, Operand("rel", size + 3))
    else:
        hops = encode(mnemonic, *operands, Operand("rel", size + 2)) + encode("sjmp", Operand("rel", 5))
    return len(hops) + 3, lambda _, to: hops + encode("ljmp", Operand("addr16", to & 0xFFFF))
