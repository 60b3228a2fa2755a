"""Single instructions recorded on a real 8086."""

import gzip
import json
import os
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from targets.engine import Machine
from targets.i8086 import cpu

FOLDER = os.environ.get("FIFTH_VECTORS")
pytestmark = pytest.mark.skipif(not FOLDER, reason="FIFTH_VECTORS does not name the folder of test vectors")
PORTS = {"E4", "E5", "E6", "E7", "EC", "ED", "EE", "EF"}  # their devices are Python, so these are always evaluated
NAMED = {
    name: getattr(cpu, name.upper()) for name in ("ax", "bx", "cx", "dx", "sp", "bp", "si", "di", "ds", "es", "ss")
}


@pytest.fixture(scope="module")
def vectors():
    by_opcode = defaultdict(list)
    with gzip.open(Path(FOLDER) / "8086.jsonl.gz") as lines:
        for line in lines:
            vector = json.loads(line)
            by_opcode[vector["opcode"]].append(vector)
    return by_opcode


def differences(machine, vector, step):
    before = vector["initial"]["regs"]
    for name, register in NAMED.items():
        machine[register] = before[name]
    cpu.set_flags(machine, before["flags"])
    start = machine.pc = cpu.far(before["cs"], before["ip"])
    for address, byte in vector["initial"]["ram"]:
        machine.store(cpu.RAM, address, byte)
    expected = before | vector["final"]["regs"]

    step(machine)
    while machine.pc == start and start != cpu.far(expected["cs"], expected["ip"]):
        machine.step()
    machine.after_step = None

    mask = vector["flags_mask"]
    found = {name: machine[register] for name, register in NAMED.items()}
    found |= {"cs": machine.pc >> 16, "ip": machine.pc & 0xFFFF, "flags": cpu.get_flags(machine) & mask}
    expected["flags"] &= mask
    masks = {}
    if vector["opcode"] in ("D4", "F6.6", "F6.7", "F7.6", "F7.7") and expected["sp"] != before["sp"]:
        masks = {(16 * expected["ss"] + (expected["sp"] + 4 + n) % 65536) % 2**20: mask >> 8 * n for n in (0, 1)}
    for address, byte in vector["final"]["ram"]:
        expected[address] = byte & masks.get(address, 255)
        found[address] = machine.load(cpu.RAM, address) & masks.get(address, 255)
    return {key: (found[key], value) for key, value in expected.items() if found[key] != value}


def failures(vectors, step):
    machine = Machine(cpu.CPU)
    results = ((vector, differences(machine, vector, step)) for vector in vectors)
    return [(vector["opcode"], vector["name"], wrong) for vector, wrong in results if wrong]


def test_every_vector_on_the_evaluator(vectors):
    assert failures([vector for group in vectors.values() for vector in group], Machine.step) == []


def runs_without_python(vectors, translated, each):
    """Checks so many vectors of each opcode. Returns how many of them needed no step of the evaluator."""
    machine, counts = Machine(cpu.CPU), Counter()

    def step(machine):
        counts[vector["opcode"]] += machine.tiers.load().run_alone(translated)

    for group in vectors.values():
        for index, vector in enumerate(group):
            if index < each or (counts[vector["opcode"]] < 5 and vector["opcode"] not in PORTS):
                assert differences(machine, vector, step) == {}, vector["name"]
    return counts


def test_every_opcode_on_the_interpreter(vectors):
    assert {opcode for opcode, count in runs_without_python(vectors, False, 12).items() if count < 5} == PORTS


def test_every_opcode_on_the_translator(vectors):
    assert {opcode for opcode, count in runs_without_python(vectors, True, 5).items() if count < 5} == PORTS
