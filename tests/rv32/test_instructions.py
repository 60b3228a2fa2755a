import random
import shutil
import subprocess

import capstone
import pytest

from targets.assembler import Label
from targets.boards import board_kind
from targets.faults import Fault, RunFault
from targets.rv32 import instructions as i
from targets.rv32 import layout
from targets.rv32.encoder import Encoder

KIND = board_kind("rv32")
DISASSEMBLER = capstone.Cs(capstone.CS_ARCH_RISCV, capstone.CS_MODE_RISCV32)
EDGES = (0, 1, 2, 31, 32, 0x7FFFFFFF, 0x80000000, 0x80000001, 0xFFFFFFFF, 0xFFFFFFFE, 0xFFFF, 0x8000, 0x80)


def listing(code, address=0):
    return [f"{each.mnemonic} {each.op_str}".strip() for each in DISASSEMBLER.disasm(code, address)]


def random_number(form, rng):
    number = sum(rng.getrandbits(width) << low for low, width, _ in form.pieces)
    return number - 2 * (number & form.sign)


@pytest.mark.parametrize("name", i.TABLE)
def test_each_instruction_decodes_as_it_was_encoded_and_has_the_name_that_capstone_gives_it(name):
    form, rng = i.TABLE[name][0], random.Random(name)
    for _ in range(20):
        operands = [rng.randrange(2, 32) for _ in form.fields] + [random_number(form, rng)] * bool(form.pieces)
        code = i.encode(name, *operands)
        assert i.decode(int.from_bytes(code, "little")) == (name, tuple(operands))
        assert listing(code)[0].split()[0] == name


@pytest.mark.parametrize(
    ("instruction", "text"),
    [
        (("addi", 10, 11, -2048), "addi a0, a1, -0x800"),
        (("sw", 9, 2, -4), "sw s1, -4(sp)"),
        (("lbu", 31, 3, 2047), "lbu t6, 0x7ff(gp)"),
        (("bgeu", 5, 6, -4096), "bgeu t0, t1, -0x1000"),
        (("jal", 5, 0xFFFFE), "jal t0, 0xffffe"),
        (("lui", 18, 0x80001000), "lui s2, 0x80001"),
        (("srai", 4, 7, 31), "srai tp, t2, 0x1f"),
    ],
)
def test_operands_are_where_capstone_finds_them(instruction, text):
    assert listing(i.encode(*instruction)) == [text]


@pytest.mark.parametrize("instruction", [("addi", 1, 1, 2048), ("beq", 1, 2, 4096), ("beq", 1, 2, 3), ("lui", 1, 1)])
def test_a_number_that_does_not_fit_is_refused(instruction):
    assert i.encode(*instruction) is None


@pytest.mark.parametrize(("distance", "size"), [(4092, 4), (4096, 8), (1 << 20, 8), (1 << 21, 12), (-(1 << 21), 12)])
@pytest.mark.parametrize("taken", [True, False])
def test_a_branch_widens_until_it_reaches(distance, size, taken):
    start = layout.RAM_START + (1 << 22)
    asm = Encoder()
    asm.branch("beq" if taken else "bne", i.ZERO, i.ZERO, start + distance)
    code = asm.assemble(start)
    machine = KIND.simulate(KIND.settings, b"").machine
    machine.write(machine.cpu.memories[0], start, code)
    machine.pc = start
    while start <= machine.pc < start + len(code):
        machine.step()
    assert (len(code), machine.pc) == (size, start + (distance if taken else size))


@pytest.mark.parametrize(
    ("instruction", "fault"),
    [
        (("ecall",), Fault.ILLEGAL_INSTRUCTION),
        (("csrrw", 0, 1, 0xC00), Fault.ILLEGAL_INSTRUCTION),
        (("lw", 1, 0, 16), Fault.BAD_ADDRESS),
        (("sb", 1, 0, -1), Fault.BAD_ADDRESS),
        (("jalr", 0, 0, 64), Fault.BAD_ADDRESS),
    ],
)
def test_an_exception_without_a_handler_ends_the_run(instruction, fault):
    with pytest.raises(RunFault) as caught:
        KIND.simulate(KIND.settings, i.encode(*instruction)).run(100)
    assert caught.value.fault is fault


