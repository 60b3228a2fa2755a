"""Makes random programs that never run out of stack, as text for the compiler and as lists for the model."""

import random

from tests.compiler.model import WORDS, Model

DECLARATIONS = """
var cell1, cell2
var.b byte1
var.d double1
array 16 cells
array.b 16 bytes
array 4,8 matrix
array.d 4 doubles
fadr {copy_address} >> fadr ! >: twice:
"""
# name: the masks that keep its indices in range, and its cells
DATA = {
    "cell1": ((), 1),
    "cell2": ((), 1),
    "byte1": ((), 1),
    "double1": ((), 2),
    "cells": ((15,), 1),
    "bytes": ((15,), 1),
    "matrix": ((3, 7), 1),
    "doubles": ((3,), 2),
}
DIVISIONS = ("/r", "\\", "e/r")
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=", "u<")
SHIFTS = ("shl", "shr", "sl", "sr")
LEAVES = {name: len(compute(Model(16, True), *[1] * takes)) for name, (takes, compute) in WORDS.items()}


class Scope:
    """`depth` counts the cells that the text may use; an object's named cells lie beneath them."""

    def __init__(self, depth, names=0, nesting=0, exit_depth=None, break_depth=None):
        self.depth, self.names, self.nesting = depth, names, nesting
        self.exit_depth, self.break_depth = exit_depth, break_depth

    def inner(self, exit_depth, break_depth, extra=0):
        return Scope(self.depth + extra, self.names, self.nesting + 1, exit_depth, break_depth)


