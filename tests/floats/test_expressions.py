"""Random expressions, deep enough to overflow the 8087's registers, with cells among their floats."""

import math
import operator
import random

import pytest

from fifth import Session
from fifth.settings import Settings
from targets.i8086.lifter.x87_state import EXCEPTIONS, IN_USE
from tests.floats.test_accuracy import single

BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "max": max, "min": min}
FUNCTIONS = {"--": operator.neg, "abs": abs}


class Expression:
    """Python's int stands for a cell and its float for a float. `rounded` is what the machine does to a result."""

    def __init__(self, chance, rounded, functions):
        self.chance, self.rounded, self.functions = chance, rounded, functions
        self.words, self.stack, self.printed = [], [], []
        for _ in range(chance.randrange(2, 14)):
            self.push()
        for _ in range(30):
            chance.choice([self.push, self.combine, self.combine, self.shuffle, self.apply, self.show])()
            while len(self.stack) < 2:
                self.push()
        while self.stack:
            self.show()

    def push(self):
        whole = self.chance.randint(-9, 9)
        text, value = self.chance.choice(
            [(f"{whole}", whole), (f"{whole}.25", float(f"{whole}.25")), ("x", 1.5), ("n", 3), ("n t[]", 0.75)]
        )
        self.words.append(text)
        self.stack.append(value)

    def combine(self):
        a, b = self.stack[-2:]
        word = self.chance.choice([*BINARY, "/", "<"])
        if word == "<":
            result = -(a < b)
        elif word == "/":
            result = self.rounded(a / b) if b else math.inf
        elif isinstance(a, float) or isinstance(b, float):
            result = self.rounded(float(BINARY[word](a, b)))
        else:
            result = BINARY[word](a, b)
        if abs(result) < 30000:
            self.words.append(word)
            self.stack[-2:] = [result]

    def shuffle(self):
        a, b = self.stack[-2:]
        moves = {"dup": [a, b, b], "over": [a, b, a], "swap": [b, a], "rm": [a], "rmn": [b]}
        self.words.append(self.chance.choice(list(moves)))
        self.stack[-2:] = moves[self.words[-1]]

    def apply(self):
        functions = {**self.functions, "f>i": round, ">> y y": single}
        self.words.append(self.chance.choice(list(functions)))
        self.stack[-1] = functions[self.words[-1]](self.stack[-1])

    def show(self):
        self.words.append(self.chance.choice(["?", "? cr", '? "  "']))
        self.printed.append(self.stack.pop())


@pytest.mark.parametrize("soft", [False, True], ids=["8087", "soft"])
def test_random_expressions(soft):
    chance = random.Random(87)
    functions = FUNCTIONS if soft else FUNCTIONS | {"cos": math.cos, "atan": math.atan}
    with Session(settings=Settings(virtual_time=True)) as session:
        session.run("include swfpt\n" * soft + "var n\nvar.f x, y\narray.f 4 t\n3 >> n 1.5 >> x 0.75 >> t")
        for _ in range(15):
            expression = Expression(chance, single if soft else float, functions)
            text = " ".join(expression.words)
            found = [float(word) for word in session.run(text).split()]
            assert found == pytest.approx(expression.printed, rel=1e-6, abs=1e-12), text
            assert session.stack() == []
        machine = session.pc.board.machine
        assert machine[IN_USE] == machine[EXCEPTIONS] == 0
