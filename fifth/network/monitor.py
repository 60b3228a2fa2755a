"""Compiles a board's resident monitor."""

from functools import cache

from fifth.image_code import ERASED, code_of
from fifth.kernel import Kernel
from targets.boards import BoardKind, Settings, board_kind
from targets.link.messages import VERSION

FRAMES_FILE = "link/frames.5th"


def board_files(kind: BoardKind) -> list[str]:
    return [f"{name}.5th" for name in kind.kernels]


def build_monitor(kind: BoardKind, settings: Settings) -> bytes:
    """The bytes from the board's origin on."""
    return _build(kind.name, tuple(settings.items()))


@cache
def _build(board: str, items: tuple[tuple[str, int], ...]) -> bytes:
    kind, settings = board_kind(board), dict(items)
    constants = {
        "monitor-image": 1,
        "protocol-version": VERSION,
        "board-number": kind.number,
        **kind.constants(settings),
    }
    files = (*board_files(kind), "link/monitor.5th", FRAMES_FILE)
    image = Kernel(kind.processor, kind.monitor_memory(settings), files, constants, compact=True).image
    boot = kind.boot(settings, image, image.address_of("monitor"))
    rom = code_of(image, kind.origin(settings), ERASED)
    rom[: len(boot)] = boot
    return bytes(rom)
