"""The mouse driver (interrupt 33h): position, buttons, ranges and press counts. It draws no pointer."""

from targets.i8086.pc.calls import Call


class Mouse:
    def __init__(self) -> None:
        self.in_use = False
        self._buttons = 0
        self._reset(640, 200)

    def _reset(self, width: int, height: int) -> None:
        self._limits = [(0, width - 1), (0, height - 1)]
        self._position = [width // 2, height // 2]
        self._presses, self._releases = [0, 0], [0, 0]

    def point(self, x: float, y: float, buttons: int) -> None:
        """The user's mouse is at `x`, `y`, each 0 to 1 across the screen. Bit 0 is the left button, 1 the right."""
        self._move(*(round(low + part * (high - low)) for part, (low, high) in zip((x, y), self._limits, strict=True)))
        for button in range(2):
            self._presses[button] += (buttons & ~self._buttons) >> button & 1
            self._releases[button] += (self._buttons & ~buttons) >> button & 1
        self._buttons = buttons

    def _move(self, *position: int) -> None:
        self._position = [min(max(at, low), high) for at, (low, high) in zip(position, self._limits, strict=True)]

    def service(self, call: Call) -> None:
        self.in_use = True
        first, second = (value - (value & 0x8000) * 2 for value in (call.cx, call.dx))
        match call.ax:
            case 0:
                self._reset(640, 200)
                call.ax, call.bx = 0xFFFF, 2
            case 3:
                call.bx = self._buttons
                call.cx, call.dx = self._position
            case 4:
                self._move(first, second)
            case 5 | 6:
                counts, button = self._presses if call.ax == 5 else self._releases, call.bx & 1
                call.ax, call.bx, counts[button] = self._buttons, counts[button], 0
                call.cx, call.dx = self._position
            case 7 | 8:
                self._limits[call.ax - 7] = (min(first, second), max(first, second))
                self._move(*self._position)
