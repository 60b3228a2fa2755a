"""Compiling takes work in step with the text. Work is counted in calls, so the machine's load cannot matter."""

import pytest

from bench.compiling import SHAPES, calls


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_ten_times_the_text_takes_at_most_twelve_times_the_work(shape):
    small, large = calls(shape(40)), calls(shape(400))
    assert small < large <= 12 * small
