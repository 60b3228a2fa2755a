"""The video adapter and its BIOS (interrupt 10h).

Text modes 0 to 3 and 7, the CGA modes 4 to 6, mode 13h and Hercules graphics lie in the machine's memory, where
programs may write them. The planar modes 0Dh to 12h are reached through the BIOS only. Of the adapter's registers
there are the retrace bits, the colour table of mode 13h and the Hercules mode control.
"""

import struct
from collections.abc import Callable

from targets.i8086.pc.calls import BIOS_DATA, Call, Memory, linear
from targets.i8086.pc.pit import TIMER_HZ
from targets.i8086.pc.surfaces import Box, PackedPage, PixelPage, PlanarPage, Surface, TextPage
from targets.screen import COLOURS, Colour, Frame

CURSORS = BIOS_DATA + 0x50  # column and row for each of eight pages
ROM_FONT = 0xFFA6E  # characters 0 to 127; interrupt vector 1Fh points to the rest
UPPER_FONT = 0xFF000
_COLOUR_MEMORY, _MONO_MEMORY, _VGA_MEMORY = 0xB8000, 0xB0000, 0xA0000
_PLANAR_MODES = {  # width, height, height of a character, pages
    0x0D: (320, 200, 8, 8),
    0x0E: (640, 200, 8, 4),
    0x0F: (640, 350, 14, 2),
    0x10: (640, 350, 14, 2),
    0x11: (640, 480, 16, 1),
    0x12: (640, 480, 16, 1),
}
_MONOCHROME = (COLOURS[0], COLOURS[15])
_UNDRAWN_LIMIT = 8192  # more text than the largest screen holds


def _default_colour_table() -> list[Colour]:
    """The sixteen colours, sixteen greys, then three rings of hues at each of three brightnesses."""
    from colorsys import hsv_to_rgb

    rings = [(saturation, value) for value in (255, 113, 65) for saturation in (1, 0.5, 0.28)]
    hues = [hsv_to_rgb((2 / 3 + step / 24) % 1, *ring) for ring in rings for step in range(24)]
    greys = [(17 * level,) * 3 for level in range(16)]
    return [*COLOURS, *((int(r), int(g), int(b)) for r, g, b in greys + hues), *[COLOURS[0]] * 8]


