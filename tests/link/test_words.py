"""TARGET, DEFMD, KFL, KMOVE, MEM, RELOAD, and the settings of boards."""

import re
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.consoles import MemoryConsole
from fifth.settings import Settings, SettingsError, describe, load_settings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("target 1 pc", "from 2 to 15"),
        ("target 16 pc", "from 2 to 15"),
        ("target 2 6502", "there is no board '6502': the boards are pc, 8051, z80, rv32"),
        ("target 2\npc", "the name of a board"),
        ('target 2 pc ""', "empty"),
        ("target 2 pc\nmode 2\nvar x\ntarget 2 z80", "still has words"),
        ("defmd 2 1", "minus the mode"),
        ("defmd 2 -7", "mode 7 has no processor"),
        ("kfl 0", "is the PC itself"),
        ("defmd 2 -1\nmode 2\nkfl 8", "from -1 to 7"),
        ("defmd 2 -1\nmode 2\nkfl 0, 2, sio, sio", "no protocol 2"),
        ("defmd 2 -1\nmode 2\nkfl 0, 0, %nothing, sio", "a word of mode 1"),
        ("1 2 >: two\ndefmd 2 -1\nmode 2\nkfl 0, 0, %two, sio", "must leave one byte"),
        ("target 2 8051\nmode 2\nkfl 0, 0, sio, sio", "needs protocol 1"),
        ("obj 0 0 >: near\ndefmd 2 -1\nmode 2\nkfl 0, 1, sio, sio\nnear", "8-bit protocol"),
        ("target 2 8051\nmode 2\n#1 1", "8-bit protocol"),
        ("defmd 2 -1\nmode 2\nkfl -1\n1 ?", "only compiles to an image"),
        ("defmd 2 -1\nkfl -1\nmode 2\n1 ?", "only compiles to an image"),
        ("target 2 pc\nkfl -1", "is the PC itself"),
        ("defmd 2 -1\nmode 2\nkfl -1\nobj 0 0 >: far\nmode 1\nfar", "only compiles to an image"),
        ("#9 1", "mode 9 has no processor"),
        ("reload", "no linked board"),
        ("1 0 5 0 1 kmove", "KMOVE: mode 5 has no processor"),
        ("1 0 1 $fff0 32 kmove", "past the end"),
        ("mem", "an address"),
        ("mem 70000", "not in the memory"),
        ("mem $300, 256", "from 0 to 255"),
    ],
)
def test_mistakes_are_named(session, text, cause):
    with pytest.raises(FifthError, match=re.escape(cause)):
        session.run(text)
    assert session.run("mode 1 1 ?") == "1 "


def test_all_sixteen_modes(session):
    session.run("target 2 8051\n" + "".join(f"defmd {n} -2\nmode {n}\nobj 0 1 {n} >: n{n}\n" for n in range(3, 16)))
    assert session.run("mode 1 n3 ? n15 ?") == "3 15 "


def test_a_program_that_names_its_target_can_run_again(session):
    for _ in range(2):
        session.run("target 2 z80\nmode 2\nvar x")
    assert session.run("new\ntarget 2 8051\n200 100 + ?") == "44 "


@pytest.mark.parametrize("board", ["pc", "8051", "z80"])
def test_a_plain_address_in_an_image_is_in_its_code(session, board):
    session.run(f"target 2 {board}\nmode 2\nkfl -1\norig $1000\nbyte 1,2,3 >: w")
    assert session.run("mem $1000 3").split()[1:4] == ["01", "02", "03"]
    session.run("sdf $1000 3 w.bin\nldf $1100 w.bin")
    assert Path("w.bin").read_bytes() == b"\1\2\3"
    assert session.run("mem $1100 3").split()[1:4] == ["01", "02", "03"]


def test_an_image_can_be_looked_at_saved_and_sent_later(session):
    session.run("target 2 z80\nmode 2\nkfl -1, $2000\nbyte $c9 >: w\nobj 0 1 42 >: answer")
    assert session.run("mem %w 1").split()[1] == "C9"
    session.run("sdf %w 1 w.bin")
    assert Path("w.bin").read_bytes() == b"\xc9"
    assert session.run("kfl 0\nanswer ?") == "42 "


