"""A frame of the screen as a PNG file."""

import io

from PIL import Image

from targets.i8086.pc.surfaces import XOR, Box, PlanarPage
from targets.screen import COLOURS, Frame, PixelFrame, TextFrame

_TEXT_CELL_HEIGHT = 16


def _painted(frame: TextFrame) -> PixelFrame:
    page = PlanarPage(8 * frame.columns, _TEXT_CELL_HEIGHT * frame.rows, _TEXT_CELL_HEIGHT)
    for cell, (character, attribute) in enumerate(zip(frame.cells[::2], frame.cells[1::2], strict=True)):
        row, column = divmod(cell, frame.columns)
        background = attribute >> 4 & 7
        if background:
            page.scroll(Box(column, row, column + 1, row + 1), 0, background)
        if character != 32:
            page.draw(column, row, character, XOR | attribute & 15 ^ background)
    return page.frame(frame.cursor, COLOURS)


def as_png(frame: Frame) -> bytes:
    if isinstance(frame, TextFrame):
        frame = _painted(frame)
    image = Image.frombytes("P", (frame.width, frame.height), frame.pixels)
    image.putpalette([level for colour in frame.palette for level in colour])
    image.convert("RGB").save(file := io.BytesIO(), "PNG")
    return file.getvalue()
