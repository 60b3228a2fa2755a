"""An 8 by 8 font for code page 437. Letters are drawn five dots wide; accents, lines and blocks are constructed."""

import unicodedata

# After each character, its rows from the top as base-32 digits: one digit is five dots.
_DRAWN = r"""
!4444404 "aaa #aavavaa $4fke5u4 %op248j3 &cik8lid '448 (2488842 )8422248 *04lel4 +044v44 ,00000c48 -000v .00000cc
/01248g 0ehjlphe 14c4444e 2eh1248v 3v2421he 426aiv22 5vgu11he 668guhhe 7v124888 8ehhehhe 9ehhf12c :0cc0cc
;0cc0cc48 <248g842 =00v0v >8421248 ?eh12404 @ehnlnge Aehhvhhh Buhhuhhu Cehggghe Dsihhhis Evgguggv Fvgguggg
Gehgnhhf Hhhhvhhh Ie44444e J72222ic Khikokih Lggggggv Mhrllhhh Nhhpljhh Oehhhhhe Puhhuggg Qehhhlid Ruhhukih
Sfgge11u Tv444444 Uhhhhhhe Vhhhhha4 Whhhllla Xhha4ahh Yhha4444 Zv1248gv [e88888e \0g8421 ]e22222e ^4ah _0000000v
`842 a00e1fhf bgguhhhu c00egghe d11fhhhf e00ehvge f698s888 g00fhhf1e hgguhhhh i40c444e j206222ic kggikoki lc44444e
m00qllll n00uhhhh o00ehhhe p00uhhugg q00fhhf11 r00mpggg s00fge1u t88s8896 u00hhhjd v00hhha4 w00hhlla x00ha4ah
y00hhhf1e z00v248v {2448442 |4444444 }8442448 ~008l2 æ00q5fkf Æfkkvkkn ¢4fkkkf4 £698s89u ¥hav4v44 ₧sisgnij
ƒ254e4k8 ªe1fhf0v ºehhe0v ¿4048ghe ⌐000vgg ¬000v11 ½ghik9247 ¼ghilbn1 ¡4044444 «05aka5 »0ka5ak α00diiid ßcikihhm
Γvhggggg π00vaaaa Σvg848gv σ00fiiic µ00hhhrmg τ00v4442 Φ4ellle4 Θehhvhhe Ωehhhaar δe84ehhe ∞00alla φ01elle8
ε00egsge ∩0ehhhh ≡0v0v0v ±44v440v ≥842480e ≤248420e ⌠25444444 ⌡444444k8 ÷040v04 ≈0dm0dm °ciic ∙000cc ·0004
√744kkc4 ⁿsiii ²o48s ■00eeee
"""
_ACCENTS = {"\u0300": (8, 4), "\u0301": (2, 4), "\u0302": (4, 10), "\u0303": (13, 18), "\u0308": (10, 0)}
_ACCENTS["\u030a"] = (4, 4)
_CEDILLA = "\u0327"
_BLOCKS = {
    "░": b"\x22\x88" * 4,
    "▒": b"\x55\xaa" * 4,
    "▓": b"\xdd\x77" * 4,
    "█": b"\xff" * 8,
    "▄": bytes(4) + b"\xff" * 4,
    "▀": b"\xff" * 4 + bytes(4),
    "▌": b"\xf0" * 8,
    "▐": b"\x0f" * 8,
}
_ROWS = {glyph[0]: [int(digit, 32) for digit in glyph[1:].ljust(8, "0")] for glyph in _DRAWN.split()}


def _letter(character: str) -> bytes:
    parts = unicodedata.normalize("NFD", character)
    base, accent = parts[0], parts[1:]
    rows = list(_ROWS.get(base, [0] * 8))
    if accent == _CEDILLA:
        rows[7] = 4
    elif accent in _ACCENTS:
        body = [rows[n] for n in (0, 1, 3, 5, 6, 7)] if base.isupper() else rows[2:]
        rows = [*_ACCENTS[accent], *body]
    return bytes(row << 2 for row in rows)


def _box(character: str) -> bytes:
    """Draw the arms that the character's Unicode name lists."""
    name = unicodedata.name(character).removeprefix("BOX DRAWINGS ")
    rows = bytearray(8)
    for arm in name.split(" AND "):
        double = "DOUBLE" in arm or name.startswith("DOUBLE")
        upright = range(0 if "UP" in arm or "VERT" in arm else 3, 8 if "DOWN" in arm or "VERT" in arm else 4)
        for row in upright if len(upright) > 1 else ():
            rows[row] |= 0x28 if double else 0x10
        for row in (2, 4) if double else (3,):
            rows[row] |= 0xFF if "HORIZONTAL" in arm else 0xF0 if "LEFT" in arm else 0x1F if "RIGHT" in arm else 0
    return bytes(rows)


def _glyph(character: str) -> bytes:
    return _BLOCKS.get(character) or (_box if "─" <= character <= "╬" else _letter)(character)


FONT = b"".join(map(_glyph, bytes(range(256)).decode("cp437")))
