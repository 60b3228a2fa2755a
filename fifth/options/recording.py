"""Options that keep what the PC showed and played."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth.options import Option, add_options
from fifth.output_files import require_writable, write_output

if TYPE_CHECKING:
    from fifth.session import Session


def _keep_screen(session: Session, name: str) -> None:
    require_writable(name)
    session.at_close.callback(lambda: write_output(name, session.pc.board.video.as_png()))


def _keep_sound(session: Session, name: str) -> None:
    require_writable(name)
    speaker = session.pc.board.speaker
    speaker.recording = True

    def save() -> None:
        try:
            _finish_melody(session)
        finally:
            write_output(name, speaker.as_wav())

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
