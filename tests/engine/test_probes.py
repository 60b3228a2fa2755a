"""Breakpoints and profiles, in code that is hot enough to have been translated."""

import pytest

from targets.engine import Machine
from targets.i8086.cpu import AX, CPU, CX, RAM

# 0: mov cx,1000   3: add ax,cx   5: mov [200h],ax   8: loop 3   10: hlt
PROGRAM = bytes.fromhex("b9e803 01c8 a30002 e2f9 f4")


def rerun(machine):
    machine.pc, machine.halted, machine[AX] = 0, False, 0
    for _ in range(5):
        machine.run(10**6)


def finish(machine):
    while not machine.halted:
        machine.run(10**6)


@pytest.fixture
def machine():
    machine = Machine(CPU)
    machine.tiers.steps_before_loading, machine.tiers.hot = 0, 50
    machine.write(RAM, 0, PROGRAM)
    finish(machine)
    assert machine.tiers.driver.regions.holding
    return machine


def test_a_breakpoint_stops_before_its_instruction_until_removed(machine):
    remove = machine.probes.breakpoint(5, lambda: machine[CX] <= 900)
    rerun(machine)
    for _ in range(2):
        assert (machine.pc, machine[CX], machine.load(RAM, 0x200, 2)) == (5, 900, sum(range(901, 1001)) % 65536)
        machine.run(10**6)
    remove()
    finish(machine)
    assert machine[AX] == 500500 % 65536


def test_a_profile_is_exact_in_translated_code(machine):
    before, translated = machine.cycles, machine.tiers.driver.regions.translated
    with machine.probes.counting() as profile:
        rerun(machine)
        finish(machine)
    assert machine.tiers.driver.regions.translated > translated
    assert profile.runs == {0: 1, 3: 1000, 5: 1000, 8: 1000, 10: 1}
    assert profile.cycles == {0: 4, 3: 3000, 5: 10000, 8: 999 * 17 + 5, 10: 2}
    assert profile.cycles.total() == machine.cycles - before
