import pytest

from targets.engine import Machine
from targets.engine.translator.runtime import Runtime
from targets.i8086.cpu import CPU, RAM, SP

# The steps before WebAssembly is loaded, and the heat at which code is translated.
TIERS = {"evaluated": (10**9, 1), "interpreted": (0, 10**9), "translated": (0, 2)}


@pytest.fixture(params=TIERS)
def tiered_8086(request):
    """A machine that keeps to one tier, as far as it can."""
    machine = Machine(CPU)
    machine.tiers.steps_before_loading, machine.tiers.hot = TIERS[request.param]
    return machine


@pytest.fixture
def run_8086(tiered_8086, monkeypatch):
    """Runs hexadecimal code from address 0 to its HLT. Registers are given in a dict."""
    machine, modules, install = tiered_8086, [], Runtime.install
    monkeypatch.setattr(Runtime, "install", lambda self, bodies: modules.append(bodies) or install(self, bodies))

    def run(code, registers=None):
        machine.write(RAM, 0, bytes.fromhex(code))
        machine.pc, machine.halted, machine[SP] = 0, False, 0xF000
        for register, value in (registers or {}).items():
            machine[register] = value
        limit = machine.cycles + 10**7
        while not machine.halted:
            machine.run(10**5)
            assert machine.cycles < limit
        return machine

    run.machine = machine
    yield run
    assert bool(modules) == (machine.tiers.hot == TIERS["translated"][1])
