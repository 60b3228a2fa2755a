"""Gets one frame across a line that loses, doubles and damages bytes, and one frame back.

Host and target take turns. A target answers anything but the frame it expects by sending its last frame again, so
only the host keeps time. While a target may be running, the host sends it nothing longer than one byte.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import TypeVar

from targets.link.frames import ATTENTION, END, MAX_WIRE_LENGTH, STOP_COUNT, Deframer, Frame, Signal, following
from targets.link.line import Line, LinkError
from targets.link.messages import BLOCK_SIZE, Command, Reply

T = TypeVar("T")
Task = Generator[None, None, T]  # yields whenever it has to wait
Trace = Callable[[bool, Frame | str], None]  # from the host?, what

DEFAULT_TIMEOUT = 3.0  # seconds of silence that count as a dead link
MAX_RESENDS = 40
_LEAST_PATIENCE = 0.02
_SMALLEST_BLOCK = 16
_MAX_BABBLE = 4096  # bytes that may come in place of an answer
_BUSY_CREDIT = 4  # of them, forgiven for each sign of life
_LONGEST_PAUSE = 0.25  # between probes
_SEARCH_PAUSE = 0.1
_STOPS_BEFORE_RESET = 9
_BOOT_TIME = 2.0  # what a board may take beyond the timeout when its port has just been opened
_FRESH_STARTS = (Reply.HELLO, Reply.READY, Reply.TRAP)


class Channel:
    def __init__(self, line: Line, timeout: float = DEFAULT_TIMEOUT, trace: Trace | None = None) -> None:
        self.line = line
        self.timeout = timeout
        self.awaiting = False  # an answer is due
        self.block_size = BLOCK_SIZE  # smaller while the line is noisy
        self._last = Frame(0, Reply.OK)  # from the target; its sequence number is the one that it expects
        self.bytes_sent = self.bytes_received = 0
        self._trace = trace
        self._deframer = Deframer()
        self._heard: deque[Frame | Signal] = deque()
        self._delay = 0.0  # what answers lately took beyond their bytes' time

    def exchange(
        self,
        kind: Command,
        payload: bytes = b"",
        *,
        runs: bool = False,
        hurry: Callable[[], bool] | None = None,
        quiet: bool = False,
    ) -> Task[Frame]:
        """Sends a command and gives its answer, or the frame with which the target says that it has started anew.

        If the command `runs` code, the answer may take any time so long as the target shows that it is alive.
        Once `hurry()` is true the target is probed at once. With `quiet`, a lossless line carries no other probes.
        """
        line, frame = self.line, Frame(self._last.sequence, kind, payload)
        sent_at, before = line.now(), self.bytes_sent + self.bytes_received
        pause = self._patience() + self._send(frame) * line.byte_time
        silence = 0.0
        resends = unanswered = 0
        heard_from = self.bytes_received  # all since then has led nowhere
        refused = troubled = False
        self.awaiting = True
        while True:
            trusting = runs and line.lossless and not (refused or unanswered)
            if trusting:
                heard = yield from self._listen(math.inf, hurry, nudged=not quiet)
            else:
                heard = yield from self._listen(pause, hurry)
            if isinstance(heard, Frame) and self._answers(heard, frame):
                break
            if self.bytes_received - heard_from > _MAX_BABBLE + resends * MAX_WIRE_LENGTH:
                raise LinkError(line.name, _complaint(noisy=True, runs=runs))
            if heard is Signal.BUSY and runs:
                heard_from = min(heard_from + _BUSY_CREDIT, self.bytes_received)
                silence, unanswered, refused = 0.0, 0, False
                continue
            if heard is not None:
                # Act only once the line is quiet: the answer may be right behind.
                refused = isinstance(heard, Frame) and heard.sequence == frame.sequence
                troubled, unanswered, pause = True, 0, self._patience()
                silence += 0.0 if refused else pause
                resends += refused
            elif hurry and hurry():
                hurry = None
                unanswered += self._probe()
            elif refused:
                refused = False
                self.block_size = max(self.block_size // 2, _SMALLEST_BLOCK)
                pause = self._patience() + self._send(frame) * line.byte_time
            else:
                silence += 0.0 if runs and line.lossless else pause
                pause = min(2 * pause, _LONGEST_PAUSE)
                unanswered += self._probe()
            if silence > self.timeout or resends > MAX_RESENDS:
                raise LinkError(line.name, _complaint(troubled and not unanswered, runs))
        self.awaiting = False
        if not (runs or troubled):
            wire_time = (self.bytes_sent + self.bytes_received - before) * line.byte_time
            self._delay += (max(0.0, line.now() - sent_at - wire_time) - self._delay) / 4
            self.block_size = min(self.block_size + _SMALLEST_BLOCK, BLOCK_SIZE)
        self._last = heard
        if unanswered and not (line.lossless or line.blocks):
            # A probe crossed the answer, so a copy may follow. Sending meanwhile would overrun the target.
            yield from self._listen(self._patience())
        return heard

    def find(self, running: bool = False) -> Task[Frame]:
        """Gets any target to listen, whatever it is doing, and gives its last frame."""
        self.awaiting = True
        waited, tries, before, was_running = 0.0, 0, self.bytes_received, running
        pause = _SEARCH_PAUSE + 4 * self.line.byte_time
        while waited < self.timeout + _BOOT_TIME:
            started = self.line.now()
            if running or tries % 4 == 3:
                yield from self._stop()
            self._probe()
            tries += 1
            if was_running and tries == _STOPS_BEFORE_RESET:
                self.line.pulse_reset()
            running, last = False, None
            while (heard := (yield from self._listen(self._patience() if last else pause))) is not None:
                running |= heard is Signal.BUSY
                last = heard if isinstance(heard, Frame) else last
                if self.line.now() > started + _BOOT_TIME or (last and self.line.blocks):
                    break
            if last:
                self._last, self.awaiting = last, False
                return last
            waited += self.line.now() - started
        if self.bytes_received == before:
            raise LinkError(self.line.name, "no answer; check the cable, the power and that the monitor runs")
        raise LinkError(self.line.name, "bytes come, but none from a Fifth monitor; check the baud rate")

    def forget(self) -> None:
        """Drops what has come and has not been looked at."""
        self.awaiting = False
        self._heard.clear()
        self._deframer = Deframer()

    def stop_without_waiting(self) -> None:
        with suppress(LinkError):
            self._write(ATTENTION * STOP_COUNT, "stop")

    def _answers(self, heard: Frame, sent: Frame) -> bool:
        if heard.sequence != 0:
            return heard.sequence == following(sent.sequence)
        # If both count from 0, only the kind tells a fresh start from a copy of the target's last frame.
        return heard.kind in _FRESH_STARTS and (sent.sequence != 0 or heard.kind != self._last.kind)

    def _patience(self) -> float:
        return min(_LEAST_PATIENCE + 2 * self._delay, 1.0) + 4 * self.line.byte_time

    def _listen(
        self, pause: float, hurry: Callable[[], bool] | None = None, nudged: bool = False
    ) -> Task[Frame | Signal | None]:
        """The next thing heard, or None after a pause in which nothing came."""
        due = self.line.now() + pause

        def interrupted() -> bool:
            return bool(hurry and hurry()) or (nudged and self.line.is_probe_due())

        taken = 0
        asked = None
        while not self._heard:
            if data := self.line.receive():
                self.bytes_received += len(data)
                self._heard.extend(self._deframer.feed(data))
                taken += len(data)
                due = self.line.now() + self._patience()
                if taken > MAX_WIRE_LENGTH and not self._heard:
                    self._heard.append(self._deframer.finish())
            elif self.line.now() >= due or (not self._deframer.in_frame and interrupted()):
                if not self._deframer.in_frame:
                    break
                self._heard.append(self._deframer.finish())
            else:
                if asked != due < math.inf:
                    self.line.wake_at(asked := due)
                yield
        if asked is not None:
            self.line.wake_at(None)
        heard = self._heard.popleft() if self._heard else None
        if self._trace and heard:
            self._trace(False, heard.value if isinstance(heard, Signal) else heard)
        if taken > MAX_WIRE_LENGTH:
            self.line.wake_at(self.line.now())
            yield  # a flood must leave time for all else, Ctrl-C included
        return heard

    def _stop(self) -> Task[None]:
        for _ in range(STOP_COUNT):
            self._write(ATTENTION, "stop")
            due = self.line.now() + _LEAST_PATIENCE + self.line.byte_time
            self.line.wake_at(due)
            while self.line.now() < due:
                yield

    def _probe(self) -> int:
        return self._write(END, "probe")

    def _send(self, frame: Frame) -> int:
        return self._write(frame.to_wire(), frame)

    def _write(self, data: bytes, meaning: Frame | str) -> int:
        if self._trace:
            self._trace(True, meaning)
        self.bytes_sent += len(data)
        self.line.send(data)
        return len(data)


def _complaint(noisy: bool, runs: bool) -> str:
    if noisy:
        return "too many frames are damaged; check the cable and the baud rate"
    if runs:
        return "the board has stopped answering; it is unplugged, has crashed, or keeps its serial interrupt off"
    return "the board has stopped answering; check the cable and the power"
