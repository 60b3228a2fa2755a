"""The special function registers of the 8031, and their named bits."""

P0, SP, DPL, DPH, PCON = 0x80, 0x81, 0x82, 0x83, 0x87
TCON, TMOD, TL0, TL1, TH0, TH1 = range(0x88, 0x8E)
P1, SCON, SBUF, P2, IE, P3, IP, PSW, ACC, B = 0x90, 0x98, 0x99, 0xA0, 0xA8, 0xB0, 0xB8, 0xD0, 0xE0, 0xF0

REGISTERS = {"p0": P0, "p1": P1, "p2": P2, "p3": P3, "sp": SP, "dpl": DPL, "dph": DPH, "psw": PSW, "acc": ACC, "b": B}
REGISTERS |= {"tcon": TCON, "tmod": TMOD, "tl0": TL0, "tl1": TL1, "th0": TH0, "th1": TH1}
REGISTERS |= {"pcon": PCON, "scon": SCON, "sbuf": SBUF, "ie": IE, "ip": IP}

# From bit 0 up.
_BIT_NAMES = {
    TCON: "it0 ie0 it1 ie1 tr0 tf0 tr1 tf1",
    SCON: "ri ti rb8 tb8 ren sm2 sm1 sm0",
    IE: "ex0 et0 ex1 et1 es - - ea",
    IP: "px0 pt0 px1 pt1 ps",
    PSW: "p - ov rs0 rs1 f0 ac cy",
}
BITS = {
    name: register + position
    for register, names in _BIT_NAMES.items()
    for position, name in enumerate(names.split())
    if name != "-"
}


def byte_of(bit: int) -> int:
    """The direct address of the byte that holds a bit."""
    return bit & 0xF8 if bit & 0x80 else 0x20 + (bit >> 3)
