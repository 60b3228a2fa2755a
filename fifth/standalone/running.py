"""`ipu --run`: a .COM program or a ROM image in the simulator."""

import io
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fifth.com_ports import ComPorts
from fifth.errors import FifthError, RunError
from fifth.image_code import ERASED
from fifth.output_files import require_writable, write_output
from fifth.settings import Settings
from fifth.standalone.rom import END_MARKS
from targets import boards
from targets.console import Console, Decoder
from targets.engine import Board, Scheduler
from targets.faults import RunFault
from targets.i8086.pc.program import DosProgram

_LARGEST_IMAGE = 1 << 24
_LONGEST_JUMP = 8  # bytes
_KEY_POLL = 0.015  # seconds


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(4 * _LARGEST_IMAGE)
    except OSError as error:
        raise FifthError(f"cannot read {path}: {error.strerror}") from None
    if not content:
        raise FifthError(f"{path} is empty")
    return content


@contextmanager
def _ctrl_c_as(action: Callable[[], None], scheduler: Scheduler) -> Iterator[None]:
    """The first Ctrl-C does this; the second stops the simulator."""

    def pressed(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        scheduler.post(action)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, pressed)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _keep(name: str, record: Callable[[], bytes]) -> None:
    write_output(name, record())


def run_com(
    path: Path, tail: str, console: Console, settings: Settings, screenshot: str | None = None, audio: str | None = None
) -> int:
    """Gives the program's exit status."""
    content = _read(path)
    if content.startswith(b"MZ"):
        raise FifthError(f"{path} is an .EXE program, and only .COM programs can be run")
    try:
        board = DosProgram(console, content, tail, Path(), confined=False)
    except ValueError as error:
        raise FifthError(f"{path}: {error}") from None
    scheduler = Scheduler(settings.virtual_time)
    board.attach(scheduler)
    board.printer.path = Path(settings.printer)
    board.speaker.recording = audio is not None

    def press_break() -> None:
        if not board.press_break():
            raise KeyboardInterrupt

    with ExitStack() as at_end:
        for name, record in ((screenshot, board.video.as_png), (audio, board.speaker.as_wav)):
            if name:
                require_writable(name)
                at_end.callback(_keep, name, record)
        at_end.callback(board.close)
        at_end.callback(ComPorts(board, scheduler, settings, console).close)
        at_end.enter_context(_ctrl_c_as(press_break, scheduler))
        try:
            scheduler.run_until(lambda: board.status is not None)
        except RunFault as fault:
            segment, offset = divmod(board.machine.pc, 0x10000)
            raise RunError(f"{path}: {fault.fault.cause} at {segment:04X}:{offset:04X}") from None
    return board.status or 0


def _read_image(path: Path, origin: int) -> bytes:
    content = _read(path)
    if path.suffix.lower() not in (".hex", ".ihx"):
        return content
    from intelhex import IntelHex, IntelHexError

    try:
        records = IntelHex(io.StringIO(content.decode("ascii")))
    except (IntelHexError, UnicodeDecodeError) as error:
        cause = "it is not text" if isinstance(error, UnicodeDecodeError) else str(error).lower()
        raise FifthError(f"{path} is no Intel HEX file: {cause}") from None
    if not len(records) or records.minaddr() < origin or records.maxaddr() >= origin + _LARGEST_IMAGE:
        raise FifthError(f"{path} is not for this board, which starts at ${origin:04X}")
    records.padding = ERASED[0]
    return bytes(records.tobinstr(start=origin))


class _Terminal:
    """The console, at the far end of a board's serial port."""

    def __init__(self, board: Board, console: Console) -> None:
        self.input_ended = False
        self._board = board
        self._console = console
        self._decoder = Decoder()
        self._held_return = b""

    def carry(self) -> None:
        self.show()
        line = self._board.serial[0]
        try:
            while not self.input_ended and not line.incoming and (key := self._console.read_key(0)):
                line.feed(key.replace("\n", "\r").encode("cp437", "replace"))
        except EOFError:
            self.input_ended = True

    def show(self, final: bool = False) -> None:
        data = (self._held_return + self._board.serial[0].drain()).replace(b"\r\n", b"\n")
        self._held_return = b"\r" if data.endswith(b"\r") and not final else b""
        if text := self._decoder.decode(data.removesuffix(self._held_return), final):
            self._console.write(text)


def _endings(image: bytes, origin: int) -> dict[int, int]:
    """The exit status that goes with each address of a final loop."""
    marks = {image.find(mark): status for status, mark in enumerate(END_MARKS) if mark in image}
    return {origin + at - back: status for at, status in marks.items() for back in range(1, _LONGEST_JUMP + 1)}


def run_image(
    path: Path, kind: boards.BoardKind, board_settings: boards.Settings, console: Console, virtual_time: bool
) -> int:
    """Runs until a program of BUILD1's has ended, or nothing more can happen."""
    origin = kind.origin(board_settings)
    image = _read_image(path, origin)
    if origin + len(image) > kind.rom_memory(board_settings).code.stop:
        raise FifthError(f"{path} has {len(image)} bytes, which do not fit the ROM of the {kind.name} board")
    board, scheduler = kind.simulate(board_settings, image), Scheduler(virtual_time)
    machine, terminal, endings = board.machine, _Terminal(board, console), _endings(image, origin)
    scheduler.add(board)
    scheduler.pollers.append(terminal.carry)
    scheduler.sleep = lambda seconds: scheduler.wait_for_post(min(seconds, _KEY_POLL))

    def has_ended() -> bool:
        if (at := machine.pc) in endings:
            machine.step()
            return machine.pc == at
        no_events = min(board.timers.next_due(), board.delays.next_due()) == float("inf")
        return machine.idle and terminal.input_ended and no_events

    try:
        scheduler.run_until(has_ended)
    except RunFault as fault:
        raise RunError(f"{path}: {fault.fault.cause} at ${machine.pc:04X}") from None
    finally:
        terminal.show(final=True)
    return endings.get(machine.pc, 0)