@pytest.mark.parametrize(
    "words",
    ["sio.2 >: get\n>> sio.2 >: put", "rep: $2fd mm.x 1 and c( br $2f8 mm.x )q >: get\n$2f8 >> mm.x >: put"],
    ids=["waiting", "spinning"],
)
def test_a_link_through_the_users_words(session, words):
    session.run(f"{words}\nvar sent\n-1 >> sent put >: send\nobj 1 1 10 * >: ten\ntarget 2 z80\nmode 2")
    assert (
        session.run("kfl 5, 0, %get, %send\nobj 2 1 + ten >: add\n3 4 add ? ;\nmode 1 5 6 add ? sent ?") == "70 110 -1 "
    )


def test_kmove(session):
    session.run("target 2 8051\ntarget 3 rv32\narray.b 300 near\n( 300 it: dup >> near[] )")
    session.run("mode 2\narray.b 300 small\nconst %small at-2\nmode 3\narray.b 300 big\nconst %big at-3\nmode 1")
    session.run("1 %near 2 at-2 300 kmove  2 at-2 3 at-3 300 kmove  3 at-3 1 + 1 %near 299 kmove")
    assert session.run("near[0] ? near[298] ? ( #2 small[200] ? ) #3 big[299] ?") == "1 43 200 43 "
    assert session.run("mode 3 99 >> big[0]  3 %big 2 at-2 1 kmove #2 small[0] ?") == "99 "
    assert session.run("mode 1  3 %big 2 %5 small 1 kmove #2 small[5] ?") == "99 "
    assert session.run("mem %5 small 1").split()[1] == "63"


@pytest.mark.parametrize("mode", [1, 2])
def test_mem_shows_and_changes(session, mode):
    session.run(f"target 2 8051\nmode {mode}\narray.b 20 $C000 t\nmem $C001, 'H, 'i, $ff")
    assert session.run("mem %t").split() == ["$C000", "00", "48", "69", "FF", *["00"] * 12, ".Hi............."]
    assert session.run("mem %t 17 t[3] ?").splitlines()[1:] == [f"$C010  00{' ' * 47}.", "255 "]


def test_mem_reaches_any_segment_of_the_pc(session):
    assert session.run("mem $0040.0000 2").split()[:3] == ["$0040.0000", "F8", "03"]


def test_mem_takes_keys_on_a_terminal():
    class Typist(MemoryConsole):
        interactive = True

    with Session(Typist(" --ab-7\r")) as session:
        assert "$C010  00 AB 00 00" in session.run("array.b 32 $C000 t\nmem %t")
        assert session.mode.target.read(session.mode.find("t").access.space, 0xC011, 3) == b"\xab\0\0"


def test_a_users_own_board():
    Path("ipu.toml").write_text(
        '[boards.Mine]\nlike = "8051"\nclock = 22118400\nram_start = 0xC000\nram_size = 0x4000\n'
    )
    settings = load_settings(targets={2: "mine"}, virtual_time=True)
    Path("ipu.toml").write_text(describe(settings))
    assert load_settings() == settings
    with Session(settings=settings) as session:
        cycles, milliseconds = re.findall(r"[\d.]+", session.run("mode 2\nvar x\n( rtime 200 it: >> x )"))
        assert float(milliseconds) == pytest.approx(int(cycles) / 22118.4, abs=0.001)
        assert session.mode.image.memory.code.start == 0xC000


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("boards = 1", "a table for each board"),
        ("[boards.mine]\nclock = 1", "needs like ="),
        ("[boards.z80]\nclok = 1", "unknown key clok; the keys are clock"),
        ('[boards.z80]\nclock = "fast"', "clock must be a positive whole number"),
        ("[boards.8051]\nclock = 0", "clock must be a positive whole number"),
        ("[boards.8051]\nclock = 12000000\nbaud = 57600", "cannot make 57600 baud"),
        ('[targets]\n2 = "mine"', "the boards are pc"),
    ],
)
def test_wrong_settings_of_a_board(table, cause):
    Path("ipu.toml").write_text(table)
    with pytest.raises(SettingsError, match=f"ipu.toml: .*{cause}"):
        load_settings()


def test_a_baud_rate_that_a_board_cannot_make():
    with Session(settings=Settings(baud=100_000)) as session, pytest.raises(FifthError, match="cannot make 100000"):
        session.run("target 2 8051")
