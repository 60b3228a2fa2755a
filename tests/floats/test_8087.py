"""The simulated 8087 by itself, and what compiled code asks of it."""

import math
import re
import struct

import pytest

from fifth import FifthError, Session
from fifth.settings import Settings
from targets.disassembly import disassemble
from targets.engine import Machine
from targets.faults import RunFault
from targets.i8086.cpu import CPU, RAM
from targets.i8086.lifter.x87_state import EXCEPTIONS, IN_USE, ST
from targets.ir.ops import Space

INPUT, OUTPUT, CODE = 0x1000, 0x2000, 0x100


def memory(opcode, field, address):
    return struct.pack("<BBH", opcode, field << 3 | 6, address).hex()


def run(code, *numbers, data=b""):
    """Loads the numbers, the last into ST, and runs the code. Gives the machine and its numbers, ST last."""
    machine = Machine(CPU)
    machine.write(RAM, INPUT, struct.pack(f"<{len(numbers)}d", *numbers))
    machine.write(RAM, OUTPUT, data)
    loads = "".join(memory(0xDD, 0, INPUT + 8 * index) for index in range(len(numbers)))
    machine.write(RAM, CODE, bytes.fromhex(loads + code + "f4"))
    machine.pc = CODE
    machine.run(100_000)
    assert machine.halted
    in_use = [register for index, register in enumerate(ST) if machine[IN_USE] >> index & 1]
    return machine, [machine.storage.floats[machine.storage.word_of[register] // 2] for register in reversed(in_use)]


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("d8e1", (8, 2), (8, -6)),  # fsub st, st(1)
        ("d8e9", (8, 2), (8, 6)),  # fsubr st, st(1)
        ("dce9", (8, 2), (6, 2)),  # fsub st(1), st
        ("dee1", (8, 2), (-6,)),  # fsubrp
        ("def9", (8, 2), (4,)),  # fdivp
        ("def1", (8, 2), (0.25,)),  # fdivrp
        ("d9ca", (1, 2, 3), (3, 2, 1)),  # fxch st(2)
        ("ddda", (1, 2, 3), (3, 2)),  # fstp st(2)
        ("ddc0d9f7", (1, 2), (1,)),  # ffree st, fincstp
        ("d9e9d9ec", (), (math.log2(10), math.log10(2))),
        ("d9f0", (0.5,), (math.sqrt(2) - 1,)),  # f2xm1
        ("d9f1", (3, 1e-300), (3 * math.log2(1e-300),)),  # fyl2x
        ("d9f1", (1, 5e-324), (-1074,)),
        ("d9f9", (2, 0.25), (2 * math.log2(1.25),)),  # fyl2xp1
        ("d9f2def9", (0.5,), (math.tan(0.5),)),  # fptan, fdivp
        ("d9f3", (2, 3), (math.atan2(2, 3),)),  # fpatan
        ("d9f4", (-20,), (4, -1.25)),  # fxtract
        ("d9f8", (3, -17), (3, -2)),  # fprem
        ("d9fd", (-1000.9, 3), (-1000.9, 3 * 2.0**-1000)),  # fscale
    ],
)
def test_instructions_on_registers(code, before, after):
    machine, numbers = run(code, *before)
    assert numbers == pytest.approx(after, rel=1e-15, abs=0)
    assert machine[EXCEPTIONS] == 0


