"""Pages of the screen, in the ways that the video adapters store them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from targets.i8086.pc.calls import Memory
from targets.screen import Colour, Frame, PixelFrame, TextFrame

XOR = 0x80  # in a colour


@dataclass(frozen=True, slots=True)
class Box:
    """Character cells; `right` and `bottom` are just outside."""

    left: int
    top: int
    right: int
    bottom: int


class Surface(ABC):
    columns: int
    rows: int

    @abstractmethod
    def draw(self, column: int, row: int, character: int, attribute: int | None) -> None: ...

    @abstractmethod
    def scroll(self, box: Box, up: int, fill: int) -> None:
        """Move the box's content up by so many rows (down if negative); 0 clears it."""

    @abstractmethod
    def frame(self, cursor: tuple[int, int], palette: tuple[Colour, ...]) -> Frame: ...


def _shifted(lines: list[bytes], up: int, blank: bytes) -> list[bytes]:
    if not 0 < abs(up) < len(lines):
        return [blank] * len(lines)
    return lines[up:] + [blank] * up if up > 0 else [blank] * -up + lines[:up]


class TextPage(Surface):
    def __init__(self, memory: Memory, address: int, columns: int, rows: int) -> None:
        self.columns, self.rows = columns, rows
        self._memory = memory
        self._address = address

    def _at(self, column: int, row: int) -> int:
        return self._address + 2 * (row * self.columns + column)

    def cell(self, column: int, row: int) -> bytes:
        return self._memory.read(self._at(column, row), 2)

    def draw(self, column: int, row: int, character: int, attribute: int | None) -> None:
        self._memory.write(self._at(column, row), bytes([character] if attribute is None else [character, attribute]))

    def scroll(self, box: Box, up: int, fill: int) -> None:
        width = box.right - box.left
        starts = [self._at(box.left, row) for row in range(box.top, box.bottom)]
        lines = _shifted([self._memory.read(start, 2 * width) for start in starts], up, bytes([32, fill]) * width)
        for start, line in zip(starts, lines, strict=True):
            self._memory.write(start, line)

    def frame(self, cursor: tuple[int, int], palette: tuple[Colour, ...]) -> TextFrame:
        cells = self._memory.read(self._address, 2 * self.columns * self.rows)
        return TextFrame(self.columns, self.rows, cells, cursor)


class PixelPage(Surface):
    """Text on it has the 8 by 8 font, with its rows spread over `cell_height` lines."""

    def __init__(self, width: int, height: int, bits: int, cell_height: int) -> None:
        self.width, self.height, self.bits = width, height, bits
        self.columns = width // 8
        self.set_cell_height(cell_height)

    def set_cell_height(self, lines: int) -> None:
        self.cell_height, self.rows = lines, self.height // lines

    @abstractmethod
    def get(self, x: int, y: int, count: int) -> bytes:
        """The colours of a run of pixels within one line."""

    @abstractmethod
    def put(self, x: int, y: int, colours: bytes) -> None: ...

    def plot(self, x: int, y: int, colour: int) -> None:
        if x < self.width and y < self.height:
            if colour & XOR and self.bits < 8:
                colour ^= self.get(x, y, 1)[0]
            self.put(x, y, bytes([colour & (1 << self.bits) - 1]))

    def draw(self, column: int, row: int, character: int, attribute: int | None) -> None:
        from targets.i8086.pc.font import FONT

        attribute = 7 if attribute is None else attribute
        colour = attribute & (1 << self.bits) - 1
        for line in range(self.cell_height):
            x, y = 8 * column, row * self.cell_height + line
            dots = FONT[8 * character + line * 8 // self.cell_height]
            under = self.get(x, y, 8) if attribute & XOR and self.bits < 8 else bytes(8)
            self.put(x, y, bytes(old ^ colour if dots << n & 0x80 else old for n, old in enumerate(under)))

    def scroll(self, box: Box, up: int, fill: int) -> None:
        x, width = 8 * box.left, 8 * (box.right - box.left)
        ys = range(box.top * self.cell_height, box.bottom * self.cell_height)
        blank = bytes([fill & (1 << self.bits) - 1]) * width
        lines = _shifted([self.get(x, y, width) for y in ys], up * self.cell_height, blank)
        for y, line in zip(ys, lines, strict=True):
            self.put(x, y, line)

    def frame(self, cursor: tuple[int, int], palette: tuple[Colour, ...]) -> PixelFrame:
        pixels = b"".join(self.get(0, y, self.width) for y in range(self.height))
        return PixelFrame(self.width, self.height, pixels, palette)


class PlanarPage(PixelPage):
    """A 16-colour EGA or VGA page. It is kept outside the machine's memory, so only the BIOS reaches it."""

    def __init__(self, width: int, height: int, cell_height: int) -> None:
        super().__init__(width, height, 4, cell_height)
        self._pixels = bytearray(width * height)

    def get(self, x: int, y: int, count: int) -> bytes:
        return bytes(self._pixels[y * self.width + x : y * self.width + x + count])

    def put(self, x: int, y: int, colours: bytes) -> None:
        self._pixels[y * self.width + x : y * self.width + x + len(colours)] = colours

    def plot(self, x: int, y: int, colour: int) -> None:
        if x < self.width and y < self.height:
            at = y * self.width + x
            self._pixels[at] = (colour ^ self._pixels[at] if colour & XOR else colour) & 15


class PackedPage(PixelPage):
    """Pixels packed into the machine's memory, with successive lines dealt out to banks of 8 KiB."""

    def __init__(self, memory: Memory, address: int, width: int, height: int, bits: int, banks: int) -> None:
        super().__init__(width, height, bits, 8)
        self._memory = memory
        self._lines = [address + y % banks * 0x2000 + y // banks * width * bits // 8 for y in range(height)]
        self._per_byte = 8 // bits
        shifts = range(8 - bits, -1, -bits)
        self._unpacked: Sequence[bytes] = [bytes(byte >> n & (1 << bits) - 1 for n in shifts) for byte in range(256)]
        self._packed = {pixels: byte for byte, pixels in enumerate(self._unpacked)}

    def _whole_bytes(self, x: int, y: int, count: int) -> tuple[int, int, bytes]:
        first, skipped = divmod(x, self._per_byte)
        packed = self._memory.read(self._lines[y] + first, -(-(skipped + count) // self._per_byte))
        return self._lines[y] + first, skipped, b"".join(map(self._unpacked.__getitem__, packed))

    def get(self, x: int, y: int, count: int) -> bytes:
        _, skipped, pixels = self._whole_bytes(x, y, count)
        return pixels[skipped : skipped + count]

    def put(self, x: int, y: int, colours: bytes) -> None:
        address, skipped, pixels = self._whole_bytes(x, y, len(colours))
        pixels = pixels[:skipped] + colours + pixels[skipped + len(colours) :]
        step = self._per_byte
        self._memory.write(address, bytes(self._packed[pixels[n : n + step]] for n in range(0, len(pixels), step)))
