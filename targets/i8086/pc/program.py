"""A PC that runs one .COM program."""

from pathlib import Path

from targets.console import Console
from targets.i8086.cpu import AX, BX, CX, DS, ES, IF, SP, SS, enter_interrupt, far, set_flags
from targets.i8086.pc.board import CLOCK, PcBoard
from targets.i8086.pc.calls import ProgramEnded, linear, write_word
from targets.i8086.pc.dos import MEMORY_END

COM_ORIGIN = 0x100
LARGEST_COM = 0xFF00 - 2
LONGEST_TAIL = 126
PROGRAM_SEGMENT, _ENVIRONMENT_SEGMENT = 0x1000, 0x0060
_ENVIRONMENT = b"PATH=C:\\\0\0\x01\0C:\\PROGRAM.COM\0"
_INTERRUPTS_ON = 0x0200
_BREAK_KEY = 0x1B


class DosProgram(PcBoard):
    def __init__(
        self,
        console: Console,
        program: bytes,
        tail: str = "",
        folder: Path | None = None,
        confined: bool = True,
        clock: int = CLOCK,
    ) -> None:
        """Raises ValueError, in words for the user, if DOS could not start this."""
        super().__init__(console, folder, confined, clock)
        if len(program) > LARGEST_COM:
            raise ValueError(f"a .COM file has at most {LARGEST_COM} bytes, and this one has {len(program)}")
        self._tail = (" " + tail if tail else "").encode("cp437", "replace")
        if len(self._tail) > LONGEST_TAIL:
            raise ValueError(f"DOS takes at most {LONGEST_TAIL - 1} characters after a program's name")
        self.status: int | None = None  # once the program has ended
        self.dos.joins_line_ends = True
        self.dos.program_segment = PROGRAM_SEGMENT
        self.firmware.on_stop = self._on_stop
        self.write(linear(_ENVIRONMENT_SEGMENT, 0), _ENVIRONMENT)
        self.write(linear(PROGRAM_SEGMENT, COM_ORIGIN), program)
        self.start()

    def start(self) -> None:
        """Start the program anew, with memory as it is."""
        self.restore_interrupts()
        self.status = None
        self.dos.blocks = {PROGRAM_SEGMENT: MEMORY_END - PROGRAM_SEGMENT}
        self.disk.transfer_area = (PROGRAM_SEGMENT, 0x80)
        prefix = linear(PROGRAM_SEGMENT, 0)
        self.write(prefix, b"\xcd\x20")  # where a final RET leads
        self.write(prefix + 0x80, bytes([len(self._tail)]) + self._tail + b"\r")
        for offset, value in ((0x02, MEMORY_END), (0x2C, _ENVIRONMENT_SEGMENT), (0xFFFE, 0)):
            write_word(self, prefix + offset, value)
        machine = self.machine
        machine[DS] = machine[ES] = machine[SS] = PROGRAM_SEGMENT
        machine[AX], machine[BX], machine[CX], machine[SP] = 0, 0, 0xFF, 0xFFFE
        set_flags(machine, _INTERRUPTS_ON)
        machine.pc = far(PROGRAM_SEGMENT, COM_ORIGIN)
        self.thaw()

    def close(self) -> None:
        self.dos.print(b"", final=True)
        super().close()

    def press_break(self) -> bool:
        """Ctrl-Break, between two slices. False if the program does not listen for it, or cannot now."""
        if self.frozen or not self.is_hooked(_BREAK_KEY) or not self.machine[IF]:
            return False
        enter_interrupt(self.machine, _BREAK_KEY)
        self.machine.halted = False
        return True

    def _on_stop(self, reason: Exception) -> None:
        if not isinstance(reason, ProgramEnded):
            raise reason
        self.status = reason.status
        self.freeze()
