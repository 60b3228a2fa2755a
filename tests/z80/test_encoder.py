import pytest

from targets.z80.decoder import fetch
from targets.z80.encoder import Encoder, Slot


def assembled(source, origin=0):
    asm = Encoder()
    asm.text(source)
    return asm.assemble(origin)


@pytest.mark.parametrize(
    ("source", "code", "listed", "cycles"),
    [
        ("ld hl,0x1234", "21 34 12", "ld hl,$1234", 10),
        ("ld hl,(0x1234)", "2a 34 12", "ld hl,($1234)", 16),
        ("ld (0x1234),de", "ed 53 34 12", "ld ($1234),de", 20),
        ("ld (ix-2),7", "dd 36 fe 07", "ld (ix-2),$07", 19),
        ("ld h,(iy+3)", "fd 66 03", "ld h,(iy+3)", 19),
        ("sbc a,ixh", "dd 9c", "sbc a,ixh", 8),
        ("bit 7,(iy+5)", "fd cb 05 7e", "bit 7,(iy+5)", 20),
        ("rl (ix+1)", "dd cb 01 16", "rl (ix+1)", 23),
        ("out (0x81),a", "d3 81", "out ($81),a", 11),
        ("in a,(c)", "ed 78", "in a,(c)", 12),
        ("im 2", "ed 5e", "im 2", 8),
        ("neg", "ed 44", "neg", 8),
        ("ex af,af'", "08", "ex af,af'", 4),
        ("back: jr c,back", "38 fe", "jr c,$0100", 7),
        ("call m,on; on:", "fc 03 01", "call m,$0103", 10),
    ],
)
def test_bytes_text_and_cycles(source, code, listed, cycles):
    assert assembled(source, 0x100).hex(" ") == code
    instruction = fetch(iter(bytes.fromhex(code)).__next__, 0x100)
    assert (str(instruction), instruction.form.cycles) == (listed, cycles)


@pytest.mark.parametrize(
    ("jump", "distance", "start"),
    [("jr nz,", 127, "20 7f"), ("jr nz,", 128, "c2 83 00"), ("djnz ", 128, "05 c2 84 00"), ("jr m,", 1, "fa 04 00")],
)
def test_a_relative_jump_widens_only_when_it_must(jump, distance, start):
    assert assembled(f"{jump}on;" + "nop;" * distance + "on:")[:-distance].hex(" ") == start


def test_a_slot_is_reached_the_faster_way():
    asm = Encoder()
    for register in ("a", "b", "hl"):
        asm.op("ld", register, Slot(4, 0xFF06))
    assert asm.assemble(0).hex(" ") == "3a 06 ff fd 46 04 2a 06 ff"


def test_no_such_instruction():
    with pytest.raises(ValueError, match="no instruction"):
        Encoder().op("ld", "de", "hl")
    assert fetch(iter(b"\xed\x00").__next__, 0) is None
