"""Compiles a saved mode's words, keeping each address that its data or its code may hold.

A word that fits where it was goes there. Any other goes where there is room, and a jump to it takes the old address.
"""

from __future__ import annotations

from fifth.image_code import jump_code
from fifth.modes import Mode
from targets.faults import BuildError
from targets.image import Image, Routine
from targets.ir.ops import Definition

Code = list[tuple[Definition, int | None]]  # the words in their old order, each with its address if that must stay


def reserve_addresses(mode: Mode, code: Code) -> None:
    """Before anything is compiled for the mode."""
    image = mode.image
    size = len(jump_code(image, 0, mode.processor.address_limit // 2))
    fixed = {address: word for word, address in code if address is not None}
    addresses = sorted(fixed)
    for address, following in zip(addresses, [*addresses[1:], mode.processor.address_limit], strict=False):
        word = fixed[address]
        mode.expose(word)
        image.islands["entry", word] = Routine(word.name, address, bytes(min(size, following - address)), word)


def place_words(mode: Mode, code: Code) -> None:
    image = mode.image
    for word, address in code:
        if address is None:
            image.place(word)
            continue
        reserved = image.islands.pop(("entry", word))
        if word.kernel or not _place_at(image, word, address):
            _place_behind_jump(image, word, reserved)


def _place_at(image: Image, word: Definition, address: int) -> bool:
    """The word's strings come before it, so it may reach the address from where the code pointer is."""
    before = image.mark()
    for start in dict.fromkeys((before.code_pointer, address)) if before.code_pointer <= address else ():
        image.code_pointer = start
        if image.address_of(word) == address:
            return True
        image.rollback(before)
    return False


def _place_behind_jump(image: Image, word: Definition, reserved: Routine) -> None:
    image.islands["reserved", word] = reserved
    jump = jump_code(image, reserved.address, image.address_of(word))
    del image.islands["reserved", word]
    if len(jump) > len(reserved.code):
        raise BuildError(f"'{word.name}' no longer fits at ${reserved.address:04X}")
    image.redirect_entry(word, Routine(word.name, reserved.address, jump, word))
