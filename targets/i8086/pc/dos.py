"""DOS (interrupt 21h) for one program at a time: the standard handles, vectors, time and memory. Files are `Disk`'s.

Standard output is the console's stream. It also shows on the screen, until the program asks what handle 1 is: the
answer is "a file", and from then on it behaves like one. So a program that draws its own text can copy that text to
standard output without seeing it twice.
"""

import struct
import time
from collections.abc import Callable

from targets.console import Console, Decoder
from targets.i8086.pc.calls import Call, Memory, ProgramEnded, linear
from targets.i8086.pc.disk import FIRST_HANDLE, Disk, DosError
from targets.i8086.pc.keyboard import Keyboard
from targets.i8086.pc.printer import Printer
from targets.i8086.pc.video import Video

MEMORY_END = 0xA000  # a segment
_VERSION = 0x1E03  # 3.30
_NO_MEMORY, _BAD_BLOCK = 8, 9
_DEVICE, _NOT_AT_END, _KEYBOARD, _FILE_ON_DRIVE_C = 0x80, 0x40, 0x01, 0x02
_ERRORS, _PRINTER = 2, 4


class Dos:
    def __init__(
        self, memory: Memory, console: Console, keyboard: Keyboard, video: Video, disk: Disk, printer: Printer
    ) -> None:
        self.program_segment = 0
        self.blocks: dict[int, int] = {}  # allocated memory: first segment, and size in paragraphs
        self.joins_line_ends = False  # the program ends its lines with CR LF, which the console takes as LF
        self._memory = memory
        self._console = console
        self._keyboard = keyboard
        self._video = video
        self._disk = disk
        self._printer = printer
        self._output, self._errors = Decoder(), Decoder()
        self._held_return = b""
        self._output_is_on_screen = True
        self._output_is_errors = False
        self._line = bytearray()
        self._unread = b""
        self._last_error = 0

    def print(self, text: bytes, final: bool = False) -> None:
        if self._output_is_errors:
            self._write_device(_ERRORS, text)
            return
        if self._output_is_on_screen:
            self._video.show_stream(text)
        if self.joins_line_ends:
            text = (self._held_return + text).replace(b"\r\n", b"\n")
            self._held_return = b"\r" if text.endswith(b"\r") and not final else b""
            text = text.removesuffix(self._held_return)
        if decoded := self._output.decode(text, final):
            self._console.write(decoded)

    def service(self, call: Call) -> None:
        try:
            if call.ah <= 0x0C:
                self._character_service(call)
            elif not self._system_service(call):
                self._fallible_service(call.ah)(call)
                call.carry = False
        except DosError as error:
            call.ax = self._last_error = error.code
            call.carry = True

    def _fallible_service(self, function: int) -> Callable[[Call], None]:
        if function in (0x48, 0x49, 0x4A):
            return self._memory_service
        return self._handle_service if function in (0x3E, 0x3F, 0x40, 0x42, 0x44, 0x46) else self._disk.service

    def _character_service(self, call: Call) -> None:
        match call.ah:
            case 0x00:
                raise ProgramEnded(0)
            case 0x01:
                call.al = self._take_character()
                self._echo(bytes([call.al]))
            case 0x05:
                self._printer.print(bytes([call.dl]))
            case 0x06 if call.dl == 0xFF:
                call.zero = self._keyboard.peek() is None
                call.al = 0 if call.zero else self._take_character()
            case 0x06:
                self.print(bytes([call.dl]))
            case 0x07 | 0x08:
                call.al = self._take_character()
            case 0x09:
                self.print(self._memory.read(linear(call.ds, call.dx), 0x10000).partition(b"$")[0])
            case 0x0A:
                buffer = linear(call.ds, call.dx)
                line = self._read_line(self._memory.read(buffer, 1)[0] - 1)
                self._memory.write(buffer + 1, bytes([len(line)]) + line + b"\r")
            case 0x0B:
                call.al = 0 if self._keyboard.peek() is None else 0xFF
            case 0x0C if call.al in (0x01, 0x06, 0x07, 0x08, 0x0A):
                call.ah = call.al
                self._character_service(call)

    def _take_character(self) -> int:
        """A key without a character comes as 0, then its scan code."""
        scan_code, character = divmod(self._keyboard.take(), 0x100)
        if not character and scan_code:
            self._keyboard.put_back(scan_code)
        return character

    def _echo(self, text: bytes) -> None:
        if self._console.interactive:
            self.print(text)

    def _read_line(self, longest: int) -> bytes:
        line = self._line  # kept while the call waits for the next key
        while not (line and self._keyboard.peek() is None and self._keyboard.exhausted):
            character = self._keyboard.take() & 0xFF
            if character == 13:
                break
            if character == 8 and line:
                del line[-1]
                self._echo(b"\b \b")
            elif character not in (0, 8) and len(line) < longest:
                line.append(character)
                self._echo(bytes([character]))
        self._line = bytearray()
        return bytes(line)

    def _read_input(self, count: int) -> bytes:
        at_end = self._keyboard.peek() is None and self._keyboard.exhausted and not self._line
        if not self._unread and not at_end:
            self._unread = self._read_line(0xFFFF) + b"\r\n"
            self._echo(b"\r\n")
        data, self._unread = self._unread[:count], self._unread[count:]
        return data

    def _handle_service(self, call: Call) -> None:
        if call.ah == 0x44:
            self._control(call)
        elif call.ah == 0x46 and (call.bx, call.cx) == (_ERRORS, 1):
            self.print(b"", final=True)
            self._output_is_errors = True
        elif call.bx >= FIRST_HANDLE or call.ah == 0x46:
            self._disk.service(call)
        elif call.ah == 0x3F:
            data = self._read_input(call.cx) if call.bx <= _ERRORS else b""
            self._memory.write(linear(call.ds, call.dx), data)
            call.ax = len(data)
        elif call.ah == 0x40:
            call.ax = self._write_device(call.bx, self._memory.read(linear(call.ds, call.dx), call.cx))
        elif call.ah == 0x42:
            call.ax = call.dx = 0

    def _write_device(self, handle: int, data: bytes) -> int:
        if handle < _ERRORS:
            self.print(data)
        elif handle == _ERRORS:
            self._console.write_error(self._errors.decode(data.replace(b"\r", b"") if self.joins_line_ends else data))
        elif handle == _PRINTER and not self._printer.print(data):
            return 0
        return len(data)

    def _control(self, call: Call) -> None:
        if call.bx >= FIRST_HANDLE:
            self._disk.file(call.bx)
        if call.al:
            return
        if call.bx == 0:
            call.dx = _DEVICE | _NOT_AT_END * (not self._keyboard.exhausted) | _KEYBOARD * self._console.interactive
        elif call.bx == 1 or call.bx >= FIRST_HANDLE:
            self._output_is_on_screen &= call.bx != 1
            call.dx = _FILE_ON_DRIVE_C
        else:
            call.dx = _DEVICE | _NOT_AT_END

    def _system_service(self, call: Call) -> bool:
        """The calls that cannot fail. Whether this was one."""
        match call.ah:
            case 0x0D:
                pass
            case 0x0E | 0x19:
                call.al = 3 if call.ah == 0x0E else 2  # three drives; C: is current
            case 0x1A:
                self._disk.transfer_area = (call.ds, call.dx)
            case 0x25:
                self._memory.write(4 * call.al, struct.pack("<HH", call.dx, call.ds))
            case 0x2A:
                today = time.localtime()
                call.cx, call.dh, call.dl, call.al = *today[:3], (today.tm_wday + 1) % 7
            case 0x2C:
                now = time.time()
                call.ch, call.cl, call.dh, call.dl = *time.localtime(now)[3:6], int(now % 1 * 100)
            case 0x2F:
                call.es, call.bx = self._disk.transfer_area
            case 0x30:
                call.ax, call.bx, call.cx = _VERSION, 0, 0
            case 0x31 | 0x4C:
                raise ProgramEnded(call.al)
            case 0x33:
                call.dl = 0
            case 0x35:
                call.bx, call.es = struct.unpack("<HH", self._memory.read(4 * call.al, 4))
            case 0x51 | 0x62:
                call.bx = self.program_segment
            case 0x59:
                call.ax = self._last_error
            case _:
                return False
        return True

    def _room_at(self, segment: int) -> int:
        return min((start for start in self.blocks if start > segment), default=MEMORY_END) - segment

    def _memory_service(self, call: Call) -> None:
        if call.ah == 0x48:
            ends = sorted({start + size for start, size in self.blocks.items()} - self.blocks.keys())
            gaps = {end: self._room_at(end) for end in ends}
        elif call.es not in self.blocks:
            raise DosError(_BAD_BLOCK)
        elif call.ah == 0x49:
            del self.blocks[call.es]
            return
        else:
            gaps = {call.es: self._room_at(call.es)}
        segment = next((start for start, room in gaps.items() if room >= max(call.bx, 1)), None)
        if segment is None:
            call.bx = max(gaps.values(), default=0)
            raise DosError(_NO_MEMORY)
        call.ax, self.blocks[segment] = segment, max(call.bx, 1)
