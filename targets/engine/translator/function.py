"""The WebAssembly function being written: its locals, its labels, and code for expressions."""

from collections.abc import Hashable

from targets.engine.translator import wasm
from targets.engine.values import FLOAT, Value, select

# The parameters: the number of the block to go to, the cycles left, and how many more calls may nest.
NEXT, BUDGET, DEPTH = range(3)

Held = dict[Value, int]  # the values that have been computed on the way here, and the locals that hold them


class Function:
    def __init__(self) -> None:
        self.code = bytearray()
        self.locals: list[bytes] = []
        self._labels: list[Hashable] = []
        self._temporaries: dict[bytes, list[int]] = {wasm.I32: [], wasm.F64: []}
        self._spare: dict[bytes, list[int]] = {}
        self.free_temporaries()

    def body(self) -> bytes:
        return wasm.body(self.locals, bytes(self.code))

    def new_local(self, bits: int = 32) -> Value:
        self.locals.append(wasm.F64 if bits == FLOAT else wasm.I32)
        return Value("local", (), bits, DEPTH + len(self.locals))

    def free_temporaries(self) -> None:
        self._spare = {kind: list(numbers) for kind, numbers in self._temporaries.items()}

    def temporary(self, value: Value) -> int:
        kind = wasm.F64 if value.bits == FLOAT else wasm.I32
        if self._spare[kind]:
            return self._spare[kind].pop()
        self._temporaries[kind].append(self.new_local(value.bits).detail)
        return self._temporaries[kind][-1]

    def open(self, construct: bytes, label: Hashable = None) -> None:
        self.code += construct
        self._labels.append(label)

    def close(self) -> None:
        self.code += wasm.END
        self._labels.pop()

    def depth(self, label: Hashable) -> bytes:
        return wasm.unsigned(self._labels[::-1].index(label))

    def push(self, value: Value, held: Held) -> None:
        """Leaves the value on the operand stack."""
        op, args, code = value.op, value.args, self.code
        if op == "constant":
            code += wasm.real(value.detail) if value.bits == FLOAT else wasm.integer(value.detail)
            return
        if op == "local":
            code += wasm.get(value.detail)
            return
        if value in held:
            code += wasm.get(held[value])
            return
        if op in ("div", "div_signed"):
            self.push(_harmless_division(value), held)
        elif op == "mul_high":
            for arg in args:
                self.push(arg, held)
                code += wasm.WIDEN
            code += wasm.MULTIPLY_WIDE + wasm.HIGH_HALF
        elif op in wasm.UNARY or op == "extend":
            self.push(args[0], held)
            code += wasm.UNARY.get(op) or wasm.EXTEND[args[1].detail]
        else:
            for arg in args:
                self.push(arg, held)
            code += wasm.SELECT if op == "select" else wasm.BINARY[value.detail if op == "plain" else op]
        local = held[value] = self.temporary(value)
        code += wasm.tee(local)


def _harmless_division(value: Value) -> Value:
    """WebAssembly traps on a zero divisor and on signed overflow; micro-operations do not."""
    dividend, divisor = value.args
    if value.op == "div":
        awkward, instead = divisor == 0, divisor
    else:
        awkward, instead = divisor + 1 <= 1, dividend * divisor
    return select(awkward, instead, Value("plain", (dividend, select(awkward, 1, divisor)), 32, value.op))