def every_instruction_on_edge_values(rng):
    """A program that sends each result through the UART, then asks QEMU's test device to end."""
    asm, send, begin, handler = Encoder(), Label(), Label(), Label()
    uart, buffer, result, left, right = 20, 21, 10, 11, 12
    asm.jump(begin)
    asm.bind(handler)
    asm.op("csrrs", result, 0, i.MEPC)
    asm.op("addi", result, result, 4)
    asm.op("csrrw", 0, result, i.MEPC)
    asm.op("csrrs", result, 0, i.MCAUSE)
    asm.op("mret")
    asm.bind(send)
    for _ in range(4):
        wait = asm.here()
        asm.op("lbu", i.T0, uart, 5)
        asm.op("andi", i.T0, i.T0, 0x20)
        asm.branch("beq", i.T0, 0, wait)
        asm.op("sb", result, uart, 0)
        asm.op("srli", result, result, 8)
    asm.op("jalr", 0, i.RA, 0)
    asm.bind(begin)
    asm.constant(uart, layout.UART.start)
    asm.constant(buffer, layout.RAM_START + 0x100000)
    asm.constant(left, layout.RAM_START + 4)
    asm.op("csrrw", 0, left, i.MTVEC)
    cases = []
    for name, (form, _) in i.TABLE.items():
        for _ in range(0 if name in ("mret", "wfi", "jal", "jalr") else 40 if form is i.REGISTERS else 8):
            values = [rng.choice((*EDGES, rng.getrandbits(32), rng.getrandbits(32))) for _ in range(2)]
            asm.constant(left, values[0])
            asm.constant(right, values[1])
            if form is i.REGISTERS:
                asm.op(name, result, left, right)
            elif form is i.BRANCH:
                asm.op(name, left, right, 8)
                asm.constant(result, 1)
            elif form is i.STORE:
                asm.op(name, left, buffer, rng.randrange(4))
                asm.op("lw", result, buffer, 0)
            elif form is i.UPPER:
                asm.op(name, result, random_number(form, rng))
            elif form is i.CSR:
                asm.op(name, result, rng.choice((0, left, right)), i.MSCRATCH)
            elif name[0] == "l":
                asm.op("sw", left, buffer, 0)
                asm.op(name, result, rng.choice((buffer, buffer, buffer, 0)), rng.randrange(4))
            else:
                asm.op(name, *((result, left, random_number(form, rng)) if form.fields else ()))
            asm.jump(send, i.RA)
            cases.append((name, *values))
    asm.constant(left, 0x100000)
    asm.constant(right, 0x5555)
    asm.op("sw", right, left, 0)
    asm.op("wfi")
    return asm.assemble(layout.RAM_START), cases


@pytest.mark.skipif(not shutil.which("qemu-system-riscv32"), reason="qemu-system-riscv32 is not installed")
def test_every_instruction_computes_what_it_does_in_qemu(tmp_path):
    program, cases = every_instruction_on_edge_values(random.Random(1))
    (tmp_path / "program.bin").write_bytes(program)
    options = "-M virt -bios none -display none -monitor none -nic none -serial file:results"
    loader = f"loader,file=program.bin,addr={layout.RAM_START}"
    subprocess.run(["qemu-system-riscv32", *options.split(), "-device", loader], cwd=tmp_path, check=True, timeout=120)
    board = KIND.simulate(KIND.settings, program)
    while not board.machine.halted:
        board.run(100_000)

    def by_case(sent):
        return list(zip(cases, memoryview(sent).cast("I"), strict=True))

    assert by_case(board.serial[0].drain()) == by_case((tmp_path / "results").read_bytes())