class Program:
    def __init__(self, seed, bits, signed):
        self.random = random.Random(seed)
        self.bits, self.mask = bits, (1 << bits) - 1
        self.address_cells = 2 if bits == 8 else 1
        self.model = Model(bits, signed)
        self.effects = {}
        self.varying = (
            self.random.random() < 0.5
        )  # whether words may use the stack in ways that a compiler cannot follow
        declarations = DECLARATIONS.format(copy_address="over over" if self.address_cells == 2 else "dup")
        lines = [declarations, *(self._define(f"word{number}") for number in range(self.random.randint(1, 4)))]
        main = []
        for name, (masks, cells) in DATA.items():
            self.model.memory[name] = None
            main += [
                *[self._literal() for _ in range(cells)],
                ("fill", name, cells) if masks else ("write", name, 0, cells),
            ]
        for name, (takes, leaves) in [*self.effects.items()] * 2:
            main += [*[self._literal() for _ in range(takes)], ("call", name, False), *[("print",)] * leaves]
        main += [("bracket", self._block(Scope(0, exit_depth=2), 2)), ("print",), ("print",), ("depth",), ("print",)]
        main += [0, 16, ("loop", "it:", ["dup", ("read", "cells", 1, 1), "swap", ("read", "bytes", 1, 1), "+", "eor"])]
        main += [("print",), ("read", "cell1", 0, 1), ("print",), ("read", "byte1", 0, 1), ("print",)]
        self.model.run(main)
        self.text = "\n".join([*lines, spell(main)])
        self.expected = [str(number) for number in self.model.printed]

    def _define(self, name):
        takes, leaves = self.random.randint(0, 4), self.random.randint(0, 3)
        signature, head = None, ""
        if self.random.random() < 0.5:
            names = takes + self.random.randint(0, 3)
            signature = (takes, leaves, names)
            head = f"obj {takes} {leaves}" + "".join(f", n{index}" for index in range(names)) + "\n"
            start = [node for index in range(takes, names) for node in (self._literal(), ("set_local", index))]
            body = start + self._block(Scope(0, names, exit_depth=leaves), leaves)
        else:
            body = self._block(Scope(takes, exit_depth=leaves), leaves)
        self.model.words[name] = (signature, body)
        self.effects[name] = (takes, leaves)
        return f"{head}{spell(body)}\n>: {name}"

    def _literal(self):
        edge = self.random.choice((0, 1, 2, 3, 7, 8, 10, 100, 255, 256, -1, -2, self.mask >> 1, ~(self.mask >> 1)))
        return (
            self.random.choice((edge, edge, self.random.getrandbits(self.bits), self.random.randrange(20))) & self.mask
        )

    def _value(self, scope):
        choices = [self._literal(), ("read", self.random.choice(("cell1", "cell2", "byte1")), 0, 1)]
        choices += [("pick", self.random.randrange(scope.depth))] * 2 if scope.depth else []
        choices += [("local", self.random.randrange(scope.names))] * 3 if scope.names else []
        scope.depth += 1
        return self.random.choice(choices)

    def _values(self, scope, count):
        """Make sure of this many cells, some of them new."""
        return [self._value(scope) for _ in range(max(count - scope.depth, self.random.randint(0, min(count, 2))))]

    def _settle(self, scope, depth):
        nodes = [self._value(scope) for _ in range(depth - scope.depth)]
        nodes += [self.random.choice(("+", "eor")) if have > 1 else "rm" for have in range(scope.depth, depth, -1)]
        scope.depth = depth
        return nodes

    def _block(self, scope, depth):
        nodes = []
        for _ in range(self.random.randint(1, max(2, 9 - 3 * scope.nesting))):
            simple = [self._operation] * 6 + [self._access] * 3 + [self._call, self._assign, self._print]
            nesting = [self._choice, self._exit, self._loop, self._loop, self._bracket, self._park]
            nesting += [self._vary] * self.varying
            nodes += self.random.choice(simple + nesting * (scope.nesting < 3))(scope)
        return nodes + self._settle(scope, depth)

    def _operation(self, scope):
        name = self.random.choice([*WORDS, "+", "+", "-", "*", "*", "and"])
        takes = WORDS[name][0]
        nodes = self._values(scope, takes)
        if name in DIVISIONS:
            constant = self._literal() or 4
            nodes += self.random.choice((["rm", constant], ["dup", 0, "=", "-"]))
        elif name in SHIFTS:
            nodes += self.random.choice(
                (["rm", self.random.randrange(2 * self.bits + 2)], [2 * self.bits - 1, "and"], [])
            )
        scope.depth += LEAVES[name] - takes
        return [*nodes, name]

    def _access(self, scope):
        name, (masks, cells) = self.random.choice([*DATA.items()])
        writing = self.random.random() < 0.5
        nodes = self._values(scope, cells) if writing else []
        for mask in masks:
            nodes += [self._value(scope), *self.random.choice(([mask, "and"], [mask >> 1, "and", 1, "+"]))]
        scope.depth += (-cells if writing else cells) - len(masks)
        return [*nodes, ("write" if writing else "read", name, len(masks), cells)]

    def _call(self, scope):
        if not self.effects or scope.nesting > 1:
            return []
        name, (takes, leaves) = self.random.choice([*self.effects.items()])
        nodes = self._values(scope, takes)
        scope.depth += leaves - takes
        return [*nodes, ("call", name, self.varying and self.random.random() < 0.3)]

    def _assign(self, scope):
        nodes = self._values(scope, 2)
        scope.depth -= 1
        if scope.names:
            return [*nodes, ("set_local", self.random.randrange(scope.names))]
        return [*nodes, ("put", self.random.randrange(scope.depth))]

    def _print(self, scope):
        if scope.nesting > 1:
            return []
        nodes = self._values(scope, 1)
        scope.depth -= 1
        return [*nodes, ("print",)]

    def _range_test(self, scope):
        """One value against two constants that are near it, or near where numbers wrap."""
        value, low = self._value(Scope(0, scope.names)), self.random.choice((self._literal(), 0, 3, 200))
        value = [value, *self.random.choice(([], [255, "and"], [7, "and", low, "+", 2, "-"]))]
        limits = (low, low + self.random.choice((0, 1, 3, 55, 56, 1000)) & self.mask)
        inside = self.random.random() < 0.5
        orders = ((">", ">="), ("<", "<=", "u<"))[:: 1 if inside else -1]
        tests = [node for at in (0, 1) for node in (*value, limits[at], self.random.choice(orders[at]))]
        return [*tests, "and" if inside else "or"]

    def _flag(self, scope):
        if self.random.random() < 0.15:
            return self._range_test(scope)
        nodes = [self._value(scope), self._value(scope), self.random.choice((*COMPARISONS, "and"))]
        scope.depth -= 1
        if self.random.random() < 0.3:
            nodes += [*self._flag(scope), self.random.choice(("and", "or"))]
        scope.depth -= 1
        return nodes + self.random.choice((["not"], [0, "="])) * (self.random.random() < 0.2)

    def _choice(self, scope):
        flag, depth = self._flag(scope), self.random.randint(0, scope.depth + 1)
        arms = [self._block(scope.inner(depth, scope.break_depth), depth) for _ in range(2)]
        scope.depth = depth
        return [*flag, ("if", *arms)]

    def _bracket(self, scope):
        depth = self.random.randint(0, scope.depth + 1)
        body = self._block(scope.inner(depth, scope.break_depth), depth)
        scope.depth = depth
        return [("bracket", body)]

    def _exit(self, scope):
        kinds = [(kind, depth) for kind, depth in (("exit_if", scope.exit_depth), ("break_if", scope.break_depth))]
        kinds = [pair for pair in kinds if pair[1] is not None]
        if not kinds:
            return []
        kind, depth = self.random.choice(kinds)
        return [*self._flag(scope), (kind, self._block(scope.inner(depth, scope.break_depth), depth))]

    def _loop(self, scope):
        depth = scope.depth
        if self.random.random() < 0.2:
            # The count is kept in a cell that the body cannot reach.
            body = self._block(Scope(0, scope.names, scope.nesting + 1, 0), 0)
            return [3, ("repeat", ["dup", 0, "=", ("break_if", []), 1, "-", ("bracket", body)]), "rm"]
        count = self.random.choice(([self.random.randrange(5)], [self._value(Scope(depth, scope.names)), 3, "and"]))
        inner = scope.inner(depth, depth, extra=1)
        start = self._indexing(inner) if self.random.random() < 0.5 else []
        return [*count, ("loop", self.random.choice(("it:", "it-:")), start + self._block(inner, depth))]

    def _indexing(self, scope):
        """Uses of a loop's index that can be stepped. The index is at most 3."""
        scale = self.random.choice(([], [2, "*"], [3, "*"], [1, "+"], [3, "*", 2, "+"]))
        name = self.random.choice(("cells", "bytes"))
        return self.random.choice((
            [*scale, ("read", name, 1, 1)],
            ["dup", *scale, ("read", name, 1, 1), "swap", 1, "+", ("read", name, 1, 1), "+"],
            ["dup", *scale, ("write", name, 1, 1), self._literal()],
            [self._value(Scope(0, scope.names)), 7, "and", ("read", "matrix", 2, 1)],
            [self._literal(), "*", self._value(Scope(0, scope.names)), self.random.choice("+-")],
        ))  # fmt: skip

    def _park(self, scope):
        nodes = self._values(scope, self.address_cells)
        inner = Scope(scope.depth - self.address_cells, scope.names, scope.nesting + 1)
        body = self._block(inner, inner.depth)
        return [*nodes, ("park", self.address_cells, body)]

    def _vary(self, scope):
        kind = self.random.randrange(4)
        if kind == 0:
            return [("twice", self._block(scope.inner(scope.depth, None), scope.depth))]
        nodes = self._values(scope, 2)
        scope.depth += 1
        if kind == 1:
            return [*nodes, ("depth",)]
        if kind == 2:
            return [*nodes, "dup", 1, "and", ("pick_at",)]
        return [*nodes, 3, ("loop", "it:", []), 2, ("loop", "it-:", ["+", "+"])]


