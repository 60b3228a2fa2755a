"""Chooses between the evaluator and WebAssembly. It goes by counts, never by the clock, so that runs repeat exactly."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from targets.engine.machine import Machine
    from targets.engine.translator.driver import Driver


class Tiers:
    def __init__(self, machine: Machine) -> None:
        # Loading wasmtime costs about as much as evaluating so many instructions,
        self.steps_before_loading = 8_000
        # and translating an instruction about as much as interpreting it so many times.
        self.hot = 4_000
        self.driver: Driver | None = None
        self._machine = machine

    def advance(self, budget: int) -> None:
        """Runs at least one instruction, or prepares to."""
        if self.steps_before_loading > 0:
            self.steps_before_loading -= 1
            self._machine.step()
        elif self.driver and not self.driver.worn_out:
            self.driver.advance(budget)
        else:
            self._try_loading()

    def _try_loading(self) -> None:
        try:
            self.load()
        except Exception as error:  # wasmtime reserves gigabytes of addresses and makes code, which a host may refuse
            self.driver, self.steps_before_loading = None, sys.maxsize
            reason = str(error).partition("\n")[0]
            print(f"warning: WebAssembly cannot run here, so the simulator will be slow: {reason}", file=sys.stderr)

    def load(self) -> Driver:
        if self.driver is None or self.driver.worn_out:
            from targets.engine.translator.driver import Driver

            self.forget_all()
            self.driver = Driver(self._machine)
        return self.driver

    def forget(self, pc: int) -> None:
        """Drops all that has been made of this instruction."""
        if self.driver:
            self.driver.forget(pc)

    def forget_all(self) -> None:
        """Drops all translated code, and hands what has been counted to the profile."""
        if self.driver:
            self.driver.forget_all()
