"""The Z80 instruction set as bit patterns, which the encoder and the decoder both read.

A row is: bits, assembly, clock cycles. A letter in the bits is a field, and `{letter}` is what it selects.
Cycles read `plain`, `plain,with (hl)` or `not taken/taken`. The first row that fits an opcode has it.
Operands that follow the opcode are `n` (byte), `nn` (word), `rel` (relative jump) and the `d` of `(ix+d)`.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

_REGISTERS = ("b", "c", "d", "e", "h", "l", "(hl)", "a")
CONDITIONS = ("nz", "z", "nc", "c", "po", "pe", "p", "m")
_FIELDS = {
    "y": _REGISTERS,
    "z": _REGISTERS,
    "p": ("bc", "de", "hl", "sp"),
    "q": ("bc", "de", "hl", "af"),
    "c": CONDITIONS,
    "k": CONDITIONS[:4],
    "a": ("add a,", "adc a,", "sub ", "sbc a,", "and ", "xor ", "or ", "cp "),
    "f": ("rlca", "rrca", "rla", "rra", "daa", "cpl", "scf", "ccf"),
    "s": ("rlc", "rrc", "rl", "rr", "sla", "sra", "sll", "srl"),
    "b": tuple("01234567"),
    "t": tuple(str(8 * number) for number in range(8)),
    "m": tuple("00120012"),
    "x": ("",) * 8,
    "o": ("ldi", "cpi", "ini", "outi"),
    "u": ("ldd", "cpd", "ind", "outd"),
    "v": ("ldir", "cpir", "inir", "otir"),
    "w": ("lddr", "cpdr", "indr", "otdr"),
}

_MAIN = """
00000000 nop 4
00001000 ex af,af' 4
00010000 djnz rel 8/13
00011000 jr rel 12
001kk000 jr {k},rel 7/12
00pp0001 ld {p},nn 10
00pp1001 add hl,{p} 11
00000010 ld (bc),a 7
00010010 ld (de),a 7
00100010 ld (nn),hl 16
00110010 ld (nn),a 13
00001010 ld a,(bc) 7
00011010 ld a,(de) 7
00101010 ld hl,(nn) 16
00111010 ld a,(nn) 13
00pp0011 inc {p} 6
00pp1011 dec {p} 6
00yyy100 inc {y} 4,11
00yyy101 dec {y} 4,11
00yyy110 ld {y},n 7,10
00fff111 {f} 4
01110110 halt 4
01yyyzzz ld {y},{z} 4,7
10aaazzz {a}{z} 4,7
11ccc000 ret {c} 5/11
11qq0001 pop {q} 10
11001001 ret 10
11011001 exx 4
11101001 jp (hl) 4
11111001 ld sp,hl 6
11ccc010 jp {c},nn 10
11000011 jp nn 10
11010011 out (n),a 11
11011011 in a,(n) 11
11100011 ex (sp),hl 19
11101011 ex de,hl 4
11110011 di 4
11111011 ei 4
11ccc100 call {c},nn 10/17
11qq0101 push {q} 11
11001101 call nn 17
11aaa110 {a}n 7
11ttt111 rst {t} 11
"""

_AFTER_CB = """
00ssszzz {s} {z} 8,15
01bbbzzz bit {b},{z} 8,12
10bbbzzz res {b},{z} 8,15
11bbbzzz set {b},{z} 8,15
"""

_AFTER_ED = """
01110000 in (c) 12
01110001 out (c),0 12
01yyy000 in {y},(c) 12
01yyy001 out (c),{y} 12
01pp0010 sbc hl,{p} 15
01pp1010 adc hl,{p} 15
01pp0011 ld (nn),{p} 20
01pp1011 ld {p},(nn) 20
01xxx100 neg 8
01001101 reti 14
01xxx101 retn 14
01mmm110 im {m} 8
01000111 ld i,a 9
01001111 ld r,a 9
01010111 ld a,i 9
01011111 ld a,r 9
01100111 rrd 18
01101111 rld 18
0111x111 nop 8
101000oo {o} 16
101010uu {u} 16
101100vv {v} 16/21
101110ww {w} 16/21
"""

INDEX_PREFIXES = {0xDD: "ix", 0xFD: "iy"}
OPERAND_SIZES = {"n": 1, "(n)": 1, "rel": 1, "(ix+d)": 1, "(iy+d)": 1, "nn": 2, "(nn)": 2}


class Form(NamedTuple):
    """One opcode. In `opcode`, the displacement of an indexed bit instruction is left out."""

    opcode: bytes
    mnemonic: str
    operands: tuple[str, ...]
    cycles: int
    cycles_taken: int

    @property
    def size(self) -> int:
        return len(self.opcode) + sum(OPERAND_SIZES.get(operand, 0) for operand in self.operands)


def _expand(table: str, prefix: bytes) -> dict[bytes, Form]:
    found: dict[bytes, Form] = {}
    for row in table.strip().splitlines():
        bits, *words, timing = row.split()
        letters = sorted(set(bits) - {"0", "1"})
        fixed = int("".join("1" if bit == "1" else "0" for bit in bits), 2)
        for values in product(*(range(1 << bits.count(letter)) for letter in letters)):
            fields = dict(zip(letters, values, strict=True))
            opcode = prefix + bytes([fixed + sum(value << 7 - bits.rindex(name) for name, value in fields.items())])
            text = " ".join(words).format_map({name: _FIELDS[name][value] for name, value in fields.items()})
            mnemonic, _, operands = text.partition(" ")
            cycles = timing.split(",")[-1 if "(hl)" in operands else 0].split("/")
            form = Form(opcode, mnemonic, tuple(filter(None, operands.split(","))), int(cycles[0]), int(cycles[-1]))
            found.setdefault(opcode, form)
    return found


def _indexed(form: Form, prefix: int) -> Form:
    """What an index prefix makes of an instruction: it puts IX or IY in the place of HL."""
    index = INDEX_PREFIXES[prefix]
    memory = f"({index}+d)"
    if form.opcode[0] == 0xCB:
        *bit, register = form.operands
        copy = () if register == "(hl)" or form.mnemonic == "bit" else (register,)
        cycles = 20 if form.mnemonic == "bit" else 23
        return Form(bytes([prefix]) + form.opcode, form.mnemonic, (*bit, memory, *copy), cycles, cycles)
    if "(hl)" in form.operands and form.mnemonic != "jp":
        names, extra = {"(hl)": memory}, 9 if "n" in form.operands else 12
    elif form.operands == ("de", "hl"):
        names, extra = {}, 4
    else:
        names, extra = {"hl": index, "(hl)": f"({index})", "h": index + "h", "l": index + "l"}, 4
    operands = tuple(names.get(operand, operand) for operand in form.operands)
    return Form(bytes([prefix]) + form.opcode, form.mnemonic, operands, form.cycles + extra, form.cycles_taken + extra)


@cache
def forms() -> dict[bytes, Form]:
    """Every opcode, the undocumented ones too. Of two that do the same, the usual one comes first."""
    plain = _expand(_MAIN, b"") | _expand(_AFTER_CB, b"\xcb")
    indexed = [_indexed(form, prefix) for prefix in INDEX_PREFIXES for form in plain.values()]
    # An indexed BIT ignores its register field, and assemblers put the code of (hl) there.
    indexed.sort(key=lambda form: form.opcode[-1] & 7 != 6)
    return plain | _expand(_AFTER_ED, b"\xed") | {form.opcode: form for form in indexed}
