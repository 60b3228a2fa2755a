"""What the speaker leaves in a WAV file."""

import wave
from itertools import pairwise

import pytest

from fifth.cli import main

UNIT = 2 * 65536 / 1_193_182  # seconds


def record(text):
    assert main(["--virtual-time", "--audio", "sound.wav", text, "QUIT"]) == 0
    with wave.open("sound.wav") as recording:
        return recording.readframes(recording.getnframes()), recording.getframerate()


def pitch(samples, rate):
    edges = [at for at, (one, other) in enumerate(pairwise(samples)) if one < other]
    return rate * (len(edges) - 1) / (edges[-1] - edges[0]) if edges else 0


def test_notes_have_their_pitch_and_length():
    samples, rate = record("ton a 2, p 2, C 2, Fis 2, c' 2, b 2, h 2")
    assert len(samples) / rate == pytest.approx(14 * UNIT, rel=0.01)
    length = len(samples) // 7
    pitches = [pitch(samples[start + 200 : start + length - 200], rate) for start in range(0, 7 * length, length)]
    assert pitches == pytest.approx([440, 0, 130.81, 185, 523.25, 466.16, 493.88], rel=0.003)


def test_a_second_melody_waits_for_the_first():
    samples, rate = record("ton a 3 ton A 3")
    assert [pitch(samples[:8000], rate), pitch(samples[-8000:], rate)] == pytest.approx([440, 220], rel=0.003)


def test_the_timer_can_be_programmed_by_hand():
    samples, rate = record("$b6 $43 >> mm.x 1193 split $42 >> mm.x $42 >> mm.x  3 $61 >> mm.x  ptq ptq 0 $61 >> mm.x")
    assert pitch(samples, rate) == pytest.approx(1000, rel=0.003)


@pytest.mark.parametrize("option", ["--audio", "--screenshot"])
def test_a_file_that_cannot_be_written_is_named(option, capsys):
    assert main([option, "no/such", "1 rm QUIT"]) == 1
    assert "no/such" in capsys.readouterr().err
