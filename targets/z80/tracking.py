"""Follows which bytes are known to be equal, and drops or shortens the steps that would only fetch them again."""

from targets.z80 import effects
from targets.z80.cells import EXCHANGE, PAIRS, Byte, Cell, Code
from targets.z80.effects import ACCUMULATING, BYTE_REGISTERS, effect, mask_of
from targets.z80.encoder import Slot, Step

_FLAGS_FOLLOW_RESULT = ("add", "adc", "sub", "sbc", "and", "or", "xor", "inc", "dec", "sla", "sra", "srl", "rl", "rr")


class _Contents:
    """A byte's content is a constant, or an object that stands for one unknown number."""

    def __init__(self) -> None:
        self.held: dict[Byte, object] = {}
        self.in_flags: object = None  # what the zero flag was set from

    def of(self, byte: Byte) -> object:
        return byte if isinstance(byte, int) else self.held.setdefault(byte, object())

    def nearest(self, byte: Byte) -> Byte:
        """A register with the same content, if there is one."""
        content = self.of(byte)
        if isinstance(byte, str):
            return byte
        return next((name for name in BYTE_REGISTERS if self.held.get(name) == content), byte)

    def improve(self, step: Step, following: Step) -> Code:
        mnemonic, last = step[0], step[-1]
        if step == ("or", "a") and following[0] in ("jr", "jp") and self.in_flags is self.of("a"):
            return []
        if mnemonic == "ld" and _is_plain(step[1]) and _is_plain(last):
            return self._word_copy(step) if step[1] in PAIRS or last in PAIRS else self._byte_copy(step[1], last)
        if mnemonic in ACCUMULATING and isinstance(last, Slot | int):
            step = (*step[:-1], self.nearest(last))
        self._forget(step)
        return [step]

    def _byte_copy(self, to: Byte, source: Byte) -> Code:
        if self.of(to) == self.of(source):
            return []
        step = ("ld", to, self.nearest(source))
        self.held[to] = self.of(source)
        return [step]

    def _word_copy(self, step: Step) -> Code:
        to, source = Cell(step[1]), Cell(step[2])
        halves = [(to.low, source.low), (to.upper, source.upper)]
        missing = [(half, self.nearest(origin)) for half, origin in halves if self.of(half) != self.of(origin)]
        contents = {half: self.of(origin) for half, origin in halves}
        self.held |= contents
        at_hand = all(isinstance(origin, str) and origin not in contents for _, origin in missing)
        if not missing or (step[1] in PAIRS and at_hand):
            return [("ld", half, origin) for half, origin in missing]
        return [step]

    def _forget(self, step: Step) -> None:
        if step == EXCHANGE:
            self.held |= {to: self.of(source) for to, source in zip("hlde", "dehl", strict=True)}
        elif step[0] in ("call", "opaque"):
            self.held, self.in_flags = {}, None
        elif writes := effect(step).writes:
            self.held = {byte: content for byte, content in self.held.items() if not mask_of(byte) & writes}
            if writes & effects.OTHER_FLAGS:
                result = "a" if step[0] in ACCUMULATING else step[-1]
                known = step[0] in _FLAGS_FOLLOW_RESULT and step[1] not in PAIRS and _is_plain(result)
                self.in_flags = self.of(result) if known else None


def _is_plain(operand: object) -> bool:
    return isinstance(operand, int) or mask_of(operand) != 0


def reuse_contents(code: Code, targets: set[object]) -> Code:
    """`targets` are the labels that something jumps to."""
    contents = _Contents()
    improved: Code = []
    for step, following in zip(code, [*code[1:], ("end",)], strict=True):
        if step[0] == "label" and step[1] in targets:
            contents = _Contents()
        improved += contents.improve(step, following)
    return improved
