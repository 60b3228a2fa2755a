"""What a board's screen shows at one moment."""

from dataclasses import dataclass, field

Colour = tuple[int, int, int]

# The sixteen colours of a PC attribute, in their order.
COLOURS: tuple[Colour, ...] = (
    (0, 0, 0),
    (0, 0, 170),
    (0, 170, 0),
    (0, 170, 170),
    (170, 0, 0),
    (170, 0, 170),
    (170, 85, 0),
    (170, 170, 170),
    (85, 85, 85),
    (85, 85, 255),
    (85, 255, 85),
    (85, 255, 255),
    (255, 85, 85),
    (255, 85, 255),
    (255, 255, 85),
    (255, 255, 255),
)


@dataclass(frozen=True, slots=True)
class TextFrame:
    """`cells` holds, row by row, a code page 437 character and its attribute: background << 4 | foreground."""

    columns: int
    rows: int
    cells: bytes = field(repr=False)
    cursor: tuple[int, int]  # column, row


@dataclass(frozen=True, slots=True)
class PixelFrame:
    """`pixels` holds, row by row, one index into `palette` for each pixel."""

    width: int
    height: int
    pixels: bytes = field(repr=False)
    palette: tuple[Colour, ...] = field(repr=False)


Frame = TextFrame | PixelFrame