@pytest.mark.parametrize(
    ("opcode", "load", "store", "number", "stored"),
    [
        (0xDF, 0, 3, -2, "feff"),
        (0xDB, 0, 3, 70000, "70110100"),
        (0xDF, 5, 7, -(2**40) - 1, "fffffffffffeffff"),
        (0xD9, 0, 3, 1.5, "0000c03f"),
        (0xDB, 5, 7, -1.5, "00000000000000c0ffbf"),
        (0xDB, 5, 7, math.inf, "0000000000000080ff7f"),
        (0xDF, 4, 6, -1234, "34120000000000000080"),
    ],
)
def test_formats(opcode, load, store, number, stored):
    machine, numbers = run(memory(opcode, store, OUTPUT) + memory(opcode, load, OUTPUT), number)
    assert machine.read(RAM, OUTPUT, len(stored) // 2).hex() == stored
    assert numbers == [number]


@pytest.mark.parametrize(("control", "rounded"), [(0, [2, -2, 4]), (1, [2, -3, 3]), (2, [3, -2, 4]), (3, [2, -2, 3])])
def test_rounding_control(control, rounded):
    word = struct.pack("<H", 0x3FF | control << 10)
    assert [run(memory(0xD9, 5, OUTPUT) + "d9fc", x, data=word)[1][0] for x in (2.5, -2.5, 3.5)] == rounded


def test_saved_state_has_the_layout_of_the_chip_and_comes_back():
    machine, numbers = run("d8d1" + memory(0xDD, 6, OUTPUT) + "d9e8" + memory(0xDD, 4, OUTPUT), 2.5, 0.0)
    assert machine.read(RAM, OUTPUT, 6) == struct.pack("<3H", 0x03FF, 0x3100, 0x1FFF)
    assert numbers == [2.5, 0.0]


def test_a_ninth_number_is_an_invalid_operation():
    assert [run("d9e8" * count)[0][EXCEPTIONS] for count in (8, 9)] == [0, 1]


@pytest.mark.parametrize("code", ["dfe0", "dbe4", "d9fe", "d9ff", "d9fb", "d9f5", "dde1", "dae9", "dbf1", "dac1"])
def test_instructions_of_later_coprocessors_are_illegal(code):
    with pytest.raises(RunFault):
        run(code, 1, 2)


def test_compiled_code_waits_for_the_8087_before_each_instruction():
    with Session() as session:
        session.run("var.f x\nx sin cos exp ln atan sqrt 2 max dup >> x dup 3 < + f>d d>f ?")
        mode = session.mode
        routines = [routine for (kind, _), routine in mode.image.kernel_routines.items() if kind == "code"]
        unwaited = {
            (routine.name, line.text.split()[0])
            for routine in routines
            for line in disassemble(mode.processor, routine.code, routine.address)
            if re.match(rb"[\x26\x2e\x36\x3e]?[\xd8-\xdf]", line.code)
        }
    assert {"sin", "exp", "ln", "atan"} <= {routine.name for routine in routines}
    assert unwaited == {("start-float-unit", "fninit"), ("start-float-unit", "fnstcw")}


def test_a_pc_without_an_8087_says_so_and_runs_software_floats():
    with Session() as session:
        mode = session.mode
        probe = mode.image.routine_of("start-float-unit")
        mode.download()
        for line in disassemble(mode.processor, probe.code, probe.address):
            if line.text.startswith("fn"):  # with an empty socket these do nothing
                mode.target.write(Space.CODE, line.address, b"\x90" * len(line.code))
        with pytest.raises(FifthError):
            session.run("1.5 ?")
        assert "this PC has no 8087" in session.error_output
        assert session.run("include swfpt 1.5 ?") == "1.5 "


SUMS = """
var done, count
var.f mine, yours, noise
0 >> mine  ( 3000 it: 0.5 * 1.5 2.5 3.5 4.5 5.5 6.5 + + + + + + dup 100 < + mine + >> mine ) >: sum-mine
0 >> yours ( 3000 it: 0.25 * 1 2 / 2.0 * * dup 500 > - yours + >> yours ) >: sum-yours
"""


def test_an_interrupt_routine_may_use_all_of_the_8087():
    with Session(settings=Settings(virtual_time=True)) as session:
        expected = session.run(SUMS + "sum-mine mine ?")
        routine = "1.5 2.5 3.5 4.5 5.5 6.5 7.5 8.5 + + + + + + + 50 min >> noise  count 1 + >> count"
        fast_timer = "$36 $43 >> mm.x  0 $40 >> mm.x  16 $40 >> mm.x"
        session.run(f"( irq#8 {routine} ) >: install  install {fast_timer}")
        assert session.run("sum-mine mine ?") == expected
        assert session.run("noise ? count 100 > ?") == "40 -1 "


def test_time_slices_do_not_mix_the_floats_of_two_processes():
    with Session(settings=Settings(virtual_time=True, time_slicing=True)) as session:
        expected = session.run(SUMS + "sum-mine sum-yours mine ? yours ?")
        session.run("( p#0 sum-yours 1 >> done ) yours >> noise sum-mine ( rep: done c( br )q switch ) >: both")
        assert session.run("both mine ? yours ?") == expected
        assert session.run("0 noise < noise yours < and ?") == "-1 ", "the first process was never cut short"


def test_floats_outlast_an_output_routine_that_switches():
    with Session() as session:
        session.run("switch out >: yielding")
        session.run("obj 1 0, n  %yielding >>o: n 1.5 * 0.25 n + 7 ? ? ? >: three")
        printed = session.run("2 rclt: ( p#0 1 three ) ( p#0 3 three )")
    assert sorted(printed) == sorted("7 1.25 1.5 7 3.25 4.5 ")
    assert printed != "7 1.25 1.5 7 3.25 4.5 "
