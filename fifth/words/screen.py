"""Windows, graphics and the mouse."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth import hooks
from fifth.compiling.compiler import Compiler
from fifth.errors import RunError
from fifth.output_files import write_output
from fifth.table import Topic, with_argument
from fifth.text.reader import Token
from fifth.words.files import emit_file_name, pop_file_name
from targets.i8086.pc.host import SCREENSHOT, Mode
from targets.ir import ops

if TYPE_CHECKING:
    from fifth.session import Session

words = Topic("Screen")

# In the order of kernels/pc/windows.5th: the word, its name in the settings, and what it gives.
_SCREENS = (
    ("TX", "text", "80 by 25 characters in 16 colours, on 4 pages"),
    ("GR.CGA", "cga", "640 by 200 pixels in black and white"),
    ("GR.EGA", "ega", "640 by 350 pixels in 16 colours, on 2 pages"),
    ("GR.VGA", "vga", "640 by 480 pixels in 16 colours"),
    ("GR.H", "hercules", "720 by 348 pixels in black and white, on 2 pages"),
)

for kind, (name, _, gives) in enumerate(_SCREENS):
    words.add(name, name, f"Starts a fresh screen of {gives}.", with_argument(kind, "set-screen"), needs="set-screen")

words.export("WND", "n WND", "Makes window n, from 0 to 15, the one that this process prints in.", "select-window")
words.export(
    "SSCRN",
    "n k SSCRN",
    "Splits the window at row n, or at column -n; the lower or right part becomes window k. With 0, k is a copy.",
    "split-window",
)
words.export("CHXY", "column row CHXY", "Moves the cursor; 0 0 is the window's top left.", "set-cursor")
words.export("CS", "CS", "Clears the window.", "clear-window")
words.export(
    "ATTRIB",
    "n ATTRIB",
    "Sets the window's colours. In graphics the high byte is the background, and $80 draws by exclusive or.",
    "set-attribute",
)
words.export("VPAGE", "n VPAGE", "Shows page n of the screen.", "show-page")
words.export("GXY", "x y GXY", "Moves the pen; 0 0 is the window's top left.", "move-pen")
words.export("RXY", "dx dy RXY", "Moves the pen by a distance.", "shift-pen")
words.export("PKT", "PKT", "Draws a point at the pen.", "draw-point")
words.export("VKT", "dx dy VKT", "Draws a line from the pen by a distance, and moves the pen there.", "draw-vector")
words.export("PXY", "x y PXY", "Draws a line from the pen to a place, and moves the pen there.", "draw-to")
words.export(
    "GBYTES",
    "column row GBYTES",
    "Puts a character cell's dots in WBUF[78] to WBUF[85], a column to a byte, for a dot-matrix printer.",
    "read-cell-dots",
)
words.export(
    "MAUS",
    "MAUS → x y buttons;  x y width height >> MAUS",
    "Reads the mouse (button 1 is left, 2 right), or sets its place and range.",
    "read-mouse",
    "set-mouse",
)


@words.code("SCREENSHOT", "SCREENSHOT file", "Saves the screen at full size as a PNG file.", needs="save-screenshot")
def screenshot(compiler: Compiler, word: Token) -> None:
    emit_file_name(compiler, word, ".png")
    compiler.emit(ops.RUNTIME, "save-screenshot", word)


def _start(session: Session) -> None:
    def save_screenshot(mode: Mode) -> None:
        name = pop_file_name(mode)
        session.pc.board.firmware.empty_queues()
        write_output(name, session.pc.board.video.as_png(), failure=RunError)

    session.pc.services[SCREENSHOT] = save_screenshot
    for name, setting, _ in _SCREENS[1:]:
        if setting == session.settings.screen:
            session.run(name, "<settings>")


hooks.session_started.append(_start)
