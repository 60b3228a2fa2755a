"""The units that a text falls into as it is compiled."""

from enum import Enum
from typing import NamedTuple


class StepKind(Enum):
    DEFINITION = "definition"
    DECLARATION = "declaration"  # it acted at once, and is needed to build the same words again
    COMMAND = "command"  # it acted at once, and left no trace in the dictionary
    RUN = "run"


class Step(NamedTuple):
    """A finished unit. It reaches from the end of the one before it to the offset `end`."""

    kind: StepKind
    end: int
