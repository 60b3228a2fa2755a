"""The string instructions against a plain model, in every tier. The recorded vectors lack some of them."""

import itertools
import random

import pytest

from targets.i8086.cpu import AX, CX, DI, DS, ES, RAM, SI, SS, get_flags, set_flags

OPCODES = {"movs": 0xA4, "cmps": 0xA6, "stos": 0xAA, "lods": 0xAC, "scas": 0xAE}
CYCLES = {"movs": (18, 17), "cmps": (22, 22), "stos": (11, 10), "lods": (12, 13), "scas": (15, 15)}  # alone, repeated
REPE, REPNE, FROM_SS = 0xF3, 0xF2, 0x36
CARRY, ZERO, DOWN = 0x001, 0x040, 0x400
SEGMENTS = {DS: 0x1000, ES: 0x1000, SS: 0x2000}
FIRST, SIZE = 0x10000, 0x20000


def model(name, size, repeat, source, flags, state, memory):
    """Changes the registers in `state` and the memory. Returns flags and cycles."""
    stride = -size if flags & DOWN else size

    def places(segment, pointer):
        return [16 * SEGMENTS[segment] - FIRST + (state[pointer] + at) % 0x10000 for at in range(size)]

    def load(segment, pointer):
        return int.from_bytes(bytes(memory[place] for place in places(segment, pointer)), "little")

    cycles = 9 if repeat else 0
    while state[CX] or not repeat:
        value = load(source, SI) if name in ("movs", "cmps", "lods") else state[AX] % 256**size
        if name == "lods":
            state[AX] = state[AX] - state[AX] % 256**size + value
        elif name in ("movs", "stos"):
            for place, byte in zip(places(ES, DI), value.to_bytes(size, "little"), strict=True):
                memory[place] = byte
        else:
            flags = flags & DOWN | CARRY * (value < load(ES, DI)) | ZERO * (value == load(ES, DI))
        for pointer in {"lods": [SI], "stos": [DI], "scas": [DI]}.get(name, [SI, DI]):
            state[pointer] = (state[pointer] + stride) % 0x10000
        cycles += CYCLES[name][bool(repeat)]
        if not repeat:
            break
        state[CX] -= 1
        if name in ("cmps", "scas") and bool(flags & ZERO) != (repeat == REPE):
            break
    return flags, cycles


@pytest.mark.parametrize("name", OPCODES)
def test_a_string_instruction_does_what_the_model_does(run_8086, name):
    rng, machine = random.Random(name), run_8086.machine
    memory = bytearray(rng.choices([0, 1], [9, 1], k=SIZE))
    machine.write(RAM, FIRST, memory)
    for size, repeat, down in itertools.product((1, 2), (0, REPE, REPNE), (0, DOWN)):
        # Apart, overlapping, around the segment's end, from another segment, and with nothing to do.
        cases = [(100, 900, 12, DS), (101, 102, 9, DS), (0xFFFB, 3, 9, DS), (3, 0xFFF9, 9, DS), (70, 70, 5, SS)]
        for si, di, count, source in [*cases, (100, 900, 0, DS)]:
            state = {SI: si, DI: di, CX: count, AX: rng.choice([0, 0x101, 0x1234])}
            code = bytes([FROM_SS] * (source is SS) + [repeat] * bool(repeat) + [OPCODES[name] + size - 1, 0xF4])
            set_flags(machine, down)
            before = machine.cycles
            run_8086(code.hex(), state | SEGMENTS)
            flags, cycles = model(name, size, repeat, source, down, state, memory)
            assert {register: machine[register] for register in state} == state, code.hex()
            assert get_flags(machine) & (CARRY | ZERO | DOWN) == flags
            assert machine.read(RAM, FIRST, SIZE) == memory
            assert machine.cycles - before == cycles + 2 + 2 * (source is SS)
