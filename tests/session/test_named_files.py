"""The files that a command names: how they are found, and what a failed write leaves."""

import errno
import os
from pathlib import Path

import pytest

from fifth.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


WRITERS = [
    ("a.png", "--screenshot {} 1"),
    ("a.wav", "--audio {} 1"),
    ("a.hex", "--monitor 8051 --output {}"),
    ("a.png", "screenshot {}"),
    ("a.COM", "1 build1 {}"),
    ("a.5sys", "1 build {}"),
    ("a.png", "--run ends.com --screenshot {}"),
]


@pytest.mark.parametrize(("file", "command"), WRITERS)
def test_a_full_disk_is_named_and_the_old_file_stays(file, command, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("ends.com").write_bytes(b"\xc3")
    Path(file).write_text("good")
    monkeypatch.setattr(os, "fsync", full)
    assert main(command.format(file).split()) == 1
    assert f"error: cannot write {file}: No space left" in capsys.readouterr().err
    assert Path(file).read_text() == "good" and sorted(os.listdir()) == [file, "ends.com"]


@pytest.mark.parametrize("option", ["--screenshot", "--audio"])
@pytest.mark.parametrize(("name", "cause"), [("nowhere/a", "there is no folder nowhere"), (".", "it is a folder")])
def test_a_recording_that_cannot_be_kept_is_refused_before_the_run(option, name, cause, capsys):
    assert main([option, name, "1 ?"]) == 1
    assert capsys.readouterr() == ("", f"ipu: error: cannot write {name}: {cause}\n")


def test_what_was_built_is_found_in_any_case_and_without_its_ending(capsys):
    assert main(["7 ? build1 seven  8 ? build eight"]) == 0
    capsys.readouterr()
    for command in ("--run seven", "--run SEVEN.com", "--system EIGHT 1", "--system Eight.5SYS 1"):
        assert main(command.split()) == 0
    assert capsys.readouterr().out == "7 7 8 8 "


@pytest.mark.parametrize("name", ["prog", "prog.5th", "some/where.5th"])
def test_a_source_file_given_as_a_word_points_to_include(name, capsys):
    Path("prog.5th").touch()
    assert main([name]) == 1
    assert f"write INCLUDE {name}\n" in capsys.readouterr().err
