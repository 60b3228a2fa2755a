"""BUILD1 in mode 1."""

import struct
from pathlib import Path

import pytest

from fifth import FifthError, Session
from fifth.cli import main
from fifth.consoles import MemoryConsole
from targets.engine import Scheduler
from targets.i8086.pc.program import DosProgram

# Each is a program, and what it prints with the tail "3 4".
PROGRAMS = [
    ('"Hello" cr "año" cr', "Hello\naño\n"),
    ("rdpar rdpar * ? eol ?", "12 -1 "),
    ("var x  array 3 t  5 >> x  7 >> t ;  x ? t[2] ?", "5 7 "),
    ("var p  array.b 2 text  'A >> text  %text >> p ;  p mm.b out", "A"),
    ('var hook  "called" >: routine  %routine >> hook ;  hook !', "called"),
    ("1 >: one  one 1 + >: two  1 wtbl %one, %two ! ?", "2 "),
    ("var sink  out '. out >: dotted  %dotted >> sink ;  sink >>o: 12 ?", "1.2. ."),
    ("orig $3000  6 ? >: placed  $3000 !", "6 "),
    ("byte $ff,$46,0 >: plus-one  4 plus-one ?", "5 "),
    ("f#0 255 ? f#1 2 sqrt ?", "$00FF 1.414214 "),
    ("var n  ( irq#8 n 1 + >> n )  ( rep: n 2 > c( br )q ) n 2 > ?", "-1 "),
    ('( line: "F.TXT" ) file name create ? >> wlen  %wbuf 3 wlen file write ?', "-1 3 "),
    ("array 3 $1000.0000 t  7 >> t  sdf t k  0 >> t  ldf t k  t[2] ?", "7 "),
    ("0 0 gxy 7 7 pxy 0 0 gbytes wbuf[80] ? >: draw  gr.cga draw gr.ega draw gr.vga draw tx", "32 32 32 "),
    (
        'tx 1 1 sscrn -2 2 sscrn "abc" ( $b800 mseg: 0 mm  2 mm  4 mm  160 mm ) f#0 ? ? ? ?',
        "abc$07C4 $07B3 $0720 $0763 ",
    ),
]


@pytest.mark.parametrize(("text", "output"), PROGRAMS)
def test_a_program_runs_in_the_simulator(text, output, build, run):
    build(text)
    assert run("3 4") == (0, output, "")


def test_the_programs_run_in_dosbox_and_leave_the_vectors_alone(build, dosbox):
    for number, (text, _) in enumerate(PROGRAMS):
        build(text, f"P{number}")
    build("( irq#9 ) ( irq#96 ) 1200 baud  1 0 >> mm  0 mm 0 * 0 = if( err )", "FAILS")
    # The vectors that every program takes are left out, and so is the font's, which goes with the screen mode.
    build(
        "0 mseg: 256 it: dup 8 = over $1b = or over $22 - 3 u< or over $43 = or c( rm )q 4 * dup mm ? 2 + mm ?", "VECS"
    )
    lines = [f"P{number} 3 4 > P{number}.OUT" for number in range(len(PROGRAMS))]
    dosbox("VECS > BEFORE", *lines, "FAILS", "if errorlevel 1 echo > FAILED", "VECS > AFTER")
    printed = [Path(f"P{number}.OUT").read_text(encoding="cp437") for number in range(len(PROGRAMS))]
    assert printed == [output for _, output in PROGRAMS]
    assert Path("FAILED").exists()
    assert Path("AFTER").read_text() == Path("BEFORE").read_text() != ""


@pytest.mark.parametrize("line", ['"Hello, world" cr', '"6 times 7 is " 6 7 * ? cr'])
def test_one_line_takes_under_512_bytes_whatever_else_is_defined(line, build):
    said = build(f'array 900 t  77 >> t ;  "unused text" 1.5 sin ? t sum >: unused  {line}')
    assert said == f"x.COM: {Path('x.COM').stat().st_size} bytes\n"
    assert Path("x.COM").stat().st_size < 512


def test_the_command_does_not_run_and_the_session_goes_on():
    with Session() as session:
        assert session.run('var n  n 1 + >> n "→" >: step  step BUILD1 $8000 x.com  n ? step n ?') == "0 →1 "
    assert Path("x.com").exists()


def test_a_character_that_dos_lacks_is_named(build, run):
    said = build('"ğ→"\n"→é"')
    assert said.count("warning") == 2
    assert "<text>:1:1: warning: DOS cannot show '→' (U+2192)" in said
    assert run()[1] == "g??é"


