"""Fifth as plain Python, to say what a program must print. A program is nested lists, as `programs` makes them."""


class LeaveBlock(Exception):
    pass


class LeaveLoop(Exception):
    pass


class Model:
    def __init__(self, bits, signed):
        self.bits, self.is_signed, self.mask = bits, signed, (1 << bits) - 1
        self.stack, self.printed, self.memory, self.words = [], [], {}, {}
        self.base = 0

    def value(self, cell):
        return cell - self.mask - 1 if self.is_signed and cell > self.mask >> 1 else cell

    def push(self, *cells):
        self.stack += [int(cell) & self.mask for cell in cells]

    def pop(self, count):
        assert len(self.stack) - count >= self.base
        return [self.stack.pop(index) for index in range(-count, 0)]

    def double(self, number):
        return number >> self.bits, number

    def divide(self, x, y):
        x, y = self.value(x), self.value(y)
        quotient = abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)
        return x - quotient * y, quotient

    def word(self, name):
        takes, compute = WORDS[name]
        self.push(*compute(self, *self.pop(takes)))

    def block(self, nodes):
        try:
            self.run(nodes)
        except LeaveBlock:
            return

    def run(self, nodes):
        for node in nodes:
            if isinstance(node, int):
                self.push(node)
            elif isinstance(node, str):
                self.word(node)
            else:
                getattr(self, "do_" + node[0])(*node[1:])

    def do_print(self):
        self.printed.append(self.value(*self.pop(1)))

    def do_read(self, name, indices, cells):
        self.push(*self.memory.get((name, *self.pop(indices)), self.memory[name]))

    def do_write(self, name, indices, cells):
        key = (name, *self.pop(indices))
        self.memory[key] = self._stored(name, cells)

    def do_fill(self, name, cells):
        self.memory = {key: value for key, value in self.memory.items() if key[0] != name}
        self.memory[name] = self._stored(name, cells)

    def _stored(self, name, cells):
        return [cell & 255 if name.startswith("byte") else cell for cell in self.pop(cells)]

    def do_local(self, index):
        self.push(self.stack[self.base + index])

    def do_set_local(self, index):
        (self.stack[self.base + index],) = self.pop(1)

    def do_pick(self, index):
        self.push(self.stack[-1 - index])

    def do_put(self, index):
        (self.stack[-1 - index],) = self.pop(1)

    def do_pick_at(self):
        self.do_pick(*self.pop(1))

    def do_depth(self):
        self.push(len(self.stack) - self.base)

    def do_bracket(self, body):
        self.block(body)

    def do_exit_if(self, body):
        if self.pop(1)[0]:
            self.block(body)
            raise LeaveBlock

    def do_break_if(self, body):
        if self.pop(1)[0]:
            self.block(body)
            raise LeaveLoop

    def do_if(self, body, otherwise):
        self.block(body if self.pop(1)[0] else otherwise)

    def do_loop(self, word, body):
        indices = range(self.pop(1)[0])
        try:
            for index in indices if word == "it:" else reversed(indices):
                self.push(index)
                self.block(body)
        except LeaveLoop:
            return

    def do_repeat(self, body):
        try:
            while True:
                self.block(body)
        except LeaveLoop:
            return

    def do_twice(self, body):
        self.block(body)
        self.block(body)

    def do_park(self, cells, body):
        parked = self.pop(cells)
        self.run(body)
        self.push(*parked)

    def do_call(self, name, by_address):
        signature, body = self.words[name]
        if signature is None:
            self.block(body)
            return
        takes, leaves, names = signature
        outer, self.base = self.base, len(self.stack) - takes
        self.push(*[0] * (names - takes))
        self.block(body)
        self.stack[self.base :] = self.pop(leaves)
        self.base = outer


def _flag(compare):
    return 2, lambda m, x, y: [-compare(m.value(x), m.value(y))]


WORDS = {
    "dup": (1, lambda m, x: [x, x]),
    "over": (2, lambda m, x, y: [x, y, x]),
    "swap": (2, lambda m, x, y: [y, x]),
    "rm": (1, lambda m, x: []),
    "rmn": (2, lambda m, x, y: [y]),
    "+": (2, lambda m, x, y: [x + y]),
    "-": (2, lambda m, x, y: [x - y]),
    "*": (2, lambda m, x, y: [x * y]),
    "and": (2, lambda m, x, y: [x & y]),
    "or": (2, lambda m, x, y: [x | y]),
    "eor": (2, lambda m, x, y: [x ^ y]),
    "not": (1, lambda m, x: [~x]),
    "--": (1, lambda m, x: [-x]),
    "²": (1, lambda m, x: [x * x]),
    "abs": (1, lambda m, x: [abs(m.value(x))]),
    "min": (2, lambda m, x, y: [min(m.value(x), m.value(y))]),
    "max": (2, lambda m, x, y: [max(m.value(x), m.value(y))]),
    "shl": (2, lambda m, x, y: [x << min(y, 64)]),
    "shr": (2, lambda m, x, y: [x >> y]),
    "split": (1, lambda m, x: divmod(x, 1 << m.bits // 2)),
    "pack": (2, lambda m, x, y: [x << m.bits // 2 | y % (1 << m.bits // 2)]),
    "=": _flag(int.__eq__),
    "<>": _flag(int.__ne__),
    "<": _flag(int.__lt__),
    "<=": _flag(int.__le__),
    ">": _flag(int.__gt__),
    ">=": _flag(int.__ge__),
    "u<": (2, lambda m, x, y: [-(x < y)]),
    "d+": (4, lambda m, a, b, c, d: m.double(((a + c) << m.bits) + b + d)),
    "d-": (4, lambda m, a, b, c, d: m.double(((a - c) << m.bits) + b - d)),
    "d--": (2, lambda m, a, b: m.double(-(a << m.bits | b))),
    "e*": (2, lambda m, x, y: m.double(x * y)),
    "sl": (3, lambda m, a, b, n: m.double((a << m.bits | b) << min(n, 64))),
    "sr": (3, lambda m, a, b, n: m.double((a << m.bits | b) >> n)),
    "/r": (2, Model.divide),
    "\\": (2, lambda m, x, y: m.divide(x, y)[1:]),
    "e/r": (3, lambda m, a, b, y: [(a << m.bits | b) % y, *m.double((a << m.bits | b) // y)]),
}
