"""The documented instructions of the 8086 and the 8087, as micro-operations.

Cycles are those of the data sheet for words at even addresses; the prefetch queue is not modelled.
Undocumented opcodes are illegal, and flags that the data sheet leaves undefined may differ from a chip's.
"""
