"""Interrupts and processes under the monitor, on a simulator that is not ours."""

from contextlib import ExitStack

import pytest

from tests.link import wiring
from tests.link.test_outside import connect, interrupt_after


def test_interrupts_and_processes(tmp_path):
    with wiring.ucsim(tmp_path) as cable, ExitStack() as stack:
        session = connect(stack, "8051", cable.port)
        session.run("port $88 tcon\nscpkt signal")
        assert session.run('( p#0 "a" ptq "c" signal ) "b" signal "d"') == "abcd"
        waking = '( irq#0 signal ) ( p#h rm rm signal "woken " ) tcon 3 or >> tcon ( 9 it: rm ) "main"'
        assert session.run(waking) == "woken main"

        interrupt_after(session, "hanging")
        with pytest.raises(KeyboardInterrupt):
            session.run('( irq#0 "hanging" rep: ) tcon 3 or >> tcon rep:')
        assert session.run('( irq#0 "again" ) tcon 3 or >> tcon ( 9 it: rm )') == "again"
