"""Improves the steps of one routine, knowing which bytes and flags are still needed after each."""

from targets.assembler import Label
from targets.z80 import effects
from targets.z80.cells import EXCHANGE, PAIRS, Code
from targets.z80.conditions import OPPOSITE
from targets.z80.effects import DE, EVERYTHING, FLAGS, HL, MASKS, effect
from targets.z80.encoder import Step
from targets.z80.tracking import reuse_contents

_JUMPS = ("jr", "jp")
_INTO_HL, _INTO_DE = [("ld", "l", "e"), ("ld", "h", "d")], [("ld", "e", "l"), ("ld", "d", "h")]
_UNDOES = {EXCHANGE: EXCHANGE} | {
    (first, pair): (second, pair) for pair in (*PAIRS, "ix") for first, second in (("inc", "dec"), ("dec", "inc"))
}


def polish(code: Code, results: int) -> Code:
    """`results` is what the routine's callers read."""
    targets = {step[-1] for step in code if step[0] in _JUMPS}
    code = _without_dead_steps(code, results)
    code = _without_dead_steps(reuse_contents(code, targets), results, fuse=True)
    return _better_jumps(_without_undoing(code, targets), targets)


def _exchanged(live: int) -> int:
    return live & ~(HL | DE) | (live & HL) << 2 | (live & DE) >> 2


def _without_dead_steps(code: Code, results: int, fuse: bool = False) -> Code:
    at_label = {step[1]: 0 for step in code if step[0] == "label"}
    while True:
        kept: list[tuple[Step, int]] = []  # last first, each with what is live after it
        assumed: dict[Label, int] = {}
        live = 0
        for step in reversed(code):
            mnemonic = step[0]
            if mnemonic == "label":
                at_label[step[1]] = live
            elif mnemonic in _JUMPS:
                there = assumed.setdefault(step[-1], at_label.get(step[-1], EVERYTHING))
                live = there | (live if step[2:] else 0)
            elif mnemonic == "ret":
                live = results
            reads, writes, removable = effect(step)
            if removable and not writes & live:
                continue
            kept.append((step, live))
            live = _exchanged(live) if step == EXCHANGE else live & ~writes | reads
        if all(at_label.get(label, EVERYTHING) == live for label, live in assumed.items()):
            kept.reverse()
            return _fused(kept) if fuse else [step for step, _ in kept]


def _fused(steps: list[tuple[Step, int]]) -> Code:
    """Shorter steps for single ones and for neighbours."""
    code: Code = []
    for step, live in steps:
        last = code[-1] if code else ("start",)
        if ([last, step] == _INTO_HL and not live & DE) or ([last, step] == _INTO_DE and not live & HL):
            code[-1] = EXCHANGE
        elif last[0] == step[0] == "ld" and (pair := f"{step[1]}{last[1]}") in PAIRS and _constants(last, step):
            code[-1] = ("ld", pair, step[2] << 8 | last[2])
        elif last == ("dec", "b") and step[:2] == ("jr", "nz") and not live & FLAGS:
            code[-1] = ("djnz", step[2])
        else:
            code.append(_narrowed(step, live))
    return code


def _constants(*steps: Step) -> bool:
    return all(isinstance(step[2], int) for step in steps)


def _narrowed(step: Step, live: int) -> Step:
    if step == ("ld", "a", 0) and not live & FLAGS:
        return ("xor", "a")
    if step[0] in ("ld", "inc", "dec") and step[1] in PAIRS and not live & MASKS[step[1][0]]:
        if step[0] == "ld" and isinstance(step[2], int):
            return ("ld", step[1][1], step[2] & 0xFF)
        if step[0] != "ld" and not live & effects.OTHER_FLAGS:
            return (step[0], step[1][1])
    return step


def _without_undoing(code: Code, targets: set[object]) -> Code:
    kept: Code = []
    for step in code:
        index = len(kept) - 1
        if step[0] in ("ex", "inc", "dec") and step in _UNDOES:
            while index >= 0 and kept[index][0] == "label" and kept[index][1] not in targets:
                index -= 1
            if index >= 0 and kept[index] == _UNDOES[step]:
                del kept[index]
                continue
        kept.append(step)
    return kept


def _better_jumps(code: Code, targets: set[object]) -> Code:
    """A return takes the place of a jump to it or over it, and a jump that closes a loop is the faster JP."""
    ahead: dict[object, int] = {}  # the index of the instruction that each label stands before
    upcoming = len(code)
    for index in reversed(range(len(code))):
        if code[index][0] == "label":
            ahead[code[index][1]] = upcoming
        else:
            upcoming = index
    code = list(code)
    for index, step in enumerate(code):
        if step[0] != "jr" or (to := ahead.get(step[-1], len(code))) == len(code):
            continue
        if code[to] == ("ret",):
            code[index] = ("ret", *step[1:-1])
        elif to <= index:
            code[index] = ("jp", *step[1:])
        elif step[2:] and (skipped := _lone_return(code, index + 1, targets)) and to == _next(code, skipped):
            code[index], code[skipped] = ("ret", OPPOSITE[step[1]]), ("label", Label())
    return code


def _lone_return(code: Code, index: int, targets: set[object]) -> int | None:
    """The index of the instruction that follows, if it is a return that nothing jumps to."""
    while code[index][0] == "label" and code[index][1] not in targets:
        index += 1
    return index if code[index] == ("ret",) else None


def _next(code: Code, index: int) -> int | None:
    return next((at for at in range(index + 1, len(code)) if code[at][0] != "label"), None)
