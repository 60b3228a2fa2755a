"""What words may ask of the editor. `Session.editor` is None when there is no editor."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from editor.compiler import Status


class EditorPort(Protocol):
    def load(self, name: str) -> None:
        """Make a file the working text, once the present run has ended."""

    def save(self, path: str) -> None:
        """Write the source to a file."""

    def set_search(self, name: str) -> None: ...

    def append(self, string: str) -> None:
        """Add to the end of the text that waits on top of the stack, or else to a new working text."""

    def edit(self, string: str, message: str = "", offset: int | None = None) -> tuple[str, bool]:
        """Let the user edit a text. Returns it, and whether F2 rather than F1 ended it. Ctrl-C interrupts.

        To have a mistake mended, pass the error's `message` and the `offset` of the wrong word.
        """

    def wait_at_stop(self) -> None:
        """Show where the debugger has stopped, and let the user work until they go on. Ctrl-C interrupts."""

    def trace(self, status: Status) -> str | None:
        """Show a word that is about to run, for a moment. Gives "step" or "trace" if the user pressed that key."""
