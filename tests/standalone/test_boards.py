"""A .COM program loads its boards over COM ports, and calls go between them."""

import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fifth import FifthError, Session, kernel_files
from fifth.consoles import MemoryConsole
from fifth.network.monitor import build_monitor
from targets.boards import board_kind
from targets.engine import Scheduler
from targets.faults import Fault
from targets.i8086.pc.program import DosProgram
from targets.link.messages import Cells
from targets.link.simulated import Supervisor


class Bench:
    """Simulated boards on the COM ports of a simulated PC. `noise` is given each byte, and gives what arrives."""

    def __init__(self, *names, noise=lambda data: data):
        self.scheduler = Scheduler(virtual_time=True)
        self.pc = None
        self.noise = noise
        self.supervisors = [self._plug(port, name) for port, name in enumerate(names)]

    def _plug(self, port, name):
        kind = board_kind(name)
        board = kind.simulate(kind.settings, build_monitor(kind, kind.settings))
        self.scheduler.add(board)
        return Supervisor(board, Cells(kind.processor), lambda data: self.pc.serial[port].feed(self.noise(data)))

    def run(self, seconds=60):
        """The exit status, standard output and standard error of x.COM."""
        console = MemoryConsole()
        self.pc = DosProgram(console, Path("x.COM").read_bytes(), folder=Path())
        for wire, supervisor in zip(self.pc.serial, self.supervisors, strict=False):
            wire.on_output = lambda data, to=supervisor: to.feed(self.noise(data))
        self.pc.attach(self.scheduler)
        self.scheduler.run_until(lambda: self.pc.status is not None, seconds)
        self.scheduler.remove(self.pc)
        self.pc.close()
        return self.pc.status, *console.take()


@pytest.mark.parametrize("board", ["8051", "z80", "rv32"])
def test_objects_take_cells_keep_data_and_print(board, build):
    build(f"""
        target 2 {board}  mode 2  var total  array.b 3 data  9 >> total ;
        obj 2 2  + dup total + dup >> total >: add
        obj -1 -1  "here " dup ? >: same
        obj 0 0  "unreached" >: other
        mode 1  3 4 add ? ?  1 1 add ? ?  ( 50 it: ) 50 same ( it: rm ? )  0 same ?  ( #2 data[1] ? )
    """)
    assert b"unreached" not in Path("x.COM").read_bytes()
    backwards = " ".join(map(str, range(49, -1, -1)))
    assert Bench(board).run() == (0, f"16 7 18 2 here 50 {backwards} here 0 0 0 ", "")


def test_calls_nest_in_both_directions_and_reach_a_third_processor(build):
    build("""
        target 2 rv32  target 3 8051
        mode 3  obj 1 1  3 * >: triple
        mode 2  obj 1 1  -- >: negate
        mode 1  obj 1 1  negate 1000 - >: middle
        mode 2  obj 1 2  dup middle swap triple >: outer
        mode 1  100 outer ? ?
    """)
    assert Bench("rv32", "8051").run() == (0, "44 -1100 ", "")


@pytest.mark.parametrize("board", ["8051", "z80", "rv32"])
def test_memory_moves_between_files_and_processors(board, build):
    kind = board_kind(board)
    there = kind.memory(kind.settings).data.start & 0xFFFF
    Path("in.dat").write_bytes(bytes(range(200)))
    build(f"""
        target 2 {board}  mode 2  array.b 200 far
        mode 1  array.b 200 near
        ldf 2 far in  ( #2 far[150] 1 + >> far[150] )
        2 {there} 1 %near 200 kmove  near[150] ? near[199] ?  sdf 2 far out
    """)
    assert Bench(board).run() == (0, "151 199 ", "")
    assert Path("out.dat").read_bytes() == bytes([*range(150), 151, *range(151, 200)])


