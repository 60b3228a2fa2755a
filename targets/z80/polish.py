"""Improves the steps of one routine, knowing which bytes and flags are still needed after each."""

from targets.assembler import Label
from targets.z80 import effects
from targets.z80.cells import EXCHANGE, PAIRS, Code
from targets.z80.conditions import OPPOSITE
from targets.z80.effects import ACCUMULATING, DE, EVERYTHING, FLAGS, HL, MASKS, effect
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
    code = _without_idle_restores(_live_steps(code, results), targets)
    code = _fused(_live_steps(reuse_contents(code, targets), results), targets)
    return _reachable(_better_jumps(_without_undoing(code, targets), targets))


def _exchanged(live: int) -> int:
    return live & ~(HL | DE) | (live & HL) << 2 | (live & DE) >> 2


def _live_steps(code: Code, results: int) -> list[tuple[Step, int]]:
    """The steps that are needed, each with what is live after it."""
    at_label = {step[1]: 0 for step in code if step[0] == "label"}
    while True:
        kept: list[tuple[Step, int]] = []  # last first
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
            return kept[::-1]


def _without_idle_restores(steps: list[tuple[Step, int]], targets: set[object]) -> Code:
    """HL stays on the stack between two operations that both borrow it."""
    code: Code = []
    for step, live in steps:
        if step == ("push", "hl") and not live & HL and code and code[at := _previous(code, targets)] == ("pop", "hl"):
            del code[at]
        else:
            code.append(step)
    return code


def _fused(steps: list[tuple[Step, int]], targets: set[object]) -> Code:
    """Shorter steps for single ones and for neighbours."""
    code: Code = []
    for step, live in steps:
        at = _previous(code, targets)
        last = code[at] if at >= 0 else ("start",)
        if ([last, step] == _INTO_HL and not live & DE) or ([last, step] == _INTO_DE and not live & HL):
            code[at] = EXCHANGE
        elif last[0] == step[0] == "ld" and (pair := f"{step[1]}{last[1]}") in PAIRS and _constants(last, step):
            code[at] = ("ld", pair, step[2] << 8 | last[2])
        elif _only_passes_on(last, step, live):
            code[at] = (*step[:-1], last[2])
        elif last == ("dec", "b") and step[:2] == ("jr", "nz") and not live & FLAGS:
            code[at] = ("djnz", step[2])
        else:
            code.append(_narrowed(step, live))
    return code


def _previous(code: Code, targets: set[object]) -> int:
    """The index of the last step, leaving out labels that only mark a place in the source."""
    index = len(code) - 1
    while index >= 0 and code[index][0] == "label" and code[index][1] not in targets:
        index -= 1
    return index


def _only_passes_on(last: Step, step: Step, live: int) -> bool:
    """Whether `last` loads a register only for `step`, which can read the source itself."""
    if last[0] != "ld" or last[1] not in tuple("bcdehl") or step[-1] != last[1] or live & MASKS[last[1]]:
        return False
    if step[0] == "bit":
        return not isinstance(last[2], int)
    return step[:2] == ("ld", "a") or (step[0] in ACCUMULATING and step[1] not in PAIRS)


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
        if step[0] in ("ex", "inc", "dec") and step in _UNDOES:
            index = _previous(kept, targets)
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


def _reachable(code: Code) -> Code:
    """Without the returns that nothing jumps to any more."""
    targets = {step[-1] for step in code if step[0] in (*_JUMPS, "djnz", "call")}
    kept: Code = []
    returned = False
    for step in code:
        if step[0] == "label":
            returned &= step[1] not in targets
        elif step == ("ret",) and returned:
            continue
        else:
            returned = step == ("ret",)
        kept.append(step)
    return kept


def _lone_return(code: Code, index: int, targets: set[object]) -> int | None:
    """The index of the instruction that follows, if it is a return that nothing jumps to."""
    while code[index][0] == "label" and code[index][1] not in targets:
        index += 1
    return index if code[index] == ("ret",) else None


def _next(code: Code, index: int) -> int | None:
    return next((at for at in range(index + 1, len(code)) if code[at][0] != "label"), None)