class Video:
    def __init__(self, memory: Memory, now: Callable[[], int]) -> None:
        self.in_use = False  # the program does more than print a stream of text
        self._memory = memory
        self._now = now
        self._undrawn = b""
        self._colour_position = 0
        self._set_mode(3)

    def frame(self) -> Frame | None:
        """What the screen shows, or None while the program only prints a stream. Any thread may ask."""
        return self._frame() if self.in_use else None

    def _frame(self) -> Frame:
        pages, page = self._pages, self._page
        return pages[page % len(pages)].frame(self._cursor(page), tuple(self._palette))

    def as_png(self) -> bytes:
        from targets.i8086.pc.picture import as_png

        self._draw_stream()
        return as_png(self._frame())

    def show_stream(self, text: bytes) -> None:
        """Standard output. Drawing waits until someone could see it, as most programs never use the screen."""
        self._undrawn = (self._undrawn + text[-_UNDRAWN_LIMIT:])[-_UNDRAWN_LIMIT:]
        if self.in_use:
            self._draw_stream()

    def _draw_stream(self) -> None:
        text, self._undrawn = self._undrawn, b""
        for character in text.replace(b"\n", b"\r\n").expandtabs():
            self._teletype(character, 7)

    def plot_all(self, records: bytes) -> None:
        """Carry out the pixel writes that the ROM has queued: colour, page, x, y."""
        pages = self._pages
        for colour, page, x, y in struct.iter_unpack("<BBHH", records):
            if isinstance(surface := pages[page % len(pages)], PixelPage):
                surface.plot(x, y, colour)

    def _set_mode(self, mode: int) -> None:
        memory = self._memory
        pages: list[Surface]
        palette = list(COLOURS)
        if mode in _PLANAR_MODES:
            width, height, cell_height, count = _PLANAR_MODES[mode]
            pages = [PlanarPage(width, height, cell_height) for _ in range(count)]
        elif mode in (4, 5):
            pages, palette = [PackedPage(memory, _COLOUR_MEMORY, 320, 200, 2, 2)], [COLOURS[0], *COLOURS[11::2]]
        elif mode == 6:
            pages, palette = [PackedPage(memory, _COLOUR_MEMORY, 640, 200, 1, 2)], list(_MONOCHROME)
        elif mode == 0x13:
            pages, palette = [PackedPage(memory, _VGA_MEMORY, 320, 200, 8, 1)], _default_colour_table()
        elif mode <= 7:
            start, columns = _MONO_MEMORY if mode == 7 else _COLOUR_MEMORY, 40 if mode < 2 else 80
            pages = [TextPage(memory, start + 0x1000 * page, columns, 25) for page in range(8)]
            memory.write(start, b" \x07" * 0x4000)
        else:
            return
        if isinstance(page := pages[0], PackedPage):
            page.scroll(Box(0, 0, page.columns, page.rows), 0, 0)
        memory.write(CURSORS, bytes(16))
        self._mode = mode
        self._show(pages, palette, 0)

    def _show(self, pages: list[Surface], palette: list[Colour], page: int) -> None:
        self._pages, self._palette, self._page = pages, palette, page
        self._memory.write(BIOS_DATA + 0x49, struct.pack("<BHHH", self._mode, pages[0].columns, 0x1000, 0x1000 * page))
        self._memory.write(BIOS_DATA + 0x62, struct.pack("<BH", page, 0x3B4 if self._mode == 7 else 0x3D4))
        self._memory.write(BIOS_DATA + 0x84, bytes([pages[0].rows - 1]))
        if isinstance(pages[0], PixelPage):
            from targets.i8086.pc.font import FONT

            self._memory.write(ROM_FONT, FONT[:1024])
            self._memory.write(UPPER_FONT, FONT[1024:])

    def _cursor(self, page: int) -> tuple[int, int]:
        column, row = self._memory.read(CURSORS + 2 * (page & 7), 2)
        return column, row

    def _write(self, page: int, character: int, attribute: int | None, count: int) -> None:
        surface = self._pages[page % len(self._pages)]
        column, row = self._cursor(page)
        first = row * surface.columns + column
        for cell in range(first, min(first + count, surface.columns * surface.rows)):
            surface.draw(cell % surface.columns, cell // surface.columns, character, attribute)

    def _teletype(self, character: int, colour: int, recolour: bool = False) -> None:
        surface = self._pages[self._page]
        is_text = isinstance(surface, TextPage)
        column, row = self._cursor(self._page)
        if character == 13:
            column = 0
        elif character == 10:
            row += 1
        elif character == 8:
            column = max(column - 1, 0)
        elif character != 7:
            self._write(self._page, character, None if is_text and not recolour else colour, 1)
            column, row = (column + 1, row) if column + 1 < surface.columns else (0, row + 1)
        if row >= surface.rows:
            row = surface.rows - 1
            surface.scroll(Box(0, 0, surface.columns, surface.rows), 1, 7 if is_text else 0)
        self._memory.write(CURSORS + 2 * self._page, bytes([column, row]))

    def _write_string(self, call: Call) -> None:
        step = 2 if call.al & 2 else 1
        text = self._memory.read(linear(call.es, call.bp), call.cx * step)
        cursor = CURSORS + 2 * self._page
        before = self._memory.read(cursor, 2)
        self._memory.write(cursor, bytes([call.dl, call.dh]))
        for at in range(0, len(text), step):
            self._teletype(text[at], text[at + 1] if step == 2 else call.bl, recolour=True)
        if not call.al & 1:
            self._memory.write(cursor, before)

    def service(self, call: Call) -> None:
        self.in_use |= call.ah in (0x00, 0x05, 0x06, 0x07, 0x09, 0x0A, 0x13)
        self._draw_stream()
        shown, surface = self._pages[self._page], self._pages[call.bh % len(self._pages)]
        match call.ah:
            case 0x00:
                self._set_mode(call.al & 0x7F)
            case 0x02:
                self._memory.write(CURSORS + 2 * (call.bh & 7), bytes([call.dl, call.dh]))
            case 0x03:
                call.cx, (call.dl, call.dh) = 0x0607, self._cursor(call.bh)
            case 0x05 if call.al < len(self._pages):
                self._show(self._pages, self._palette, call.al)
            case 0x06 | 0x07:
                box = Box(call.cl, call.ch, min(call.dl + 1, shown.columns), min(call.dh + 1, shown.rows))
                if box.left < box.right:
                    shown.scroll(box, call.al if call.ah == 6 else -call.al, call.bh)
            case 0x08:
                call.al, call.ah = surface.cell(*self._cursor(call.bh)) if isinstance(surface, TextPage) else b"\0\0"
            case 0x09 | 0x0A:
                keeps_attribute = call.ah == 0x0A and isinstance(surface, TextPage)
                self._write(call.bh, call.al, None if keeps_attribute else call.bl, call.cx)
            case 0x0D if isinstance(surface, PixelPage):
                inside = call.cx < surface.width and call.dx < surface.height
                call.al = surface.get(call.cx, call.dx, 1)[0] if inside else 0
            case 0x0E:
                self._teletype(call.al, call.bl)
            case 0x0F:
                call.al, call.ah, call.bh = self._mode, shown.columns, self._page
            case 0x10 if call.al == 0x10:
                self._set_colours(3 * call.bx, bytes([call.dh, call.ch, call.cl]))
            case 0x10 if call.al == 0x12:
                self._set_colours(3 * call.bx, self._memory.read(linear(call.es, call.dx), 3 * min(call.cx, 256)))
            case 0x11 if call.al == 0x23:
                for page in self._pages:
                    if isinstance(page, PixelPage):
                        page.set_cell_height(8)
                self._show(self._pages, self._palette, self._page)
            case 0x13:
                self._write_string(call)
            case 0x1A:
                call.al, call.bx = 0x1A, 8  # a VGA with a colour monitor

    def _set_colours(self, position: int, levels: bytes) -> None:
        for at, level in enumerate(levels, position):
            index, part = divmod(at % 768, 3)
            if index < len(self._palette):
                colour = list(self._palette[index])
                colour[part] = (level & 63) * 255 // 63
                self._palette[index] = (colour[0], colour[1], colour[2])

    def read(self, register: int) -> int:
        """`register` counts from port 3B0h."""
        if register & 0x1F != 0x0A:
            return 0xFF
        now = self._now()
        vertical = now % (TIMER_HZ // 60) < TIMER_HZ // 800
        return (0x09 if vertical else 0x80) | (now % 76 < 16)

    def write(self, register: int, value: int) -> None:
        if register == 0x08 and value & 2:
            self.in_use = True
            starts = (_MONO_MEMORY, _COLOUR_MEMORY)
            self._show([PackedPage(self._memory, at, 720, 348, 1, 4) for at in starts], list(_MONOCHROME), value >> 7)
        elif register == 0x18:
            self._colour_position = 3 * value
        elif register == 0x19:
            self._set_colours(self._colour_position, bytes([value]))
            self._colour_position += 1
