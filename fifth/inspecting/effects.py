"""Stack effects as the user sees them."""

from targets.image import Image
from targets.ir.ops import COUNT_ON_TOP, Definition
from targets.processor import Primitive


def effect_text(image: Image, word: Definition | Primitive) -> str:
    if isinstance(word, Definition) and word.signature:
        takes, leaves = word.signature.takes, word.signature.leaves
        return f"( {'n' if takes == COUNT_ON_TOP else takes} -- {'m' if leaves == COUNT_ON_TOP else leaves} )"
    summary = image.effects.of(word)
    effect = summary.effect or summary.wide_effect
    return "( varies )" if effect is None else f"( {effect.takes} -- {effect.leaves} )"
