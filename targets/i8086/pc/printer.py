"""The printer (interrupt 17h), which is a text file that grows."""

from pathlib import Path

from targets.console import Decoder
from targets.i8086.pc.calls import Call

_READY, _FAULTY = 0x90, 0x08


class Printer:
    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._decoder = Decoder()

    def print(self, data: bytes) -> bool:
        """Whether it worked."""
        if self.path is None:
            return False
        try:
            with self.path.open("a", encoding="utf-8", newline="") as file:
                file.write(self._decoder.decode(data))
        except OSError:
            return False
        return True

    def service(self, call: Call) -> None:
        call.ah = _READY if call.ah or self.print(bytes([call.al])) else _FAULTY
