import struct
from contextlib import ExitStack

import pytest

from fifth import Session
from fifth.settings import Settings
from targets.ir.ops import Space

SETUPS = {
    "8087": "",
    "soft-host": "include swfpt",
    "soft-z80": "target 2 z80\nmode 2\ninclude swfpt",
    "soft-rv32": "target 2 rv32\nmode 2\ninclude swfpt",
}


class Calculator:
    """Runs a text on many floats, which it finds in the variables a and b."""

    BATCH = 200

    def __init__(self, session):
        self.session = session
        session.run(f"array.f {self.BATCH} firsts, {self.BATCH} seconds, {self.BATCH} results\nvar.f a, b")

    def address(self, name):
        return self.session.mode.find_entry(name).access.offset

    def batches(self, text, rows):
        target = self.session.mode.target
        for start in range(0, len(rows), self.BATCH):
            batch = rows[start : start + self.BATCH]
            for name, column in zip(("firsts", "seconds"), zip(*batch, strict=True), strict=False):
                target.write(Space.DATA, self.address(name), struct.pack(f"<{len(batch)}f", *column))
            loop = f"obj 0 0, i {len(batch)} it: >> i firsts[i] >> a seconds[i] >> b {text}"
            yield len(batch), self.session.run(loop)

    def results(self, text, rows):
        found = []
        for count, _ in self.batches(f"{text} >> results[i]", rows):
            data = self.session.mode.target.read(Space.DATA, self.address("results"), 4 * count)
            found += struct.unpack(f"<{count}f", data)
        return found

    def printed(self, text, rows):
        return [word for _, output in self.batches(text, rows) for word in output.split()]


@pytest.fixture(scope="module")
def calculators():
    made = {}
    with ExitStack() as sessions:

        def calculator(setup):
            if setup not in made:
                session = sessions.enter_context(Session(settings=Settings(virtual_time=True)))
                session.run(SETUPS[setup])
                made[setup] = Calculator(session)
            return made[setup]

        yield calculator


@pytest.fixture(params=["8087", "soft-host", "soft-z80", "soft-rv32"])
def calculator(request, calculators):
    return calculators(request.param)
