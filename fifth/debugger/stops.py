"""A program as it stands at a probe: its stack, its locals and the calls that led there."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from fifth.debugger.copies import Copies
from fifth.debugger.probes import Probe
from fifth.kernel_cells import kernel_cell, read_cells

if TYPE_CHECKING:
    from fifth.modes import Mode


class Frame(NamedTuple):
    mode: Mode
    probe: Probe
    process: int

    @property
    def name(self) -> str:
        return self.probe.definition.name or "the text"

    @property
    def title(self) -> str:
        return self.name + f" in {self.mode.title}" * (self.mode.number != 1)


class Calls(NamedTuple):
    frames: list[Frame]  # innermost first
    unlisted: int  # of a deep recursion, between the first two frames

    @property
    def depth(self) -> int:
        return len(self.frames) + self.unlisted

    @property
    def thread(self) -> tuple[Mode, int]:
        return self.frames[-1].mode, self.frames[-1].process


@dataclass(frozen=True)
class Stop:
    frame: Frame
    reason: str
    calls: Calls
    outer_mode: Mode  # that the session was in, and returns to

    @property
    def title(self) -> str:
        return f"{self.reason} in {self.frame.name}" + f" on {self.frame.mode.title}" * (self.frame.mode.number != 1)

    def chain(self) -> list[str]:
        """Innermost first, with the mode of each frame if they are not all in the PC's."""
        frames = self.calls.frames
        with_modes = any(frame.mode.number != 1 for frame in frames)
        lines: list[str] = []
        repeats = self.calls.unlisted
        for frame, outer in zip(frames, [*frames[1:], None], strict=True):
            if outer and frame.probe.definition is outer.probe.definition and frame.name != "the text":
                repeats += 1
                continue
            lines.append(frame.name + f" ×{repeats + 1}" * bool(repeats) + f" in {frame.mode.title}" * with_modes)
            repeats = 0
        return lines


def stack_and_locals(frame: Frame) -> tuple[list[str], dict[str, str]]:
    cells = frame.mode.stack()
    signature = frame.probe.definition.signature
    named = zip(signature.locals if signature else (), map(str, cells), strict=False)
    return stack_entries(frame, cells), dict(named)


def stack_entries(frame: Frame, cells: Sequence[int]) -> list[str]:
    """A float takes several cells of 16 bits, and is shown as one number."""
    form, size = (">f", 2) if frame.probe.definition.soft_floats else (">d", 4)
    rest, shown = list(cells), []
    for is_float in reversed(frame.probe.floats):
        if is_float and len(rest) >= size:
            bits = b"".join((cell & 0xFFFF).to_bytes(2, "big") for cell in rest[-size:])
            shown.append(float_text(struct.unpack(form, bits)[0]))
            del rest[-size:]
        elif rest:
            shown.append(str(rest.pop()))
    return [*map(str, rest), *reversed(shown)]


def float_text(number: float) -> str:
    text = f"{number:.7g}"
    return text + ".0" if text.lstrip("-").isdigit() else text


def read_calls(innermost: Frame, copies: Mapping[Mode, Copies]) -> Calls:
    """Each board lists its own calls. Those that went to another board are joined by whom they called."""
    waiting: list[Frame] = []
    unlisted = 0
    for mode, own in copies.items():
        if own.probes and "live-debug-depth" in mode.image.system_variables:
            kept, counted = read_cells(mode, mode.image.system_variables["live-debug-depth"], 2)
            cells = read_cells(mode, own.variable("debug-calls").access.offset, 3 * kept) if kept else []
            calls = (cells[at : at + 3] for at in range(0, len(cells), 3))
            waiting += [Frame(mode, probe, process) for *id, process in calls if (probe := own.probe_at(*id))]
            unlisted += counted
    frames = [innermost]
    while caller := _take_caller(frames[-1], waiting):
        frames.append(caller)
    return Calls(frames, unlisted)


def _take_caller(frame: Frame, waiting: list[Frame]) -> Frame | None:
    # The text of a control word is part of the word that it stands in, not something that the control word calls.
    control = frame.probe.inside
    own = [index for index, other in enumerate(waiting) if (other.mode, other.process) == (frame.mode, frame.process)]
    while control is not None:
        cut = next((n for n in reversed(range(len(own))) if waiting[own[n]].probe is control), len(own))
        for index in reversed(own[cut:]):
            del waiting[index]
        own, control = own[:cut], control.inside
    newest = {(other.mode, other.process): index for index, other in enumerate(waiting)}
    remote = [index for (mode, _), index in newest.items() if mode is not frame.mode]
    naming = [index for index in (*own[-1:], *remote) if waiting[index].probe.callee is frame.probe.definition]
    chosen = naming or own[-1:]
    return waiting.pop(chosen[0]) if chosen else None


def is_in_interrupt(mode: Mode) -> bool:
    return mode.number < 2 and bool(kernel_cell(mode, "live-interrupt-depth"))
