"""Inline assembly: keystone encodes each instruction, and what it gives is checked to be 8086 code.

Keystone never sees the user's text, only instructions written anew from what was read. Labels, jumps, returns and
segment prefixes do not go through it, because it gives them 32-bit forms or drops them.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

from targets.assembler import Label
from targets.i8086.assembly_forms import FORMS
from targets.i8086.assembly_text import (
    PREFIXES,
    REGISTERS,
    SIZES,
    AssemblyError,
    Lookup,
    Operand,
    Parser,
    Statement,
    Token,
    Value,
)
from targets.i8086.encoder import Encoder
from targets.ir.ops import MachineCode

_LATER_INSTRUCTIONS = """
    bound bsf bsr bswap bt btc btr bts cdq cpuid cwde enter insb insw leave lfs lgs lss movsd movsx movzx outsb outsw
    popa pusha shld shrd xadd fcos fprem1 fsin fsincos fucom fucomp fucompp
"""
_CONDITIONS = {name: name for name in ("o", "no", "b", "ae", "e", "ne", "be", "a", "s", "ns", "p", "np")}
_CONDITIONS |= {"l": "l", "ge": "ge", "le": "le", "g": "g", "nge": "l", "nl": "ge", "ng": "le", "nle": "g"}
_CONDITIONS |= {"c": "b", "nae": "b", "nc": "ae", "nb": "ae", "z": "e", "nz": "ne", "na": "be", "nbe": "a"}
_CONDITIONS |= {"pe": "p", "po": "np"}
_COUNTING_JUMPS = {"loopne": 0xE0, "loopnz": 0xE0, "loope": 0xE1, "loopz": 0xE1, "loop": 0xE2, "jcxz": 0xE3}
_BRANCHES = {*(f"j{name}" for name in _CONDITIONS), *_COUNTING_JUMPS}
_RETURNS = {"ret": 0xC3, "retn": 0xC3, "retf": 0xCB}
_SHIFTS = ("rcl", "rcr", "rol", "ror", "sal", "sar", "shl", "shr")
_KNOWN = {*FORMS, *_BRANCHES, *_RETURNS, "db", "dw"}
_NOT_WAITING = ("fnclex", "fninit", "fnsave", "fnstcw", "fnstenv", "fnstsw", "fwait")
_SIZE_NAMES = {size: name for name, size in SIZES.items()}
_ADDRESSING = ({"bx", "bp"}, {"si", "di"})
_WAIT, _WIDE_OPERANDS = b"\x9b", b"\x66"
# Opcodes that came with the 186 and later, and what to write instead.
_LATER_OPCODES = dict.fromkeys((0x0F, *range(0x60, 0x70), 0xC8, 0xC9, 0xF1), "")
_LATER_OPCODES |= dict.fromkeys((0x68, 0x6A), ": it pushes no constant, so load a register first")
_LATER_OPCODES |= dict.fromkeys((0xC0, 0xC1), ": it shifts by 1 or by CL")
_STAND_INS = (0x1234, 0x4321)  # for an address that is not known yet; they differ in both bytes and need both


@cache
def _keystone() -> Any:
    """Raises ImportError."""
    import keystone

    return keystone.Ks(keystone.KS_ARCH_X86, keystone.KS_MODE_16)


def _check_mnemonic(token: Token) -> None:
    if token.key in _LATER_INSTRUCTIONS.split():
        raise token.error(f"'{token.text}' came after the 8086 and 8087")
    if token.key not in _KNOWN:
        raise token.error(f"'{token.text}' is no 8086 instruction; ';' parts instructions, and '..' starts a comment")


def _number(operand: Operand, size: int) -> int:
    value = operand.value
    if operand.register or operand.in_memory or operand.string is not None:
        raise operand.start.error("a number is needed here")
    return _fitted(value, size, operand.start)


def _fitted(value: Value, size: int, token: Token) -> int:
    if size == 1 and value.is_relocated:
        raise token.error("an address does not fit a byte")
    if not -(1 << 8 * size - 1) <= value.number < 1 << 8 * size:
        raise token.error(f"{value.number} does not fit a {_SIZE_NAMES[size]}")
    return value.number % (1 << 8 * size)


def _operand_size(name: str, operands: list[Operand]) -> int:
    """What a register or a size says, or else the variable that is named."""
    sized = operands[:1] if name in _SHIFTS else operands
    sizes = [each.size for each in sized] + [each.value.size for each in sized if each.in_memory]
    return next(filter(None, sizes), 0)


def _operand_text(name: str, operand: Operand, size: int, number: int) -> str:
    if operand.register:
        return operand.register
    if not operand.in_memory:
        return hex(number)
    registers = operand.value.registers
    if sum(bool(kind.intersection(registers)) for kind in _ADDRESSING) != len(registers):
        raise operand.start.error("the 8086 addresses memory by BX or BP, SI or DI, or one of each")
    place = f"[{'+'.join(sorted(registers))}{number - (number >> 15 << 16):+#x}]" if registers else f"[{number:#x}]"
    size = operand.size or (0 if name in ("lea", "lds", "les", "lcall", "ljmp") else size)
    return f"{_SIZE_NAMES[size]} ptr {place}" if size else place


def _encode(mnemonic: Token, name: str, operands: list[Operand], numbers: list[int]) -> bytes:
    from keystone import KsError

    if "".join(operand.sort for operand in operands) not in FORMS[mnemonic.key]:
        raise mnemonic.error(f"'{mnemonic.text}' cannot take these operands")
    size = _operand_size(name, operands)
    if size > 2 and not name.startswith(("f", "l")):  # keystone would give 64-bit code with no sign of it
        raise mnemonic.error(f"'{mnemonic.text}' works on a byte or a word")
    texts = [_operand_text(name, operand, size, number) for operand, number in zip(operands, numbers, strict=True)]
    try:
        code = bytes(_keystone().asm(f"{name} {','.join(texts)}")[0] or b"")
    except KsError:
        code = b""
    if not code and not size and any(operand.in_memory for operand in operands):
        raise mnemonic.error("the size of the operand is not known: write byte, word or dword before the [")
    if not code:
        raise mnemonic.error(f"'{mnemonic.text}' cannot take these operands")
    opcode = code.removeprefix(_WAIT)[:2] or code
    if opcode[0] in _LATER_OPCODES or opcode == b"\xdf\xe0" or opcode[0] == 0x8E and opcode[1] >> 3 & 7 == 1:
        advice = _LATER_OPCODES.get(opcode.removeprefix(_WIDE_OPERANDS)[0], "")
        raise mnemonic.error(f"the 8086 has no such form of '{mnemonic.text}'{advice}")
    return code


class _Assembly:
    def __init__(self) -> None:
        self._asm = Encoder()
        self._labels: dict[str, Label] = {}
        self._uses: list[Token] = []
        self._defined: set[str] = set()
        self._addresses: list[tuple[Label, Value, bool]] = []  # where, what, and whether it counts from there

    def add(self, statement: Statement) -> None:
        for token in statement.labels:
            if token.key in self._defined or token.key in REGISTERS:
                raise token.error(f"'{token.text}' is a {'register' if token.key in REGISTERS else 'label already'}")
            self._defined.add(token.key)
            self._asm.bind(self._label(token))
        mnemonic, operands = statement.mnemonic, statement.operands
        name = mnemonic.key if mnemonic else ""
        if name.startswith("f") and name not in _NOT_WAITING:
            self._asm.data(_WAIT)  # an 8087 does not hold the 8086 up by itself
        prefixes = [*statement.prefixes, *(operand.segment for operand in operands if operand.segment)]
        self._asm.emit(*(PREFIXES[prefix] for prefix in prefixes))
        if mnemonic is None:
            return
        if name in ("db", "dw"):
            self._data(operands, 1 + (name == "dw"))
        elif name in _RETURNS and len(operands) < 2:
            self._asm.emit(_RETURNS[name] - len(operands))
            self._data(operands, 2)
        elif name in _BRANCHES or name in ("jmp", "call"):
            self._transfer(mnemonic, operands)
        else:
            self._instruction(mnemonic, "xlatb" if name == "xlat" else name, operands)

    def finish(self) -> MachineCode:
        for token in self._uses:
            if token.key not in self._defined:
                raise token.error(f"there is no label '{token.text}'; a name of Fifth's is written %{token.text}")
        code = bytearray(self._asm.assemble(0))
        for at, value, _ in self._addresses:
            offset = value.number + (self._labels[value.label.key].address if value.label else 0)
            code[at.address : at.address + 2] = (offset & 0xFFFF).to_bytes(2, "little")
        addresses = tuple((at.address, value.word) for at, value, _ in self._addresses)
        return MachineCode(bytes(code), addresses, tuple(at.address for at, _, relative in self._addresses if relative))

    def _label(self, token: Token) -> Label:
        self._uses.append(token)
        return self._labels.setdefault(token.key, Label())

    def _address(self, value: Value, relative: bool = False) -> None:
        if value.label:
            self._label(value.label)
        self._addresses.append((self._asm.here(), value, relative))
        self._asm.emit(0, 0)

    def _data(self, operands: list[Operand], size: int) -> None:
        for operand in operands:
            if operand.string is not None and size == 1:
                self._asm.data(operand.string)
                continue
            number = _number(operand, size)
            if operand.value.is_relocated:
                self._address(operand.value)
            else:
                self._asm.data(number.to_bytes(size, "little"))

    def _transfer(self, mnemonic: Token, operands: list[Operand]) -> None:
        if len(operands) != 1:
            raise mnemonic.error(f"'{mnemonic.text}' takes one destination")
        asm, name, operand = self._asm, mnemonic.key, operands[0]
        value = operand.value
        if name not in _BRANCHES and (operand.register or operand.in_memory):
            far = operand.far or operand.size == 4
            size = 0 if far else operand.size or 2
            self._instruction(mnemonic, "l" * far + name, [replace(operand, size=size)])
        elif name not in _BRANCHES and operand.far_segment is not None:
            asm.emit(0x9A if name == "call" else 0xEA)
            self._data([operand], 2)
            asm.data(_fitted(Value(operand.far_segment), 2, operand.start).to_bytes(2, "little"))
        elif operand.in_memory or operand.far or not value.is_relocated:
            raise operand.start.error(
                f"'{mnemonic.text}' goes to a label or a %word; put any other address in a register"
            )
        elif value.label and not value.number and name not in _COUNTING_JUMPS:
            label = self._label(value.label)
            if name in _BRANCHES:
                asm.jump_if(_CONDITIONS[name[1:]], label)
            else:
                (asm.call if name == "call" else asm.jmp)(label)
        elif value.label and not value.number:
            self._counting_jump(_COUNTING_JUMPS[name], self._label(value.label))
        elif name in _BRANCHES:
            taken, not_taken = Label(), Label()
            if name in _COUNTING_JUMPS:
                self._counting_jump(_COUNTING_JUMPS[name], taken)
            else:
                asm.jump_if(_CONDITIONS[name[1:]], taken)
            asm.jmp(not_taken)
            asm.bind(taken)
            asm.emit(0xE9)
            self._address(value, relative=True)
            asm.bind(not_taken)
        else:
            asm.emit(0xE8 if name == "call" else 0xE9)
            self._address(value, relative=True)

    def _counting_jump(self, opcode: int, label: Label) -> None:
        """Its long form goes round a near jump, and so leaves the flags alone."""
        self._asm.refer(
            label,
            (2, lambda at, to: bytes((opcode, to - at - 2 & 0xFF)) if -128 <= to - at - 2 < 128 else None),
            (7, lambda at, to: bytes((opcode, 2, 0xEB, 3, 0xE9)) + (to - at - 7 & 0xFFFF).to_bytes(2, "little")),
        )

    def _instruction(self, mnemonic: Token, name: str, operands: list[Operand]) -> None:
        is_byte = _operand_size(name, operands) == 1 or name in ("int", "in", "out", "aam", "aad", *_SHIFTS)
        numbers = []
        for operand in operands:
            if operand.string is not None or operand.far_segment is not None or operand.far and name[0] != "l":
                raise operand.start.error(f"'{mnemonic.text}' cannot take this operand")
            number = _fitted(operand.value, 1 if is_byte and not operand.in_memory else 2, operand.start)
            numbers.append(_STAND_INS[0] if operand.value.is_relocated else number)
        code = _encode(mnemonic, name, operands, numbers)
        fields = {}
        for index, operand in enumerate(operands):
            if operand.value.is_relocated:
                other = _encode(mnemonic, name, operands, [*numbers[:index], _STAND_INS[1], *numbers[index + 1 :]])
                fields[next(at for at, byte in enumerate(code) if byte != other[at])] = operand.value
        done = int(code.startswith(_WAIT) and len(code) > 1)  # `add` has put that ahead of any prefix
        for at, value in sorted(fields.items()):
            self._asm.data(code[done:at])
            self._address(value)
            done = at + 2
        self._asm.data(code[done:])


def assemble(text: str, lookup: Lookup) -> MachineCode:
    """Raises `AssemblyError`."""
    try:
        _keystone()
    except (ImportError, OSError):
        cause = 'ASM" needs the keystone assembler: pip install keystone-engine. BYTE places code without it'
        raise AssemblyError(cause, 0) from None
    assembly = _Assembly()
    for statement in Parser(text, lookup).statements(_check_mnemonic):
        assembly.add(statement)
    return assembly.finish()
