"""A simulated board behind a line that a test can tamper with. It goes by the board's cycles, so runs repeat."""

from fifth.network import targets
from fifth.network.routes import simulate
from targets.link.messages import Cells
from targets.link.simulated import SimulatedLine


class TamperedLine(SimulatedLine):
    """The host treats it as a real port."""

    lossless = False

    def __init__(self, mode):
        baud = mode.board_settings["baud"]
        super().__init__("the cable", lambda: simulate(mode), Cells(mode.processor), mode.session.pc.scheduler, baud)
        self.outward = self.inward = lambda data: data
        self.sent, self.received = bytearray(), bytearray()

    def send(self, data):
        self.sent += data
        # As on a chip, no supervisor sees the host's stop.
        self.board.serial[0].feed(self.outward(data))

    def receive(self):
        data = super().receive()
        self.received += data
        return self.inward(data)


def rig(session, monkeypatch, board):
    """Makes mode 2 such a board, and gives its line."""
    monkeypatch.setattr(targets, "make_line", TamperedLine)
    session.run(f"TARGET 2 {board}\nMODE 2")
    return session.mode.target.link.channel.line


def press_ctrl_c(session, after):
    """After so many seconds on the scheduler's clock."""
    scheduler = session.pc.scheduler
    due = scheduler.now + after

    def press():
        if scheduler.now >= due:
            scheduler.pollers.remove(press)
            raise KeyboardInterrupt

    scheduler.pollers.append(press)
