"""Compiling takes work in step with the text. Work is counted in calls, so the machine's load cannot matter."""

import gc

import pytest

from bench.compiling import SHAPES, calls


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_ten_times_the_text_takes_at_most_twelve_times_the_work(shape):
    small, large = calls(shape(40)), calls(shape(400))
    assert small < large <= 12 * small


def test_runs_with_ever_new_numbers_leave_no_objects_behind(session):
    def objects_after(numbers):
        for number in numbers:
            session.run(f"{number} x + >> x  ( 40 it: x eor >> x )")
        gc.collect()
        return len(gc.get_objects())

    session.run("var x")
    before = objects_after(range(1000, 1100))
    assert objects_after(range(1100, 1400)) < before + 300
