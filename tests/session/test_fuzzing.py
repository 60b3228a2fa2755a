"""Whatever the text: no traceback, no hang, and a working session afterwards.

FIFTH_FUZZ_ROUNDS=n tries n seeds in place of a few.
"""

import os
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from fifth import FifthError, Session, table
from fifth.settings import Settings

SEEDS = range(int(os.environ.get("FIFTH_FUZZ_ROUNDS", "2")))
TEXTS_A_SEED = 120
PATIENCE = 40  # rounds of the scheduler, after which a program is taken to loop and gets Ctrl-C
SAMPLES = Path(__file__).parents[1] / "language"
# These reach outside the session, to ports, files and other machines.
OUTWARD = re.compile(r"(?i)target|kfl|defmd|include|build|file|ldf|sdf|screenshot|\bst\b|\blt\b")
NOISE = [
    *"()[]|,%\"“”'.$^²»#:;\\\t\r\n\0\x1a\u0301\ufeff\ud800é数🙂",
    ")q",
    "..",
    ">>",
    ">:",
    "1e99",
    "9" * 70,
    "-0",
    "1.5",
]
PRELUDE = "var v\narray 4 t\nclass k\n.var k .x\nconst 2 c\nobj 1 1 >: o\ndup >: w\ncf: 2 alloc ds cp'sv >: d\n"


def random_text(chance, vocabulary):
    return "".join(
        chance.choice(vocabulary) + chance.choice("    \n") * (chance.random() < 0.9)
        for _ in range(chance.randint(1, 12))
    )


def random_compiler_function(chance, vocabulary):
    """Its body is mostly sound, so that it comes to run."""
    listed = (
        "rdpar;token a, [ rm;wort;eol;pfx;rwc;komma;getline;3 >> lptr;lend >> lptr;99 >> lend;2 alloc;0 alloc+;ds;"
        "cp'nn;%v cp'sv;%w cpsr;%o cp'ob;%w %o cpsar;1 setmd;edit;inp rm;#1;>>text:;line:"
    )
    services = listed.split(";")
    body = [
        chance.choice([chance.choice(services)] * 4 + [f"cp'{word}", f"m( {word} )"])
        for word in chance.choices(vocabulary, k=chance.randint(1, 5))
    ]
    uses = random_text(chance, ["f", ">> f", "f x", "x", "x[1]", "f 2 y, z", "1", ";", ">: u", "(", ")"])
    return f"{chance.choice(['cf:', 'cf: cf:'])} 1 2 {' '.join(body)} >: f\n{uses}"


def damaged(chance, program, vocabulary):
    words = re.findall(r"\S+\s*", program) or [""]
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(words) or 1)
        new = chance.choice(
            [[], [chance.choice(vocabulary) + " "], [chance.choice(NOISE)], chance.choices(words or [""])]
        )
        words[start : start + chance.randint(0, 2)] = new
    return "".join(words)


def texts(seed):
    chance = random.Random(seed)
    built_in = [row.name for row in table.builtins()]
    vocabulary = built_in + NOISE * 2 + ["0", "1", "3", "-1", "v", "t", "k", ".x", "c", "o", "w", "d", "new-name"] * 12
    files = [re.sub(r"\.\. (?!---).*", "", path.read_text("utf-8")) for path in sorted(SAMPLES.rglob("*.5th"))]
    programs = [program for file in files for program in re.split(r"\.\. ---.*", file)]
    makers = [
        lambda: damaged(chance, chance.choice(programs), vocabulary),
        lambda: random_text(chance, vocabulary),
        lambda: random_compiler_function(chance, vocabulary),
    ]
    for _ in range(TEXTS_A_SEED):
        text = chance.choice(makers)()
        if not OUTWARD.search(text):
            yield text


def attempt(session, text):
    rounds = 0

    def lose_patience():
        nonlocal rounds
        rounds += 1
        if rounds % PATIENCE == 0:
            raise KeyboardInterrupt

    session.pc.scheduler.pollers.append(lose_patience)
    try:
        with suppress(KeyboardInterrupt):
            session.run(text)
    except FifthError as error:
        assert error.place is not None and f"{error.place}: error: " in str(error)
    finally:
        session.pc.scheduler.pollers.remove(lose_patience)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_text(seed):
    with Session(settings=Settings(virtual_time=True)) as session:
        for text in texts(seed):
            print(ascii(text))
            session.run(PRELUDE)
            attempt(session, text)
            session.dictionary.forget(0)  # NEW itself may have been redefined
            session.run("new\nmode 1\nupn\n0 >> usp 6 7 *")
            assert session.stack() == [42]
