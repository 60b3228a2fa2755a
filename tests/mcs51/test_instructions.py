import random

import pytest

from targets.mcs51.instructions import Operand, decode, encode
from targets.mcs51.listing import instruction_text

AT = 0x8100

KNOWN = [
    ("00", "nop", 1),
    ("a1 23", "ajmp $8523", 2),
    ("f1 ff", "acall $87FF", 2),
    ("12 12 34", "lcall $1234", 2),
    ("80 fe", "sjmp $8100", 2),
    ("85 30 82", "mov dpl, $30", 2),
    ("75 89 20", "mov tmod, #$20", 2),
    ("90 ab cd", "mov dptr, #$ABCD", 2),
    ("8f f0", "mov b, r7", 2),
    ("a7 41", "mov @r1, $41", 2),
    ("b4 0d 7f", "cjne a, #$0D, $8182", 2),
    ("bb 01 80", "cjne r3, #$01, $8083", 2),
    ("30 99 fd", "jnb ti, $8100", 2),
    ("b0 0b", "anl c, /$21.3", 2),
    ("92 97", "mov p1.7, c", 2),
    ("a2 e0", "mov c, acc.0", 1),
    ("e2", "movx a, @r0", 2),
    ("93", "movc a, @a+dptr", 2),
    ("a3", "inc dptr", 2),
    ("a4", "mul ab", 4),
    ("d7", "xchd a, @r1", 1),
    ("53 d0 e7", "anl psw, #$E7", 2),
]


def decoded(code):
    return decode(lambda address: code[address - AT], AT)


@pytest.mark.parametrize(("code", "text", "cycles"), KNOWN)
def test_known_bytes(code, text, cycles):
    instruction = decoded(bytes.fromhex(code))
    assert (instruction_text(instruction), instruction.form.cycles) == (text, cycles)
    assert encode(instruction.form.mnemonic, *instruction.operands, at=AT) == bytes.fromhex(code)


def test_every_opcode_but_one_decodes_and_encodes_back():
    rng = random.Random(1)
    for opcode in set(range(256)) - {0xA5}:
        code = bytes([opcode]) + rng.randbytes(2)
        form, operands = decoded(code)
        assert encode(form.mnemonic, *operands, at=AT) == code[: form.size]
    assert decoded(b"\xa5") is None


@pytest.mark.parametrize(
    ("mnemonic", "kind", "destination"),
    [("sjmp", "rel", AT + 130), ("sjmp", "rel", AT - 127), ("ajmp", "addr11", 0x8800)],
)
def test_a_jump_out_of_reach_is_refused(mnemonic, kind, destination):
    with pytest.raises(ValueError, match="cannot reach"):
        encode(mnemonic, Operand(kind, destination), at=AT)
