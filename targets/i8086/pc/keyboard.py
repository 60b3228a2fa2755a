"""The keyboard, and the BIOS services for it (interrupts 9 and 16h).

A key is taken from the console only when the program asks for one, so input meant for someone else stays there.
A program that has its own interrupt 9 gets make and break codes at port 60h, without those of the shift keys.
"""

from collections import deque

from targets.console import Console
from targets.faults import Fault, RunFault
from targets.i8086.pc.calls import Call, WouldWait

BUFFERED_KEYS = 15  # as many as the BIOS of a PC holds
_ROWS = (
    (0x01, "\x1b1234567890-=\b\tqwertyuiop[]\r"),
    (0x02, "!@#$%^&*()_+"),
    (0x1A, "{}"),
    (0x1E, "asdfghjkl;'`"),
    (0x27, ':"~'),
    (0x2B, "\\zxcvbnm,./"),
    (0x2B, "|"),
    (0x33, "<>?"),
    (0x39, " "),
)
_SCAN_CODES = {key: code for first, row in _ROWS for code, key in enumerate(row, first)}
_FUNCTION_KEYS = ("OP", "OQ", "OR", "OS", "[15~", "[17~", "[18~", "[19~", "[20~", "[21~")
_SEQUENCES = {"[A": 0x48, "[B": 0x50, "[C": 0x4D, "[D": 0x4B, "[H": 0x47, "[F": 0x4F}
_SEQUENCES |= {"[2~": 0x52, "[3~": 0x53, "[5~": 0x49, "[6~": 0x51}
_SEQUENCES |= {sequence: code for code, sequence in enumerate(_FUNCTION_KEYS, 0x3B)}


def key_code(key: str) -> int:
    """A console key as the BIOS gives it: scan code << 8 | character. 0 if the PC has no such key."""
    if len(key) > 1:  # NUL and a scan code, or a terminal's escape sequence
        return (ord(key[1]) if key[0] == "\0" else _SEQUENCES.get(key[1:], 0)) << 8
    key = {"\n": "\r", "\x7f": "\b"}.get(key, key)
    letter = chr(ord(key) + 0x60) if key < " " and key not in _SCAN_CODES else key.lower()
    return _SCAN_CODES.get(letter, 0) << 8 | key.encode("cp437", "replace")[0]


class Keyboard:
    def __init__(self, console: Console) -> None:
        self.ended = False
        self.hooked = False  # the program has its own interrupt 9, so keys come through that
        self.awaited = False  # the program has looked for a key in vain
        self._console = console
        self._previous = ""
        self._typed: deque[int] = deque()
        self._strokes: deque[int] = deque()
        self._stroke = 0

    def reset(self) -> None:
        self._strokes.clear()
        self.ended = self.awaited = False

    def fetch(self, timeout: float = 0) -> None:
        """Take a key from the console, if one comes in time."""
        try:
            key = self._console.read_key(timeout)
            if key == "\n" and self._previous == "\r" and not self._console.interactive:
                self._previous = key
                key = self._console.read_key(0)
        except EOFError:
            self.ended = True
            return
        if key is None:
            return
        self._previous = key
        if (code := key_code(key)) and self.hooked:
            self._strokes += (code, code | 0x8000)
        elif code:
            self._typed.append(code)

    def next_stroke(self) -> bool:
        """Put the next make or break code at port 60h, if there is one."""
        if not self._strokes:
            self.fetch()
        if not self._strokes:
            return False
        self._stroke = self._strokes.popleft()
        return True

    def read(self, _register: int) -> int:
        return self._stroke >> 8

    def write(self, _register: int, _value: int) -> None:
        """The keyboard of a PC/XT takes no commands."""

    def hardware_interrupt(self, _call: Call) -> None:
        if 0 < self._stroke < 0x8000 and len(self._typed) < BUFFERED_KEYS:
            self._typed.append(self._stroke)

    def peek(self) -> int | None:
        if not self._typed and not self.hooked:
            self.fetch()
        self.awaited = not self._typed
        return self._typed[0] if self._typed else None

    def take(self) -> int:
        if self.peek() is not None:
            return self._typed.popleft()
        raise RunFault(Fault.END_OF_INPUT) if self.exhausted else WouldWait

    def put_back(self, code: int) -> None:
        self._typed.appendleft(code)

    @property
    def exhausted(self) -> bool:
        return self.ended and not self._typed and not self._strokes

    def service(self, call: Call) -> None:
        match call.ah & 0xEF:
            case 0:
                call.ax = self.take()
            case 1:
                code = self.peek()
                call.zero = code is None
                call.ax = code or call.ax
            case 2:
                call.al = 0
            case 5:
                call.al = len(self._typed) >= BUFFERED_KEYS
                if not call.al:
                    self._typed.append(call.cx)
