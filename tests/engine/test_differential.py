"""Random machine code runs on the evaluator alone and with eager translation. Both must do just the same."""

import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pytest

from targets.engine import Builder, Cpu, Machine
from targets.engine.values import FLOAT
from targets.i8086 import cpu as i8086
from targets.mcs51.lifter import describe
from targets.rv32 import cpu as rv32
from targets.z80 import cpu as z80

LENGTH, STEPS = 120, 1200
SEEDS = range(24)


class Subject(NamedTuple):
    cpu: Cpu
    start: int
    jump: Callable  # the code of a jump to `start` from so many bytes after it
    illegal: bytes
    draw: Callable  # bytes that may begin an instruction


def rv32_jump(length):
    back = -length
    return (1 << 31 | (back >> 1 & 0x3FF) << 21 | (back >> 11 & 1) << 20 | back & 0xFF000 | 0x6F).to_bytes(4, "little")


def rv32_word(rng):
    """Few registers and short offsets, so that instructions have to do with each other."""
    opcode = rng.choice([0x03, 0x13, 0x13, 0x17, 0x23, 0x33, 0x33, 0x33, 0x37, 0x63, 0x67])
    return (rng.getrandbits(32) & 0x4273_F780 | rng.choice([0, 0, 0xFE00_0000]) | opcode).to_bytes(4, "little")


def i8086_bytes(rng):
    return rng.choice([b""] * 6 + [b"\xf3", bytes([rng.randrange(0xD8, 0xE0)])]) + rng.randbytes(8)


def z80_bytes(rng):
    return rng.choice([b"", b"", b"", b"\xcb", b"\xed", b"\xdd", b"\xfd\xcb"]) + rng.randbytes(4)


SUBJECTS = {
    "8086": Subject(i8086.CPU, 0x8000, lambda n: b"\xe9" + (0xFFFD - n).to_bytes(2, "little"), b"\x60", i8086_bytes),
    "z80": Subject(z80.CPU, 0x8000, lambda _: b"\xc3\x00\x80", b"\xed\x00", z80_bytes),
    "8051": Subject(describe(range(0x8000, 0x10000)), 0x8000, lambda _: b"\2\x80\0", b"\xa5", lambda r: r.randbytes(3)),
    "rv32": Subject(rv32.CPU, 0x8000_8000, rv32_jump, bytes(4), rv32_word),
}


def paths(path):
    yield path
    for step in path.steps:
        if step.op == "branch":
            yield from paths(step.detail)


def random_code(rng, subject):
    """Instructions whose fixed jumps stay inside and mostly go forward, with few that jump by a register or trap."""
    code, cpu, end = b"", subject.cpu, subject.start + LENGTH
    while (pc := subject.start + len(code)) < end:
        data = subject.draw(rng) * 4
        built = Builder(cpu, pc, lambda address, data=data, pc=pc: data[address - pc % cpu.memories[0].size])
        cpu.lift(built)
        targets = [path.target for path in paths(built.path) if path.target is not None]
        lowest = pc + 1 if rng.random() < 0.7 else subject.start
        stays = all(lowest <= target.detail < end for target in targets if target.op == "constant")
        tame = not built.path.after and all(target.op == "constant" for target in targets)
        if stays and (tame or rng.random() < 0.05):
            code += data[: built.next_pc - pc]
    return code + (subject.jump(len(code)) if rng.random() < 0.4 else subject.illegal)


def registers(machine):
    """Which of two NaNs an operation passes on is left open, so floats are compared as text."""
    floats, words = machine.storage.floats, machine.storage.words
    return [repr(floats[n // 2]) if each.bits == FLOAT else words[n] for each, n in machine.storage.word_of.items()]


def new_machine(subject, code, seed):
    """Its `log` has all that the world outside could see."""
    cpu, rng = subject.cpu, random.Random(seed)
    machine = Machine(cpu)
    machine.log = log = []

    def device(*arguments):
        log.append((machine.pc, machine.cycles, registers(machine), arguments))
        return len(log) * 37

    def start_again():
        device()
        machine.pc = subject.start

    machine.read_port = machine.write_port = device
    machine.on_illegal = start_again
    for memory in cpu.memories:
        machine.write(memory, 0, rng.randbytes(min(memory.size, 0x20000)))
        watched = rng.randrange(min(memory.size, 0x10000) - 64)
        machine.guard(memory, range(watched, watched + 64), lambda *write: log.append(write) or write[1] > 99)
    machine.write(cpu.memories[0], subject.start, code)
    for register in cpu.registers:
        if register.name != "tf" and register.bits <= 32:
            near = subject.start + rng.choice([rng.randrange(LENGTH), rng.randrange(-0x8000, 0x8000), 0x7FFF])
            machine[register] = 0 if register.steady and seed % 2 else rng.choice([0, -1, -2, near, near, near])
    machine.pc = subject.start
    return machine


def memories(machine):
    return [machine.read(memory, 0, min(memory.size, 1 << 20)) for memory in machine.cpu.memories]


def compare(subject, seed):
    """Returns how many instructions were translated."""
    rng = random.Random(seed)
    code = random_code(rng, subject)
    slow, fast = new_machine(subject, code, seed), new_machine(subject, code, seed)
    fast.tiers.hot, fast.tiers.steps_before_loading = rng.choice([1, 2, 4, 9]), 0
    steps = 0
    while steps < STEPS:
        fast.halted = False
        fast.run(rng.randrange(1, 150 if subject.cpu is rv32.CPU else 1500))
        while slow.cycles < fast.cycles or len(slow.log) < len(fast.log):
            slow.step()
            steps += 1
        # Between turns, a register may lag behind if it is about to be overwritten.
        for _ in range(200):
            assert (fast.pc, fast.cycles, fast.log) == (slow.pc, slow.cycles, slow.log), f"seed {seed}"
            if registers(fast) == registers(slow) or seed % 3:
                break
            fast.step()
            slow.step()
        steps += 5
        if not 0 <= fast.pc - subject.start < len(code) and registers(fast) == registers(slow):
            fast.pc = slow.pc = subject.start
    assert memories(fast) == memories(slow), f"seed {seed}"
    return fast.tiers.load().regions.translated


@pytest.mark.parametrize("name", SUBJECTS)
def test_translated_code_does_what_the_evaluator_does(name):
    assert sum(map(partial(compare, SUBJECTS[name]), SEEDS)) > 10 * len(SEEDS)
