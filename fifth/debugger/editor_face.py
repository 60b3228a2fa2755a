"""The debugger as the editor shows it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from editor.compiler import Status
from editor.compiler import Stop as ShownStop
from fifth.debugger.stops import Frame, Stop, stack_and_locals
from fifth.editing.port import EditorPort

if TYPE_CHECKING:
    from fifth.debugger.debugger import Debugger


class EditorFace:
    def __init__(self, debugger: Debugger, editor: EditorPort) -> None:
        self._debugger = debugger
        self._editor = editor

    def wait_at(self, stop: Stop) -> None:
        self._editor.wait_at_stop()

    def trace(self, frame: Frame) -> bool:
        key = self._editor.trace(_status_at(self._debugger, frame, f"trace in {frame.title}", ()))
        if key == "trace":
            self._debugger.tracing = False
        return key == "step"


def status_of(debugger: Debugger) -> Status:
    stop, mode = debugger.stop, debugger.session.mode
    if stop is not None and debugger.move is None:
        return _status_at(debugger, stop.frame, stop.title, stop.chain())
    return Status(mode.title.removeprefix("mode "), [str(cell) for cell in mode.stack()], _switches(debugger))


def _status_at(debugger: Debugger, frame: Frame, title: str, calls: Sequence[str]) -> Status:
    place = frame.probe.place
    if place.source.path:
        title += f", {os.path.basename(place.source.path)}:{place.line}"
    stack, named = stack_and_locals(frame)
    shown = ShownStop(title[0].upper() + title[1:], place.source.text, (place.start, place.end), named, calls)
    if debugger.stop:
        outer = debugger.stop.outer_mode
        before = f"MODE {frame.mode.number}\n" * (frame.mode is not outer)
        shown = replace(shown, source_frame=(before, f"MODE {outer.number}\n"))
    mode = debugger.session.mode if debugger.stop else frame.mode
    return Status(mode.title.removeprefix("mode "), stack, _switches(debugger), shown)


def _switches(debugger: Debugger) -> list[str]:
    switches = {"Trace": debugger.tracing, "Show": debugger.writes.showing, "Watch": debugger.writes.watches}
    return [name for name, is_on in switches.items() if is_on]
