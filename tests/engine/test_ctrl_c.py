import os
import signal
import sys
import time

import pytest

from targets.engine import Scheduler, ctrl_c


@pytest.fixture(autouse=True)
def handler_is_put_back():
    yield
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def interrupted_round(*steps):
    scheduler = Scheduler()
    scheduler.pollers += [lambda: signal.raise_signal(signal.SIGINT), *steps]
    with pytest.raises(KeyboardInterrupt):
        scheduler.run_until(lambda: False)


def test_a_round_is_finished_first(monkeypatch):
    monkeypatch.setattr(ctrl_c, "_LONGEST_HOLD", 60)
    finished = []
    interrupted_round(lambda: finished.append(True))
    assert finished == [True]


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="a signal cannot end a read here")
def test_a_round_that_waits_for_ever_is_cut_short():
    reading, writing = os.pipe()
    interrupted_round(lambda: os.read(reading, 1))
    os.close(reading)
    os.close(writing)


def test_one_that_a_finaliser_swallows_comes_again(monkeypatch, capsys):
    class Doomed:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(sys, "unraisablehook", sys.__unraisablehook__)
    monkeypatch.setattr(ctrl_c, "_PAST_A_FINALISER", 0.3)
    ctrl_c.repeat_when_lost()
    with pytest.raises(KeyboardInterrupt):
        Doomed()
        time.sleep(30)
    assert capsys.readouterr().err == ""
