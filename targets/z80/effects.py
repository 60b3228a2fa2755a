"""What each step of generated code reads and writes, as bit masks over registers, flags and the bytes of slots."""

from functools import lru_cache
from typing import NamedTuple

from targets.z80.encoder import Indexed, Slot, Step

BYTE_REGISTERS = "lhedcba"
MASKS = {name: 1 << bit for bit, name in enumerate(BYTE_REGISTERS)}
MASKS |= {pair: MASKS[pair[0]] | MASKS[pair[1]] for pair in ("hl", "de", "bc")}
A, HL, DE = MASKS["a"], MASKS["hl"], MASKS["de"]
CARRY, OTHER_FLAGS = 1 << 7, 1 << 8
FLAGS = CARRY | OTHER_FLAGS
MASKS["af"] = A | FLAGS
FIRST_SLOT_BIT = 9
EVERYTHING = -1

ACCUMULATING = ("add", "adc", "sub", "sbc", "and", "or", "xor", "cp")
_USE_CARRY = ("adc", "sbc", "rl", "rr", "rla", "rra", "ccf")
_FLAGS_SET = {"inc": OTHER_FLAGS, "dec": OTHER_FLAGS, "bit": OTHER_FLAGS, "set": 0, "res": 0, "cpl": 0}
_FLAGS_SET |= dict.fromkeys(("rla", "rra", "rlca", "rrca", "scf", "ccf"), CARRY)


class Effect(NamedTuple):
    reads: int
    writes: int
    removable: bool  # if nothing that it writes is read


def mask_of(operand: object, wide: bool = False) -> int:
    if isinstance(operand, Slot):
        return (3 if wide else 1) << FIRST_SLOT_BIT + operand.offset
    return MASKS.get(operand, 0) if isinstance(operand, str) else 0


def _pointers(step: Step) -> int:
    return sum(MASKS.get(part[1:-1], 0) for part in step if isinstance(part, str) and part[0] == "(")


def _flags_tested(condition: str) -> int:
    return CARRY if condition in ("c", "nc") else OTHER_FLAGS


def effect(step: Step) -> Effect:
    """Beside instructions there are `("label", label)`, `("opaque", emit)` and `("call", to, reads, writes)`."""
    mnemonic = step[0]
    if mnemonic == "label":
        return Effect(0, 0, False)
    if mnemonic == "opaque":
        return Effect(EVERYTHING, 0, False)
    if mnemonic == "call":
        return Effect(step[2], step[3] | MASKS["af"], False)
    if mnemonic in ("jp", "jr"):
        return Effect(_flags_tested(step[1]) if step[2:] else 0, 0, False)
    return _plain_effect(step)


@lru_cache(4096)
def _plain_effect(step: Step) -> Effect:
    mnemonic, *operands = step
    if mnemonic == "unless":
        reads, writes = _flags_tested(operands[0]), 0
        for inner in map(effect, operands[1]):
            reads, writes = reads | inner.reads | inner.writes, writes | inner.writes
        return Effect(reads, writes, all(effect(inner).removable for inner in operands[1]))
    if mnemonic == "times":
        touched = A
        for inner in map(effect, operands[0]):
            touched |= inner.writes
        return Effect(touched & ~FLAGS, touched | FLAGS, True)
    if mnemonic == "ret":
        return Effect(_flags_tested(operands[0]) if operands else 0, 0, False)
    wide = any(operand in ("hl", "de", "bc", "ix") for operand in operands)
    masks = [mask_of(operand, wide) for operand in operands]
    reads, writes = _operand_effect(step, masks, wide)
    # Any load but one from the data stack may reach a device.
    tracked = all(mask or isinstance(operand, int) for mask, operand in zip(masks, operands, strict=True))
    from_stack = mnemonic == "ld" and isinstance(operands[1], Indexed)
    bit_step = mnemonic in ("bit", "set", "res") and masks[1] != 0
    removable = (tracked or from_stack or bit_step) and mnemonic not in ("push", "pop")
    return Effect(reads | _pointers(step), writes, removable)


def _operand_effect(step: Step, masks: list[int], wide: bool) -> tuple[int, int]:
    mnemonic = step[0]
    if mnemonic in ("ld", "in", "out"):
        return masks[1], masks[0]
    if mnemonic in ("push", "pop"):
        return (masks[0], 0) if mnemonic == "push" else (0, masks[0])
    if mnemonic == "ex":
        return sum(masks), sum(masks)
    carry = CARRY if mnemonic in _USE_CARRY else 0
    if wide:
        flags = {"add": CARRY, "inc": 0, "dec": 0}.get(mnemonic, FLAGS)
        return masks[0] | masks[-1] | carry, masks[0] | flags
    if mnemonic in ACCUMULATING:
        cancels = step[-1] == "a" and mnemonic in ("xor", "sub", "sbc")
        keeps_a = mnemonic == "cp" or step == ("or", "a")
        return (0 if cancels else A | masks[-1]) | carry, FLAGS | (0 if keeps_a else A)
    place = masks[-1] if masks else 0 if mnemonic in ("scf", "ccf") else A
    return place | carry, (0 if mnemonic == "bit" else place) | _FLAGS_SET.get(mnemonic, FLAGS)
