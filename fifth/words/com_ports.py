"""The PC's serial ports."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth import hooks
from fifth.com_ports import ComPorts
from fifth.table import Topic, with_argument
from targets.chips.uart8250 import BAUD_AT_DIVISOR_1

if TYPE_CHECKING:
    from fifth.session import Session

words = Topic("Devices")

for port, selector in ((0, ""), *((n, f".{n + 1}") for n in range(4))):
    words.add(
        f"SIO{selector}",
        f"SIO{selector} → byte;  byte >> SIO{selector}",
        f"Waits for a byte from COM{port + 1}, or sends one.",
        with_argument(port, "serial-in"),
        writer=with_argument(port, "serial-out"),
        needs="serial-in",
    )
    words.add(
        f"RCNT{selector}",
        f"RCNT{selector} → n",
        f"Counts the bytes from COM{port + 1} that wait to be read.",
        with_argument(port, "serial-count"),
        needs="serial-count",
    )
    words.add(
        f"BAUD{selector}",
        f"rate BAUD{selector}",
        f"Starts COM{port + 1} anew at this rate, from 2 to 57600; 1 stands for {BAUD_AT_DIVISOR_1}.",
        with_argument(port, "set-baud"),
        needs="set-baud",
    )


def _com_ports(session: Session) -> ComPorts:
    return ComPorts(session.pc.board, session.pc.scheduler, session.settings, session.console)


def _connect_ports(session: Session) -> None:
    session.at_close.callback(session.part(_com_ports).close)


hooks.session_started.append(_connect_ports)
hooks.after_run.append(lambda mode: mode.session.part(_com_ports).carry())  # what was sent last must not wait
