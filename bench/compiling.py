"""How fast text compiles, and how time and memory grow with its size."""

import cProfile
import gc
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from bench.table import Ratio, Table, duration
from bench.timing import seconds_of
from fifth import Session
from fifth.cli import collect_garbage_rarely

_SMALL = 400  # lines; ten times as many still fit the code space
_TRIES = 3

# A module as people write them: short lines, a comment and a blank line to each word, branches, loops and calls.
_MODULE = """\
var total{n}
array 8 table{n}

.. Keeps a value between two bounds.
obj 3 1, x, low, high
  x low < c( low )q
  x high > c( high )q
  x
>: limit{n}

.. Adds up the table.
0 >> total{n}
8 it:
  table{n}[] total{n} + >> total{n}
>: sum{n}

.. The total, in range.
sum{n}
total{n} 0 {n} limit{n}
>: report{n}
"""


def _modules(lines: int) -> str:
    return "".join(_MODULE.format(n=n) for n in range(lines // _MODULE.count("\n")))


def _definitions(lines: int) -> str:
    return "".join(f"dup {n} + swap 3 and eor >: word{n}\n" for n in range(lines))


def _chain(lines: int) -> str:
    return "var x\n>: word0\n" + "".join(f"word{n} x + >: word{n + 1}\n" for n in range(lines))


def _declarations(lines: int) -> str:
    return "".join(f"var variable{n}\n" for n in range(lines))


def _long_definition(lines: int) -> str:
    return "var x, y\n" + "".join(f"x {n} + y eor >> {'xy'[n % 2]}\n" for n in range(lines)) + ">: long"


def _branching_definition(lines: int) -> str:
    return "var x\n" + "".join(f"dup {n} = if( x + )\n" for n in range(lines)) + ">: long"


def _macros(lines: int) -> str:
    return "cf: rdpar cp'nn m( + ) >: plus\n" + "".join(f"plus {n} >: word{n}\n" for n in range(lines))


SHAPES: dict[str, Callable[[int], str]] = {
    "modules": _modules,
    "one-line words": _definitions,
    "a chain of calls": _chain,
    "declarations": _declarations,
    "one long word": _long_definition,
    "one word of branches": _branching_definition,
    "compiler functions": _macros,
}


def _seconds(text: str) -> float:
    gc.collect()
    with Session() as session:
        return seconds_of(lambda: session.run(text))


def _peak_bytes(text: str) -> int:
    with Session() as session:
        tracemalloc.start()
        session.run(text)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak


def calls(text: str) -> int:
    """How many functions Python calls: a measure of work that the host's load and caches do not touch."""
    with Session() as session, cProfile.Profile() as profile:
        session.run(text)
        profile.disable()
        return sum(entry.callcount for entry in profile.getstats())


def run(_programs: Path) -> None:
    collect_garbage_rarely()
    columns = (f"{_SMALL} lines", f"{10 * _SMALL} lines", "lines/s", "time grows", "work grows", "memory grows")
    table = Table("Compiling for the PC", *columns)
    for name, shape in SHAPES.items():
        texts = shape(_SMALL), shape(10 * _SMALL)
        small, large = (min(_seconds(text) for _ in range(_TRIES)) for text in texts)
        growth = _peak_bytes(texts[1]) / _peak_bytes(texts[0])
        work = calls(texts[1]) / calls(texts[0])
        speed = f"{10 * _SMALL / large:,.0f}"
        table.row(name, duration(small), duration(large), speed, Ratio(large / small), Ratio(work), Ratio(growth))
    print("goal: at least 5,000 lines a second; ten times the text takes at most 12 times as much")
