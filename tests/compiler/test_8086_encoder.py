import pytest

from targets.assembler import Label
from targets.i8086.encoder import AL, AX, BL, BP, BX, CL, CS, CX, DI, DS, DX, ES, SI, SS, Encoder, Mem


@pytest.mark.parametrize(
    ("method", "operands", "code"),
    [
        ("mov", (AX, 0x1234), "b83412"),
        ("mov", (BL, 7), "b307"),
        ("mov", (AX, Mem(0x200)), "a10002"),
        ("mov", (Mem(0x200, wide=False), AL), "a20002"),
        ("mov", (CX, Mem(0x200)), "8b0e0002"),
        ("mov", (Mem(0, BP), DX), "895600"),
        ("mov", (DX, Mem(-2, BX, SI)), "8b50fe"),
        ("mov", (DX, Mem(0x80, DI)), "8b958000"),
        ("mov", (Mem(0, SI, segment=ES), 5), "26c7040500"),
        ("mov", (AX, Mem(0, BP, segment=SS)), "8b4600"),
        ("mov", (AX, Mem(0, BX, segment=CS)), "2e8b07"),
        ("mov", (ES, AX), "8ec0"),
        ("alu", ("add", AX, 1), "050100"),
        ("alu", ("sub", BX, 0xFF80), "83eb80"),
        ("alu", ("cmp", BX, 128), "81fb8000"),
        ("alu", ("xor", SI, Mem(2, BP)), "337602"),
        ("test", (BL, 0x80), "f6c380"),
        ("xchg", (DX, AX), "92"),
        ("xchg", (DX, BX), "87d3"),
        ("inc", (Mem(0, BX),), "ff07"),
        ("unary", ("idiv", BX), "f7fb"),
        ("shift", ("shl", AX, 2), "d1e0d1e0"),
        ("shift", ("sar", DX, CL), "d3fa"),
        ("push", (DS, SI, Mem(4)), "1e56ff360400"),
        ("pop", (ES, DI), "075f"),
        ("call", (BX,), "ffd3"),
        ("call", (0x100,), "e8fd00"),
    ],
)
def test_instruction(method, operands, code):
    asm = Encoder()
    getattr(asm, method)(*operands)
    assert asm.assemble(0).hex() == code


@pytest.mark.parametrize(("gap", "start"), [(127, "747f"), (128, "7503e98000")])
def test_a_conditional_jump_widens_only_when_it_must(gap, start):
    asm, end = Encoder(), Label()
    asm.jump_if("e", end)
    asm.data(bytes(gap))
    asm.bind(end)
    assert asm.assemble(0x100).hex() == start + "00" * gap


def test_widening_one_jump_may_widen_another():
    asm, near, far = Encoder(), Label(), Label()
    asm.jmp(near)
    asm.jmp(far)
    asm.data(bytes(125))
    asm.bind(near)
    asm.data(bytes(10))
    asm.bind(far)
    assert asm.assemble(0)[:6].hex() == "e98000e98700"
