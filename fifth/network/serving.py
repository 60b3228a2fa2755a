"""`ipu --serve`: a simulated board that runs its monitor at the far end of a real port."""

import sys
from pathlib import Path

from fifth.network.monitor import build_monitor
from targets.boards import BoardKind, Settings
from targets.engine import Scheduler
from targets.link.frames import Deframer, Frame
from targets.link.messages import Cells, describe
from targets.link.ports import MAX_UNREAD, PortLine, waker
from targets.link.simulated import Supervisor


def serve(kind: BoardKind, settings: Settings, port: str, folder: Path | None, tracing: bool) -> None:
    """Goes on until Ctrl-C, or until the port is gone."""
    scheduler, cells, outgoing = Scheduler(), Cells(kind.processor), bytearray()

    def new_board() -> Supervisor:
        board = kind.simulate(settings, build_monitor(kind, settings))
        if folder is not None:
            board.share_folder(folder)
        scheduler.add(board)
        return Supervisor(board, cells, outgoing.extend)

    supervisor = new_board()
    line = PortLine(port, settings["baud"], waker(scheduler))
    deframers = {True: Deframer(), False: Deframer()}

    def trace(from_host: bool, data: bytes) -> None:
        for found in deframers[from_host].feed(data) if tracing else ():
            text = describe(found, from_host, cells) if isinstance(found, Frame) else found.value
            print("<-" if from_host else "->", text, file=sys.stderr)

    def carry() -> None:
        nonlocal supervisor
        if supervisor.is_wrecked:
            scheduler.remove(supervisor.board)
            supervisor = new_board()
        if data := bytes(outgoing):
            outgoing.clear()
            trace(False, data)
            line.send(data)
        if data := line.receive():
            trace(True, data)
            unread = supervisor.board.serial[0].incoming
            if len(unread) > MAX_UNREAD:  # it is not listening
                unread.clear()
            supervisor.feed(data)

    line.open()
    try:
        print(f"ipu: serving {kind.name} on {line.name}; Ctrl-C ends it", file=sys.stderr, flush=True)
        scheduler.pollers.append(carry)
        scheduler.run_until(lambda: False)
    finally:
        line.close()
