"""Writes one program of hundreds of words, in Fifth and in Forth, that gives the same result for cells of any width.

Its words lie in layers, and call those of the layer below. They branch, use variables and a table, run under control
words of the program's own, and now and then let the other of two processes run.
"""

import random
from typing import NamedTuple

_LAYERS = (100, 80, 50, 30)  # words in each, from the leaves up
_VARIABLES = 12


class Text(NamedTuple):
    fifth: str
    forth: str


# Each takes one cell and leaves one. Only the low bits of a cell ever decide anything.
_SUMS = [
    Text("{n} +", "{n} +"),
    Text("dup + {n} eor", "2* {n} xor"),
    Text("v{v} + dup >> v{w}", "v{v} @ + dup v{w} !"),
    Text("dup 63 and table[] +", "dup 63 and table + c@ +"),
    Text("dup dup {n} + 63 and >> table[]", "dup dup {n} + 63 and table + c!"),
    Text("dup {bit} and if( {n} + ) else( v{v} eor )", "dup {bit} and if {n} + else v{v} @ xor then"),
    Text("127 and dup {n} < if( 3 * )", "127 and dup {n} < if 3 * then"),
    Text("( 3 it: + {n} eor )", "3 0 do i + {n} xor loop"),
]
_CALLS = [
    Text("{word}", "{word}"),
    Text("{word}", "{word}"),
    Text("dup {word} +", "dup {word} +"),
    Text("dup {bit} and if( {word} ) else( {other} )", "dup {bit} and if {word} else {other} then"),
]
_CONTROLS = [Text("", "")] * 6 + [Text("twice:", "twice:"), Text("odd:", "odd:")]


def _word(rng: random.Random, name: str, below: list[str], switches: bool) -> Text:
    parts = [rng.choice(_SUMS) for _ in range(rng.randint(1, 3))]
    if below:
        parts += [rng.choice(_CALLS) for _ in range(2)]
    rng.shuffle(parts)
    parts.insert(rng.randrange(len(parts)), rng.choice(_CONTROLS))
    if switches:
        parts.insert(0, Text("switch", "pause"))
    filled = []
    for part in parts:
        if "{word}" in part.fifth:
            below.append(below.pop(0))  # in turn, so that every word is called
        blanks = {
            "n": rng.randrange(1, 128),
            "bit": 1 << rng.randrange(7),
            "v": rng.randrange(_VARIABLES),
            "w": rng.randrange(_VARIABLES),
            "word": below[-1] if below else "",
            "other": rng.choice(below or [""]),
        }
        filled.append([text.format(**blanks) for text in part if text])
    fifth, forth = ("  ".join(texts) for texts in zip(*filter(None, filled), strict=True))
    return Text(f"{fifth} >: {name}", f": {name} {forth} ;")


def large_program(address_cells: int = 1) -> Text:
    rng = random.Random(5)
    variables = [f"v{number}" for number in range(_VARIABLES)]
    copy, drop = ("dup", "rm") if address_cells == 1 else ("over over", "rm rm")
    lines = [
        Text("", "require tasker.fs"),
        Text(f"var {', '.join(variables)}, turns, working", " ".join(f"variable {name}" for name in variables)),
        Text("array.b 64 table", "create table 64 allot  variable turns"),
        Text(f"fadr {copy} >> fadr ! >: twice:", ": twice: r@ >r ;"),
        Text(f"dup 1 and c( )q fadr {drop} >: odd:", ": odd: dup 1 and 0= if rdrop then ;"),
    ]
    below: list[str] = []
    for layer, count in enumerate(_LAYERS):
        names = [f"w{layer}-{number}" for number in range(count)]
        lines += [_word(rng, name, below, layer == 2 and n % 4 == 0) for n, name in enumerate(names)]
        below = names
    lines += [
        Text(" ".join(below) + " >: all", f": all {' '.join(below)} ;"),
        Text(
            " ".join(f"0 >> {name}" for name in variables) + " ( 64 it: dup >> table[] ) >: clear",
            ": clear " + " ".join(f"0 {name} !" for name in variables) + " 64 0 do i table i + c! loop ;",
        ),
        Text(
            "-1 >> working ( p#0 rep: working 0 = c( br )q  turns 1 + >> turns  switch ) >: start",
            "1000 NewTask constant other  : start other activate begin 1 turns +! pause again ;  start",
        ),
        Text(
            "clear start 0 ( 4 it: + all ) 127 and  0 >> working switch >: bench",
            ": bench clear 0 4 0 do i + all loop 127 and ;",
        ),
    ]
    return Text(*("\n".join(texts) + "\n" for texts in zip(*lines, strict=True)))
