"""The ways a run can fail, numbered as run-time code reports them."""

from dataclasses import dataclass
from enum import IntEnum


class Fault(IntEnum):
    """The numbers travel over links, so they never change."""

    UNDERFLOW = 1
    DATA_OVERFLOW = 2
    RETURN_OVERFLOW = 3
    ZERO_DIVIDE = 4
    ILLEGAL_INSTRUCTION = 5
    ERR = 6
    END_OF_INPUT = 7
    DEADLOCK = 8
    OUT_OF_PROCESSES = 9
    INDEX = 10
    NO_SUCH_INTERRUPT = 11
    BAD_ADDRESS = 12
    CALL_IN_INTERRUPT = 13
    REDIRECTIONS = 14

    @property
    def cause(self) -> str:
        return _CAUSES[self]


_CAUSES = {
    Fault.UNDERFLOW: "stack underflow",
    Fault.DATA_OVERFLOW: "data stack overflow",
    Fault.RETURN_OVERFLOW: "return stack overflow",
    Fault.ZERO_DIVIDE: "division by zero",
    Fault.ILLEGAL_INSTRUCTION: "illegal instruction",
    Fault.ERR: "stopped by ERR",
    Fault.END_OF_INPUT: "end of input",
    Fault.DEADLOCK: "deadlock: every process is asleep",
    Fault.OUT_OF_PROCESSES: "out of processes",
    Fault.INDEX: "index out of range",
    Fault.NO_SUCH_INTERRUPT: "this board has no interrupt of that number",
    Fault.BAD_ADDRESS: "nothing is at that address",
    Fault.CALL_IN_INTERRUPT: "an interrupt routine on a board cannot call another processor",
    Fault.REDIRECTIONS: "output is redirected too often: the limit is 8 at once",
}


@dataclass
class RunFault(Exception):
    """A run failed. `addresses` are code addresses that may say where, innermost first."""

    fault: Fault
    addresses: tuple[int, ...] = ()
    mode: int | None = None  # where it happened, if not in the mode that was asked to run
    detail: str = ""


@dataclass
class BuildError(Exception):
    """Operations could not be turned into placed code."""

    cause: str
    place: object = None
