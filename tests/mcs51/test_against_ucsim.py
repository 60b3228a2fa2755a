"""Random instruction sequences must leave our 8051 and ucsim's in the same state."""

import random
import re
import shutil
import subprocess

import pytest

from targets.mcs51 import cpu, sfr
from targets.mcs51.board import Board8031
from targets.mcs51.instructions import Operand, decode, encode

pytestmark = pytest.mark.skipif(shutil.which("s51") is None, reason="ucsim (s51) is not installed")

OPCODES = sorted(set(range(256)) - {0xA5})
# Devices have tests of their own; P2 is here because MOVX uses it.
COMPARED = [sfr.ACC, sfr.B, sfr.PSW, sfr.SP, sfr.DPL, sfr.DPH, sfr.P1, sfr.P2]
BIT_BYTES = [address for address in COMPARED if address % 8 == 0]
LENGTH = 60


def random_instruction(rng, opcode, at):
    code = bytes([opcode]) + rng.randbytes(2)
    form, operands = decode(lambda address: code[address - at & 0xFFFF], at)
    tamed = []
    for kind, value in operands:
        if kind == "dir" and value >= 0x80:
            value = rng.choice(COMPARED)
        elif "bit" in kind and value >= 0x80:
            value = rng.choice(BIT_BYTES) + value % 8
        tamed.append(Operand(kind, value))
    return encode(form.mnemonic, *tamed, at=at)


def sequences(rng):
    opcodes = OPCODES * 4
    rng.shuffle(opcodes)
    return [opcodes[start : start + LENGTH] for start in range(0, len(opcodes), LENGTH)]


def our_state(board):
    machine = board.machine
    flags = (cpu.CARRY, 7), (cpu.HALF_CARRY, 6), (cpu.FLAG0, 5), (cpu.BANK, 3), (cpu.OVERFLOW, 2), (cpu.FLAG1, 1)
    psw = sum(machine[flag] << position for flag, position in flags) | machine[cpu.A].bit_count() & 1
    registers = [cpu.A, cpu.B, None, cpu.SP, cpu.DPL, cpu.DPH, cpu.LATCHES[sfr.P1], cpu.LATCHES[sfr.P2]]
    return [machine[register] if register else psw for register in registers], machine.pc, machine.cycles


def dumped(text):
    rows = re.findall(r"^0x[0-9a-f]+ +((?:[0-9a-f]{2} ){8})", text, re.M)
    return bytes.fromhex("".join(rows))


def setting(space, address, data):
    return f"set memory {space} {address} {' '.join(map(str, data))}"


@pytest.mark.parametrize("seed", range(2))
def test_random_sequences(seed, tmp_path):
    """Each instruction is written where the last one went, so jumps and returns may go anywhere."""
    rng = random.Random(seed)
    board = Board8031(11_059_200, range(0), internal_ram=256)
    machine = board.machine
    commands = ["set error stack off", "set error memory off", "fill rom 0 0xffff 0", "fill xram 0 0xffff 0"]
    expected = []

    def step(instruction_at):
        if machine.pc > 0xFFFC:
            machine.pc = 0
            commands.append("pc 0")
        code = instruction_at(machine.pc)
        board.load(machine.pc, code)
        commands.extend([setting("rom", machine.pc, code), "step"])
        machine.step()
        return code

    for opcodes in sequences(rng):
        memory = rng.randbytes(256)
        machine.write(cpu.INTERNAL, 0, memory)
        commands += [setting("iram", at, memory[at : at + 32]) for at in range(0, 256, 32)]
        for opcode in opcodes:
            code = step(lambda at, opcode=opcode: random_instruction(rng, opcode, at))
            if any(byte & 0xF8 == sfr.PSW for byte in code[1:]):
                # After some writes to PSW ucsim keeps the old register bank or a wrong parity bit; these mend both.
                step(lambda at: encode("xrl", Operand("dir", sfr.PSW), Operand("#", 0)))
                step(lambda at: encode("xrl", Operand("a"), Operand("#", 0)))
            commands += ["dump /h sfr 0x80 0xf7", "state"]
            expected.append((code.hex(), our_state(board)))
        commands.append("dump /h iram 0 0xff")
        expected.append(machine.read(cpu.INTERNAL, 0, 256))
    (tmp_path / "commands").write_text("\n".join([*commands, "dump /h xram 0 0xffff", "quit\n"]))
    answer = subprocess.run(
        ["s51", "-b", "-t", "8052", "-C", "commands"],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="latin-1",
    ).stdout
    *dumps, external = re.split(r"^dump /h .*$", answer, flags=re.M)[1:]
    for ours, dump in zip(expected, dumps, strict=True):
        theirs = dumped(re.split(r"^s[et]", dump, flags=re.M)[0])
        if isinstance(ours, tuple):
            pc, cycles = re.search(r"PC= 0x(\w+).*?reset= [\d.]+ sec \((\d+)", dump, re.S).groups()
            theirs = ours[0], ([theirs[address - 0x80] for address in COMPARED], int(pc, 16), int(cycles))
        assert ours == theirs
    assert machine.read(cpu.EXTERNAL, cpu.DATA_ONLY, 1 << 16) == dumped(external)