def spell(nodes):
    return " ".join(str(node) if isinstance(node, int | str) else SPELLINGS[node[0]](*node[1:]) for node in nodes)


SPELLINGS = {
    "print": lambda: "?",
    "read": lambda name, indices, _: name + "[]" * bool(indices),
    "write": lambda name, indices, _: f">> {name}" + "[]" * bool(indices),
    "fill": lambda name, _: f">> {name}",
    "local": lambda index: f"n{index}",
    "set_local": lambda index: f">> n{index}",
    "pick": lambda index: f"stk[{index}]",
    "put": lambda index: f">> stk[{index}]",
    "pick_at": lambda: "stk[]",
    "depth": lambda: "usp",
    "bracket": lambda body: f"( {spell(body)} )",
    "exit_if": lambda body: f"c( {spell(body)} )q",
    "break_if": lambda body: f"c( br {spell(body)} )q",
    "if": lambda body, otherwise: f"if( {spell(body)} ) else( {spell(otherwise)} )",
    "loop": lambda word, body: f"( {word} {spell(body)} )",
    "repeat": lambda body: f"( rep: {spell(body)} )",
    "twice": lambda body: f"( twice: {spell(body)} )",
    "park": lambda _, body: f">> fadr {spell(body)} fadr",
    "call": lambda name, by_address: f"%{name} !" if by_address else name,
}
