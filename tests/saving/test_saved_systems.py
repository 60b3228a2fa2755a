"""BUILD, and starting from what it saved."""

import copy
import os
import random
import re
import zlib
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from fifth import CompileError, FifthError, Session, limits
from fifth.cli import main
from fifth.saving import container
from fifth.settings import Settings

FOLDER = Path(__file__).parent
FIXTURE = FOLDER / "version_1.5sys"
SEEDS = range(int(os.environ.get("FIFTH_FUZZ_ROUNDS", "1")))

# What the system of version_1.5th must do.
CHECKS = {
    "count ? seven ? ratio ? total d? t[3] ? p.tag[2] ? %light ?": "42 7 2.5 65536 3 9 10",
    "5 vector ! ? vector %square = ? square-address vector = ? 65 printer ! printer %out = ?": "25 -1 -1 A-1",
    "greet two ? five ? 10 fib ? 1 2 3 3 sum-of ?": "in 2 5 55 6",
    "1 >> p.x 2 >> p.y p.sum ? 4 >> own own ?": "3 4",
    "control arithmetic": "2 1 0 2 **5 3 1 3 -12 4 90000 1",
    "floats vectors processes parsing": "3.75 1.414214 -1 36 child parent 12 -1 1",
    "1 increment ? %1 bytes mm.c ? %2 bytes mm.c %3 bytes mm.c swap pack %nothing = ?": "2 2 -1",
    "macro ? 3 next call-square ? b.hi ? ;\npair c\n1 >> c.lo c.lo ? %c %b - ?": "38 16 8 1 4",
    "1 alias ? f#0 %placed ? f#1": "101 $8000",
    "21 remote ? ;\nmode 4\n1 ? ;\nmode 1": "21 42 1",
    "ini count ?": "started 43",
}


def build(text):
    with Session(settings=Settings(virtual_time=True)) as session:
        return session.run(text)


@contextmanager
def started(name, prepare=lambda session: None):
    with Session(settings=Settings(virtual_time=True)) as session:
        prepare(session)
        session.load(str(name))
        yield session


def check(session):
    assert session.output == "started "
    for text, expected in CHECKS.items():
        assert session.run(text).split() == expected.split(), text
    with pytest.raises(CompileError, match="unknown word 'hidden'"):
        session.run("hidden")


def test_the_system_saved_by_version_1_loads():
    with started(FIXTURE) as session:
        check(session)


def test_every_operation_and_run_time_word_of_version_1_still_compiles():
    with started(FOLDER / "every_word_1.5sys") as session:
        assert re.findall(r" (screen|services) ", session.run("ulist")) == ["screen", "services"]


def test_build_saves_and_then_runs_the_command():
    assert build((FOLDER / "version_1.5th").read_text("utf-8")) == "started "
    with started("version_1") as session:
        check(session)


def test_addresses_stay_good_when_the_code_generator_changes():
    def generate_other_code(session):
        for number in (0, 1):
            image = session.mode_numbered(number).image
            image.optimise = False
            image.code_pointer += 1

    with started(FIXTURE, generate_other_code) as session:
        assert session.modes[1].image.islands
        check(session)
        session.run("-1 count + >> count ; ini build again")
    with started("again") as session:
        assert session.run("5 vector ! ? 65 printer ! macro ?") == "25 A38 "


def test_building_again_takes_no_more_room():
    pointers = []
    for name in (FIXTURE, "next", "next"):
        with started(name) as session:
            pointers.append(session.mode.image.code_pointer)
            session.run("build next")
    assert pointers[1] == pointers[2]


def test_new_leaves_the_saved_words_alone():
    with started(FIXTURE) as session:
        assert session.run("0 >: square\nvar x\nnew\n3 square ?") == "9 "
        with pytest.raises(CompileError, match="'square' is part of the saved system"):
            session.run("new square")


def test_errors_still_show_the_saved_text():
    build("\\ >: ratio\nbuild s")
    with (
        started("s") as session,
        pytest.raises(FifthError, match=r"<text>:1:1: error: division by zero in 'ratio'\n\\"),
    ):
        session.run("1 0 ratio")


def test_mode_and_notation_are_saved_and_the_command_may_change_the_mode():
    build("mode 0\nalg\nbuild zero\n1 setmd ini build one")
    with started("zero") as session:
        assert session.run("0 - 1 ?") == "65535 "
    with started("one") as session:
        assert session.run("0 - 1 ?") == "-1 "


