"""Draws a program's screen: text with its colours, and graphics as braille dots or half blocks."""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from editor.cells import Row
from editor.compiler import PixelScreen, TextScreen

_ANSI = (
    *("black", "blue", "green", "cyan", "red", "magenta", "yellow", "gray"),
    *("brightblack", "brightblue", "brightgreen", "brightcyan", "brightred", "brightmagenta", "brightyellow", "white"),
)
_PLAIN = 0x07
_DOT_BITS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))
_FILLED = 0.35  # with more of its pixels lit, a picture is made of areas and looks better in half blocks
_COLUMNS_PER_ROW = 8 / 3  # a 4:3 monitor in cells that are twice as high as wide


class Drawing(NamedTuple):
    rows: list[Row]
    origin: tuple[int, int]  # where the screen's top left corner lies, as row and column; negative if cut off
    size: tuple[int, int]  # of the whole screen, in rows and columns


def draw_screen(screen: TextScreen | PixelScreen, width: int, height: int, colour: bool) -> Drawing:
    if isinstance(screen, TextScreen):
        return _draw_text(screen, height, colour)
    rows = max(1, min(height, int(width / _COLUMNS_PER_ROW)))
    columns = min(width, round(rows * _COLUMNS_PER_ROW))
    left = (width - columns) // 2
    drawn = _draw_pixels(screen, columns, rows, colour)
    return Drawing([[("", " " * left), *row] for row in drawn], (0, left), (rows, columns))


def _draw_text(screen: TextScreen, height: int, colour: bool) -> Drawing:
    """If not all rows fit, those around the cursor are shown."""
    top = max(0, screen.cursor[0] - height + 1)
    rows = [
        [
            (_attribute_style(attribute, colour), "".join(character for _, character in run))
            for attribute, run in groupby(zip(attributes, line, strict=True), key=lambda pair: pair[0])
        ]
        for line, attributes in zip(screen.rows[top : top + height], screen.attributes[top:], strict=False)
    ]
    return Drawing(rows, (-top, 0), (len(screen.rows), len(screen.rows[0])))


def _attribute_style(attribute: int, colour: bool) -> str:
    if attribute == _PLAIN:
        return ""
    if not colour:
        return ("reverse " if attribute & 0x70 else "") + ("bold" if attribute & 0x08 else "")
    return f"fg:ansi{_ANSI[attribute & 15]} bg:ansi{_ANSI[attribute >> 4 & 7]}"


@lru_cache(4096)
def _hex(rgb: bytes) -> str:
    """Coarse, because prompt_toolkit remembers every style that it has seen."""
    return "#" + "".join(f"{round(part / 51) * 51:02x}" for part in rgb)


def _draw_pixels(screen: PixelScreen, columns: int, rows: int, colour: bool) -> list[Row]:
    from PIL import Image

    indexes = Image.frombytes("L", (screen.width, screen.height), screen.pixels)
    counts = indexes.histogram()
    background = counts.index(max(counts))
    paletted = indexes.copy()
    paletted.putpalette([part for entry in screen.palette for part in entry])
    image = paletted.convert("RGB")
    if colour and 1 - counts[background] / len(screen.pixels) > _FILLED:
        halves = image.resize((columns, rows * 2), Image.Resampling.BOX).tobytes()

        def half(x: int, y: int) -> str:
            return _hex(halves[(y * columns + x) * 3 : (y * columns + x + 1) * 3])

        return [[(f"fg:{half(x, 2 * y)} bg:{half(x, 2 * y + 1)}", "▀") for x in range(columns)] for y in range(rows)]

    # A dot is set if any of its pixels is, so that thin lines survive. A cell takes the colour of its lit pixels.
    lit = indexes.point([255 * (index != background) for index in range(256)])
    dots = lit.resize((columns * 2, rows * 4), Image.Resampling.BOX).tobytes()
    image.putalpha(lit)
    inks = image.resize((columns, rows), Image.Resampling.BOX).convert("RGB").tobytes()
    paper = f"bg:{_hex(bytes(screen.palette[background]))}" if colour else ""

    def cell(x: int, y: int) -> tuple[str, str]:
        bits = 0
        for dy, (left, right) in enumerate(_DOT_BITS):
            at = (y * 4 + dy) * columns * 2 + x * 2
            bits |= (left if dots[at] else 0) | (right if dots[at + 1] else 0)
        if not bits:
            return paper, " "
        at = (y * columns + x) * 3
        return (f"{paper} fg:{_hex(inks[at : at + 3])}" if colour else ""), chr(0x2800 + bits)

    return [[cell(x, y) for x in range(columns)] for y in range(rows)]
