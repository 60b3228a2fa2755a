"""Segments and random numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth.table import Topic

if TYPE_CHECKING:
    pass

words = Topic("Devices")


words.wrap(
    "MSEG:",
    "segment MSEG: …",
    "Makes MM and records reach this segment in the controlled text.",
    "select-segment",
    "restore-segment",
)
words.export("DSEG", "DSEG → segment", "Gives the segment of the variables.", "data-segment")
words.export("CSEG", "CSEG → segment", "Gives the segment of the code.", "code-segment")
words.export("RND", "RND → x", "Gives the next random number. The series is the same on every start.", "random")
