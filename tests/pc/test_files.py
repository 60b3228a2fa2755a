"""FILE, LDF, SDF and the printer on real files, when things go wrong."""

import subprocess
import sys
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.settings import Settings


def named(name):
    return f'( line: "{name}" ) file name'


@pytest.fixture
def read_only():
    path = Path("kept.dat")
    path.write_bytes(b"good")
    path.chmod(0o444)
    return path


@pytest.mark.parametrize(
    ("name", "word", "code"),
    [("absent", "open", 2), ("no\\such", "open", 3), ("folder", "open", 5), ("kept.dat", "create", 5), ("", "open", 3)],
)
def test_failures_give_the_codes_of_dos(name, word, code, session, read_only):
    Path("folder").mkdir()
    assert session.run(f"{named(name)} {word} ? ?") == f"0 {code} "
    assert read_only.read_bytes() == b"good"


def test_too_many_open_files_is_code_4(session, read_only):
    assert session.run(f"{named('kept.dat')} rep: file open c( rm )q ? br") == "4 "


def test_a_read_only_file_can_be_read_but_not_changed(session, read_only):
    session.run(f"var (file) f  array.b 9 data  {named('KEPT.DAT')} open rm >> f")
    assert session.run("%data 9 f read ?  %data 2 f write ?  f close  file delete") == "4 0 "
    with pytest.raises(FifthError):
        session.run("sdf data kept")
    assert "cannot write kept.dat: access is denied" in session.error_output
    assert [(path, path.read_bytes()) for path in Path().iterdir()] == [(read_only, b"good")]


def test_positions_reach_beyond_64_kib(session):
    session.run(f"var (file) f  {named('big')} create rm >> f")
    assert session.run("$0002.0000 f pos  %f 2 f write ?  f len d?  f close") == "2 131074 "
    assert Path("big").stat().st_size == 131074


def test_ldf_stops_at_the_end_of_the_array_or_the_file(session):
    Path("long.dat").write_bytes(b"abcdef")
    Path("short.dat").write_bytes(b"X")
    assert session.run("array.b 2 a, 2 b  ldf a long  ldf a short  a[0] out a[1] out b[0] ?") == "Xb0 "


def on_a_full_disk(text):
    """A limit on the size of files stands in for the disk's."""
    resource = pytest.importorskip("resource", reason="this system cannot limit the size of files")
    return subprocess.run(
        [sys.executable, "-B", "-m", "fifth", text, "QUIT"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )


def test_a_full_disk_shows_as_a_short_write():
    done = on_a_full_disk(f"{named('x')} create rm >> wlen  0 150 wlen file write ?  0 150 wlen file write ?")
    assert (done.returncode, done.stdout) == (0, "100 0 ")


@pytest.mark.parametrize("text", ["array 200 data  sdf data x.COM", "1 ? BUILD1 x"])
def test_a_full_disk_is_reported_and_the_old_file_stays(text):
    Path("x.COM").write_bytes(b"good")
    done = on_a_full_disk(text)
    assert done.returncode == 1 and "cannot write x.COM" in done.stderr
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [("x.COM", b"good")]


def test_the_printer_is_a_file_that_grows(session):
    assert session.run('( >>prn: "año" cr ) "here" >>prn: 7 ?') == "here"
    assert Path("printer.txt").read_text(encoding="utf-8") == "año\n7 "


def test_a_printer_that_cannot_be_written_is_an_error():
    with Session(settings=Settings(printer="no/such")) as session:
        with pytest.raises(FifthError):
            session.run('>>prn: "a"')
        assert "printer" in session.error_output
        assert session.run("1 ?") == "1 "