@pytest.mark.parametrize(
    ("text", "output", "errors"),
    [
        ("1 ? 5 rdpar \\ ?", "1 ", "error: division by zero\n"),
        ('1 ? err "no good"', "1 ", "no good\nerror: stopped by ERR\n"),
        ("wait", "", "error: end of input\n"),
        ("scpkt never  never", "", "error: deadlock\n"),
    ],
)
def test_a_failure_goes_to_standard_error_with_status_1(text, output, errors, build, run):
    build(text)
    assert run() == (1, output, errors)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("BUILD1 x", "needs a command"),
        ("1 BUILD1", "file name must follow"),
        ("1 BUILD1 no/such", "cannot write no/such.COM"),
        ("1 BUILD1 folder/", "names a folder"),
        ("( 1 BUILD1 x", "has no ')'"),
        ("mode 0  1 BUILD1 x", "BUILD saves that"),
        ("screenshot a >: keep  keep BUILD1 x", "'screenshot' needs the session"),
    ],
)
def test_what_cannot_be_built_writes_nothing(text, cause):
    with Session() as session, pytest.raises(FifthError) as caught:
        session.run(text)
    assert cause in caught.value.cause
    assert list(Path().iterdir()) == []


def start(console):
    board, scheduler = DosProgram(console, Path("x.COM").read_bytes()), Scheduler(virtual_time=True)
    board.attach(scheduler)
    return board, scheduler


@pytest.mark.parametrize(("text", "output"), [("", ""), ('( brk: "bye" )', "bye"), ("( p#l rep: ptq )", "")])
def test_ctrl_break_ends_an_endless_loop_and_restores_the_machine(text, output, build):
    build(f"{text} ( irq#8 ) ( irq#100 ) ton a 9  rep:")
    console = MemoryConsole()
    board, scheduler = start(console)
    vectors = board.read(0, 1024)
    assert not scheduler.run_until(lambda: board.status is not None, 0.2)
    assert board.read(0, 1024) != vectors and board.speaker.read(0) & 3
    assert board.press_break()
    assert scheduler.run_until(lambda: board.status is not None, 0.2)
    assert (board.status, console.take()[0]) == (130, output)
    assert board.read(0, 1024) == vectors and not board.speaker.read(0) & 3


@pytest.mark.parametrize(
    ("address", "value", "status", "errors"),
    [(0x410, 0, 1, "error: this program needs an 8087\n"), (0x10002, 0x2800, 8, "")],
    ids=["no 8087", "too little memory"],
)
def test_a_machine_that_will_not_do_is_refused(address, value, status, errors, build):
    build("rdpar 3 / ?")
    console = MemoryConsole()
    board, scheduler = start(console)
    board.write(address, struct.pack("<H", value))
    assert scheduler.run_until(lambda: board.status is not None, 1)
    assert (board.status, *console.take()) == (status, "", errors)


def test_the_option_hands_over_the_tail_and_keeps_the_screen(build, capsys):
    build("gr.cga rdpar ?")
    assert main(["--run", "x.COM", "--screenshot", "s.png", "42"]) == 0
    assert capsys.readouterr().out == "42 "
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("content", "arguments", "status", "message"),
    [
        (b"", ["--run", "absent.com"], 1, "cannot read absent.com"),
        (b"", ["--run", "f.com"], 1, "f.com is empty"),
        (b"MZ", ["--run", "f.com"], 1, ".EXE"),
        (b"\x90" * 70000, ["--run", "f.com"], 1, "at most 65278 bytes"),
        (b"\x90\x0f\x0f", ["--run", "f.com"], 1, "illegal instruction at 1000:010"),
        (b"\xc3", ["--run", "f.com", "a" * 200], 1, "at most 125 characters"),
        (b"\xb8\x07\x4c\xcd\x21", ["--run", "f.com"], 7, ""),
        (b":", ["--run", "f.hex"], 2, "--board must say"),
        (b":", ["--run", "f.hex", "--board", "6502"], 2, "no board '6502'"),
        (b":12", ["--run", "f.hex", "--board", "z80"], 1, "no Intel HEX file"),
        (b"\xff", ["--run", "f.hex", "--board", "z80"], 1, "no Intel HEX file"),
        (b":0100000000FF\n:00000001FF\n", ["--run", "f.hex", "--board", "rv32"], 1, "not for this board"),
        (bytes(70000), ["--run", "f.bin", "--board", "8051"], 1, "do not fit"),
        (b"", ["--board", "z80"], 2, "goes with --run"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_option_says_what_is_wrong(content, arguments, status, message, capsys):
    for ending in ("com", "hex", "bin"):
        Path(f"f.{ending}").write_bytes(content)
    assert main(arguments) == status
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("word", "file"), [("BUILD1", "x.COM"), ("BUILD", "x.5sys")])
def test_a_name_may_start_in_the_home_folder(session, word, file, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    session.run(f"1 ? {word} ~/x")
    assert (home / file).exists()