@pytest.mark.parametrize("board", ["pc", "z80"])
def test_a_process_on_a_board_runs_and_calls_while_the_program_waits(board, build):
    build(f"""
        target 2 {board}  mode 1  var heard  obj 1 0  heard + >> heard >: tell
        mode 2  obj 0 0  p#0 4 it: ptq tell >: begin   obj 0 1  7 >: seven
        mode 1  begin  ( rep: heard 6 = c( br )q ptq ) heard ? seven ?
    """)
    assert Bench(board).run() == (0, "6 7 ", "")


def test_two_boards_work_at_the_same_time(build):
    build("""
        target 2 z80  target 3 8051
        mode 2  obj 0 0  6 it: rm ptq >: slow   mode 3  obj 0 0  ptq >: quick
        mode 1  2 rclt: ( p#0 slow "slow" )  ( p#0 quick "quick " )
    """)
    assert Bench("z80", "8051").run() == (0, "quick slow", "")


def test_no_call_is_lost_or_runs_twice_on_a_noisy_line(build):
    chance = random.Random(5)

    def noise(data):
        harms = (lambda byte: b"", lambda byte: bytes([byte] * 2), lambda byte: bytes([byte ^ 4]))
        return b"".join(chance.choice(harms)(byte) if chance.random() < 1 / 200 else bytes([byte]) for byte in data)

    build("target 2 z80  mode 2  var n  obj 0 1  n 1 + dup >> n >: count  mode 1  0 ( 200 it: rm rm count ) ?")
    assert Bench("z80", noise=noise).run(300) == (0, "200 ", "")


def test_a_board_that_was_left_running_is_stopped_and_loaded_again(build):
    bench = Bench("8051")
    build("target 2 8051  #2 1 ? cr rep:")
    for _ in range(2):
        assert bench.run(5) == (None, "1 \n", "")


@pytest.mark.parametrize(
    ("boards", "errors"),
    [
        (["z80"], "error: COM1: division by zero\n"),
        (["8051"], "error: COM1: this is the wrong kind of board\n"),
        ([], "error: COM1: no monitor answers; check the cable, the power and the baud rate\n"),
    ],
)
def test_failures_name_the_port_and_the_cause(boards, errors, build):
    build("target 2 z80  mode 2  obj 1 1  5 swap \\ >: share  mode 1  0 share ?")
    assert Bench(*boards).run() == (1, "", errors)


@pytest.mark.parametrize("fault", Fault)
def test_every_fault_has_its_words(fault):
    texts = [Path(kernel_files.FOLDER, name).read_text(encoding="utf-8") for name in ("standalone.5th", "pc/hub.5th")]
    assert re.search(rf"fault {fault.value} = ", "".join(texts))


def test_kfl_chooses_the_port(build):
    build("target 2 z80  mode 2  kfl 0,0,sio.2,sio.2\nmode 1  #2 5 ?")
    assert Bench("8051", "z80").run() == (0, "5 ", "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("target 6 z80  #6 1 ?", "on no COM port"),
        ("target 2 z80  target 10 z80  ( #2 1 ? ) #10 1 ?", "both on COM1"),
        ("target 2 z80  obj 0 0 >: near  mode 2  near", "'near' needs the session"),
    ],
)
def test_what_a_program_cannot_reach_is_refused(text, cause):
    with Session() as session, pytest.raises(FifthError, match=cause):
        session.run(f"{text} BUILD1 x")


def test_a_program_in_dosbox_calls_an_object_on_a_served_board(build, dosbox):
    build('target 2 8051  mode 2  obj 2 1  "on the board: " * >: product  mode 1  rdpar rdpar product ?')
    command = [sys.executable, "-m", "fifth", "--serve", "8051", "--port", "listen://0"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r"127\.0\.0\.1:(\d+)", server.stderr.readline())[1]
            cable = f"[serial]\nserial1=nullmodem server:127.0.0.1 port:{port} transparent:1 txdelay:0\n"
            dosbox("X 6 7 > OUT", settings=cable)
        finally:
            server.kill()
    assert Path("OUT").read_text() == "on the board: 42 "
