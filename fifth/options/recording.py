"""Options that keep what the PC showed and played."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from fifth.options import Option, add_options

if TYPE_CHECKING:
    from fifth.session import Session


def _keep_screen(session: Session, name: str) -> None:
    session.at_close.callback(session.pc.board.video.save, Path(name))


def _keep_sound(session: Session, name: str) -> None:
    speaker = session.pc.board.speaker
    speaker.recording = True

    def save() -> None:
        try:
            _finish_melody(session)
        finally:
            speaker.save(Path(name))

    session.at_close.callback(save)


def _finish_melody(session: Session) -> None:
    """A melody plays in the background, so QUIT would cut it off."""
    mode = session.modes[1]
    if "melody-position" in mode.image.system_variables:
        session.pc.background = None
        mode.image.forget_failed_run()  # QUIT ends the processes
        mode.call(mode.image.address_of("finish-melody"))


add_options(
    Option("--screenshot", "FILE.png", "save the PC's screen when ipu ends", prepare=_keep_screen),
    Option("--audio", "FILE.wav", "record the PC's speaker", prepare=_keep_sound),
)
