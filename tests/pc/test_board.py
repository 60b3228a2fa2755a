"""The PC as a board at the far end of a link."""

import struct
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.consoles import MemoryConsole
from fifth.network.monitor import build_monitor
from fifth.settings import Settings
from targets.engine import Scheduler
from targets.i8086.pc.calls import Call
from targets.i8086.pc.disk import DENIED, Disk, DosError
from targets.i8086.pc.kind import BOARD
from targets.i8086.pc.program import DosProgram


def type_key(board, place, code):
    """Into the ring of a real BIOS, which starts at $41E."""
    board.write(0x400 + place, struct.pack("<H", code))
    board.write(0x41A, struct.pack("<HH", 0x30, 0x1E + (place + 2 - 0x1E) % 32))


@pytest.mark.parametrize("place", [0x32, 0x3C])
def test_the_monitor_greets_and_esc_ends_it(place):
    console, scheduler = MemoryConsole(), Scheduler(virtual_time=True)
    board = DosProgram(console, build_monitor(BOARD, {**BOARD.settings, "com": 2, "baud": 9600}))
    vectors = board.read(0, 1024)
    scheduler.add(board)
    type_key(board, 0x30, 0x1E61)
    assert not scheduler.run_until(lambda: board.status is not None, 0.5)
    assert console.take()[0] == "Fifth is listening on COM2 at 9600 baud. Esc ends it.\n"
    assert board.serial[1].drain() and not board.serial[0].drain()
    type_key(board, place, 0x011B)
    assert scheduler.run_until(lambda: board.status is not None, 0.5)
    assert board.read(0, 1024) == vectors


def test_a_link_on_another_port_survives_faults():
    with Session(settings=Settings(virtual_time=True, boards={"pc": {"com": 2}})) as session:
        session.run("target 2 pc  mode 2  var kept  7 >> kept ;")
        for text, cause in (("rep: 1", "data stack overflow"), ("$f000 !", "illegal"), ("wait", "end of input")):
            with pytest.raises(FifthError, match=cause):
                session.run(text)
            assert session.run("kept ?") == "7 "


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"com": 5}, "from 1 to 4"), ({"baud": 50_000}, "nearest rate is 57600"), ({"clock": 9}, "clock")],
)
def test_settings_that_cannot_work_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        BOARD.constants({**BOARD.settings, **change})


class Name:
    """Memory that holds one file name."""

    def __init__(self, name):
        self.read = lambda address, length: name.encode() + b"\0"


def test_a_shared_folder_is_all_that_the_disk_reaches(tmp_path):
    Path("shared").mkdir()
    Path("shared/in").write_text("")
    Path("out").write_text("")
    Path("shared/way").symlink_to(tmp_path / "out")

    def opens(name, folder=Path("shared")):
        disk = Disk(Name(name), folder, confined=True)
        try:
            disk.service(Call(ax=0x3D00))
        except DosError as error:
            assert error.code == DENIED
            return False
        disk.close()
        return True

    assert opens("IN")
    assert not any(map(opens, ("..\\out", "../out", "way", str(tmp_path / "out"))))
    assert not opens("in", None)
