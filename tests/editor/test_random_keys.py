"""Any keys in any order leave the editor working, and never put a control code on the screen."""

import os
import random

import pytest

from editor.commands.writing import MOTIONS
from editor.compiler import Leave
from editor.keyboard import Key
from editor.keymap import BINDINGS, handle_next_key
from editor.view import View

ROUNDS = int(os.environ.get("FIFTH_FUZZ_ROUNDS", "3"))
KEYS = [Key(name) for name in (*BINDINGS, *MOTIONS, "s-left", "s-down", *["f1", "f11", "c-b"] * 5) if ":" not in name]
LETTERS = [Key("character", letter) for letter in "yna0123456789bkcvdzlrtpxijfumwogh?"]
TEXTS = [
    *("dup * >: sq ", "3 sq ? ", "var k\n", "5 >> k ", "obj 1 1, n  n stop sq >: f ", "2 f ", "break sq\n", "cont "),
    *("( 3 it: ", ") ", '"', "27 out 155 out ", ".. \x1b[31m\x9b\n", "\t", "漢字é\u0301 ", "new sq\n", "; ", "1 0 \\ "),
]


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_random_keys(desk, seed, monkeypatch):
    monkeypatch.setenv("FIFTH_TRACEBACK", "1")
    monkeypatch.setattr("editor.commands.debugging._SECONDS_A_TRACED_WORD", 0)
    rng, bench = random.Random(seed), desk.bench
    view, left = View(bench, colour=True), iter(range(400))

    def next_key():
        rows, _ = view.draw(*rng.choice([(80, 24), (80, 24), (20, 6), (1, 1), (130, 50)]))
        assert all(text.isprintable() for row in rows for _, text in row)
        if next(left, None) is None:
            raise Leave
        choices = (Key("paste", rng.choice(TEXTS)), rng.choice(KEYS), Key("c-k"), rng.choice(LETTERS))
        key = rng.choices(choices, (8, 10, 1, 2))[0]
        return Key("escape") if key.name in ("c-d", "c-s", "c-o") else key  # files have tests of their own

    bench.next_key = next_key
    with pytest.raises(Leave):
        while True:
            handle_next_key(bench)
    assert desk.session.debugger is None or desk.session.debugger.stop is None
    desk.session.run("unbreak\nunwatch\nuntrace\n6 7 * ?")
    assert desk.output.endswith("42")
