"""The speaker behind port 61h, as a record of what it was told to do.

Bit 0 lets the timer's counter 2 run and bit 1 connects the speaker. With bit 0 clear, bit 1 moves the cone by hand.
"""

import io
from collections.abc import Callable

from targets.i8086.pc.pit import TIMER_HZ, Counter

SAMPLE_RATE = 44_100
LONGEST_RECORDING = 3600  # seconds; a virtual clock can pass days in a moment
_SILENT, _PUSHED = 0.0, -1.0
_MIDDLE, _HIGH, _LOW = 128, 176, 80


class Speaker:
    def __init__(self, counter: Counter, now: Callable[[], int]) -> None:
        self.recording = False
        self._counter = counter
        self._now = now
        self._bits = 0
        self._changes: list[tuple[int, float]] = []  # when, and the frequency from then on

    def read(self, _register: int) -> int:
        refresh = self._now() // 18 & 1  # delay loops count the memory refresh cycles
        return self._bits | refresh << 4 | self._counter.output << 5

    def write(self, _register: int, value: int) -> None:
        self._bits = value & 0x0F
        self.listen()

    def listen(self) -> None:
        """Note the present sound. Call this whenever the counter may have changed."""
        sound = (_SILENT, _SILENT, _PUSHED, self._counter.tone)[self._bits & 3]
        if self.recording and sound != (self._changes[-1][1] if self._changes else _SILENT):
            self._changes.append((self._now(), sound))

    def as_wav(self) -> bytes:
        """A WAV file that runs from the first sound to the last."""
        import wave

        with wave.open(file := io.BytesIO(), "wb") as recording:
            recording.setnchannels(1)
            recording.setsampwidth(1)
            recording.setframerate(SAMPLE_RATE)
            recording.writeframes(self._samples())
        return file.getvalue()

    def _samples(self) -> bytearray:
        changes = self._changes
        if changes and changes[-1][1] != _SILENT:
            changes = [*changes, (self._now(), _SILENT)]
        samples = bytearray()
        for (_, sound), (end, _) in zip(changes, changes[1:], strict=False):
            total = min((end - changes[0][0]) * SAMPLE_RATE // TIMER_HZ, LONGEST_RECORDING * SAMPLE_RATE)
            count = total - len(samples)
            if 0 < sound < SAMPLE_RATE / 2:
                halves = 2 * sound / SAMPLE_RATE
                samples.extend(_LOW if int(n * halves) & 1 else _HIGH for n in range(count))
            else:
                samples += bytes([_HIGH if sound == _PUSHED else _MIDDLE]) * count
        return samples
