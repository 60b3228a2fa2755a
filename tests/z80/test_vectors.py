"""The lifter against single-instruction tests that others made."""

import gzip
import json
import os
from pathlib import Path

import pytest

from targets.engine import Machine
from targets.z80 import registers as r
from targets.z80.cpu import CPU
from targets.z80.decoder import fetch

WHOLE = {"a": r.A, "i": r.VECTOR_PAGE, "iff1": r.IFF1, "iff2": r.IFF2, "im": r.INTERRUPT_MODE}
WHOLE |= {name.replace("'", "_"): pair for name, pair in r.PAIRS.items()}
UNDOCUMENTED_FLAGS = 0x28


@pytest.fixture(scope="module")
def vectors():
    folder = os.environ.get("FIFTH_VECTORS")
    if not folder:
        pytest.skip("FIFTH_VECTORS does not name the folder of test vectors")
    with gzip.open(Path(folder) / "z80.jsonl.gz") as lines:
        return [json.loads(line) for line in lines]


def registers_of(state):
    state = state | {high + low: state[high] << 8 | state[low] for high, low in ("bc", "de", "hl")}
    values = {register: state[name] for name, register in WHOLE.items()}
    values |= {flag: state["f"] >> bit & 1 for flag, bit in r.FLAG_BITS.items()}
    return values | {r.REFRESH: state["r"] & 0x7F, r.REFRESH_TOP: state["r"] >> 7}


def passes(machine, vector, step, ignored=()):
    initial, final = vector["initial"], vector["final"]
    for register, value in registers_of(initial).items():
        machine[register] = value
    machine[r.UNUSED_FLAGS] = initial["f"] & UNDOCUMENTED_FLAGS
    for address, byte in initial["ram"]:
        machine.store(r.RAM, address, byte)
    traffic = []
    machine.read_port = lambda port: traffic.append([port, vector["ports"][0][1], "r"]) or traffic[-1][1]
    machine.write_port = lambda port, byte: traffic.append([port, byte, "w"])
    machine.on_trap = lambda number: None
    machine.pc, machine.cycles, machine.halted = initial["pc"], 0, False
    step(machine)
    return (
        all(machine[register] == value for register, value in registers_of(final).items() if register not in ignored)
        and all(machine.load(r.RAM, address) == byte for address, byte in final["ram"])
        and (machine.pc, machine.cycles, traffic) == (final["pc"], vector["cycles"], vector["ports"])
    )


def test_every_vector_on_the_evaluator(vectors):
    machine = Machine(CPU)
    assert len(vectors) > 1600
    assert {vector["opcode"] for vector in vectors if not passes(machine, vector, Machine.step)} == set()


def check_on_the_translator(vectors):
    translated = set()

    def translate_and_run(machine):
        if machine.tiers.load().run_alone(translated=True):
            translated.add(vector["opcode"])

    for number, vector in enumerate(vectors):
        if number % 2000 == 0:  # a machine renews its full store of modules in `run`, which is not called here
            machine = Machine(CPU)
        # Between the passes of a block instruction, translated code leaves out the flags that the next pass sets.
        repeats = vector["opcode"].startswith("ed b") and vector["final"]["pc"] == vector["initial"]["pc"]
        ignored = (r.SIGN, r.ZERO, r.HALF, r.PARITY, r.SUBTRACT) * repeats
        assert passes(machine, vector, translate_and_run, ignored), vector["opcode"]
    return translated


def test_every_opcode_on_the_translator(vectors):
    """One vector of each, or with FIFTH_ALL_VECTORS set all of them, which takes some minutes."""
    one_of_each = {vector["opcode"]: vector for vector in vectors}
    translated = check_on_the_translator(vectors if os.environ.get("FIFTH_ALL_VECTORS") else one_of_each.values())
    codes = (bytes.fromhex(opcode.replace("__", "00")) + bytes(2) for opcode in one_of_each.keys() - translated)
    left = {fetch(iter(code).__next__, 0).form.mnemonic for code in codes}
    assert left == {"halt", "reti", "in", "ini", "ind", "inir", "indr", "out", "outi", "outd", "otir", "otdr"}