def test_targets_of_the_settings_are_saved_and_have_the_last_word():
    with Session(settings=Settings(targets={2: "z80"})) as session:
        session.run("mode 2\nobj 0 1 7 >: seven\nmode 1\nbuild simulated\nmode 2\nkfl -1\nmode 1\nbuild image")
    with started("simulated") as session:
        assert session.run("seven ?") == "7 "
    with started("image") as session:
        assert session.modes[2].route.image_only
    with Session(settings=Settings(targets={2: "z80"})) as session:
        session.load("image")
        assert session.run("seven ?") == "7 "
    with Session(settings=Settings(targets={2: "8051"})) as session, pytest.raises(FifthError, match="mode 2 is a z80"):
        session.load("image")


def test_the_command_line(capsys):
    assert main(['2 * >: double  "hello "', "BUILD", "my system", "QUIT"]) == 0
    assert main(["--system", "my system", "4 double ?"]) == 0
    assert main(["--system", "missing", "1 ?"]) == 1
    assert capsys.readouterr() == (
        "hello hello 8 ",
        "ipu: error: cannot find the saved system 'missing', with or without .5sys\n",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("build", "a file name must follow"),
        ("build nowhere/s", "cannot write nowhere/s.5sys"),
        ("( 1 build s", r"'\(' has no '\)'"),
        ("obj 0 1 build s", "leaves 0 cells"),
        ("cf: build s", "needs a name"),
    ],
)
def test_a_build_that_fails_keeps_the_old_file(text, cause):
    Path("s.5sys").write_bytes(b"old")
    with pytest.raises(CompileError, match=cause):
        build(text)
    assert Path("s.5sys").read_bytes() == b"old"


def with_body(body):
    return FIXTURE.read_bytes()[:10] + len(body).to_bytes(4, "little") + zlib.crc32(body).to_bytes(4, "little") + body


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "is no saved system"),
        (lambda data: data.replace(b"\r\n", b"\n"), "is no saved system"),
        (lambda data: data[:12], "is damaged: it is cut short"),
        (lambda data: data[:-1], "is damaged: it is cut short"),
        (lambda data: data + b"\0", "is damaged: its checksum is wrong"),
        (lambda data: data[:99] + bytes([data[99] ^ 1]) + data[100:], "is damaged: its checksum is wrong"),
        (lambda data: data[:8] + b"\2" + data[9:], "was saved by a newer ipu, in format 2"),
        (lambda data: with_body(b"plain"), "is damaged: its contents cannot be read"),
        (lambda data: with_body(zlib.compress(b"[" * 500_000)), "is damaged: its contents cannot be read"),
        (lambda data: container.pack({}), "is damaged: its contents make no sense"),
    ],
)
def test_a_bad_file_is_refused_by_name(spoil, cause):
    Path("bad.5sys").write_bytes(spoil(FIXTURE.read_bytes()))
    with Session() as session, pytest.raises(FifthError, match=re.escape(f"bad.5sys {cause}")):
        session.load("bad")


def test_the_size_limit(monkeypatch):
    size = len(zlib.decompress(FIXTURE.read_bytes()[18:]))
    document = container.unpack(FIXTURE.read_bytes())
    monkeypatch.setattr(limits, "SAVED_SYSTEM_BYTES", size)
    assert container.unpack(container.pack(document)) == document
    monkeypatch.setattr(limits, "SAVED_SYSTEM_BYTES", size - 1)
    with pytest.raises(container.BadSystem, match="would be too large"):
        container.pack(document)
    with pytest.raises(container.BadSystem, match="is too large"):
        container.unpack(FIXTURE.read_bytes())


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@pytest.mark.parametrize("seed", SEEDS)
def test_any_contents_under_a_good_checksum(seed):
    chance, whole = random.Random(seed), container.unpack(FIXTURE.read_bytes())
    whole["definitions"][whole["command"][1]]["body"] = []  # a changed command may rightly never end
    for _ in range(25):
        document = copy.deepcopy(whole)
        everywhere = list(slots(document))
        (node, key), (other, other_key) = chance.sample(everywhere, 2)
        odd = [None, -1, 0, 1, 2, 70_000, 1 << 70, 1.5, "", "x", [], {}, [[]], copy.deepcopy(other[other_key])]
        print(key, node[key] if len(str(node[key])) < 99 else "…")
        node[key] = chance.choice(odd)
        print("became", str(node[key])[:99])
        Path("odd.5sys").write_bytes(container.pack(document))
        with Session() as session:
            try:
                session.load("odd")
            except FifthError as error:
                assert "odd.5sys" in str(error) and not session.dictionary.entries
            for text in ("ulist", "list", "mode 1\nupn\n5 square two + fib t[1] p.x + + ratio * gain >: new-word"):
                with suppress(FifthError):
                    session.run(text)
            session.run("mode 1\nupn\n0 >> usp 42")
            assert session.stack() == [42]
