import re

import pytest

from fifth import FifthError, table
from targets.disassembly import disassemble
from targets.ir.ops import Space

FIB = "obj 1 1, n\n  n 2 < c( n )q\n  n 1 - !r n 2 - !r +\n>: fib"
ROW = re.compile(r"^([0-9A-F]{4,8}) +((?:[0-9A-F]{2} )+) +([\d/+]+)  (\S.*)$", re.MULTILINE)


def test_see_shows_the_effect_the_source_and_the_code_that_is_on_the_board(session):
    shown = session.run(FIB + "\n3 fib rm ;\nsee fib")
    assert shown.startswith(f"fib ( 1 -- 1 )\n{FIB}\n")
    rows = ROW.findall(shown)
    code = bytes.fromhex("".join(row[1] for row in rows))
    assert session.mode.target.read(Space.CODE, int(rows[0][0], 16), len(code)) == code
    assert f"{len(code)} bytes of {session.mode.processor.name} code" in shown
    assert shown.count("<fib>") == 2
    assert "(data)" not in shown


def test_the_cycles_of_straight_code_add_up_to_what_a_run_takes(session):
    session.run("var a, b\nobj 0 0  a b + >> a  a 3 eor b or >> b  a b - a and >> a  b 5 + a eor >> b >: mix")
    listed = sum(int(row[2]) for row in ROW.findall(session.run("see mix")))
    assert re.search(rf"\b{listed} +\S+ +mix ", session.run("profile mix"))


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        ("+", "( 2 -- 1 )"),
        ("c( 1 )q 2", "( 1 -- 1 )"),
        ("0 swap it: +", "( 1 -- 1 )"),
        ("2 / sin", "( 1 -- 1 )"),
        ("1 " * 30, "( 0 -- 30 )"),
        ("it:", "( varies )"),
        ("key", "( varies )"),
        ("c( 1 )q", "( varies )"),
        ("obj 3 1 key", "( 3 -- 1 )"),
        ("obj -1 1", "( n -- 1 )"),
    ],
)
def test_effects_in_see_and_list(host, text, effect):
    assert host.run(f"{text} >: w see w").startswith(f"w {effect}\n")
    assert host.error_output == ""
    assert f"w {effect}" in host.run("list")


def test_each_instruction_names_the_word_that_it_was_made_for(host):
    assert re.search(r"mul ax +\* in square\n", host.run("dup * >: square\nsquare 1 + >: f\nsee f"))


@pytest.mark.parametrize(
    ("code", "text", "cycles"),
    [
        ("98", "cbw", "2"),
        ("99", "cwd", "5"),
        ("74 fc", "je $00FE", "4/16"),
        ("e8 00 f0", "call $F103", "19"),
        ("e9 00 fd", "jmp $FE03", "15"),
        ("d3 e0", "shl ax, cl", "8+"),
        ("9b d9 fa", "fsqrt", "186"),
        ("b8 00", "(data)", ""),
    ],
)
def test_8086_instructions(host, code, text, cycles):
    (line,) = disassemble(host.mode.processor, bytes.fromhex(code), 0x100)
    assert (line.text, line.cycles) == (text, cycles)


def test_any_bytes_can_be_listed(session):
    code = bytes(range(256)) + bytes(range(255, -1, -3))
    lines = list(disassemble(session.mode.processor, code, session.mode.image.memory.code.start))
    assert b"".join(line.code for line in lines) == code
    assert all(line.text for line in lines)


def test_see_tells_of_other_names(host):
    host.run("var.f x\narray.b 2,3 m\nconst 5 five\nclass c\n.var c .p, c .q\n7 >: c seven")
    assert host.run("see x").startswith("x: a float at $")
    assert host.run("see m").startswith("m: an array of 2 x 3 bytes at $")
    assert host.run("see five").startswith("five: the constant 5\n<text>:3: const 5 five")
    assert "at offset 2 of a record" in host.run("see c .q")
    assert host.run("see c seven").startswith("c seven ( 0 -- 1 )")


def test_see_knows_every_built_in_word_and_uses_no_space(host):
    pointer = host.mode.image.code_pointer
    for row in table.builtins():
        if re.fullmatch(r"[\w.+*/<=>-]+", row.name) and row.name[0] not in ".>":
            assert row.help in host.run(f"see {row.name}"), row.name
    assert host.mode.image.code_pointer == pointer


@pytest.mark.parametrize(("text", "cause"), [("see", "needs the name"), ("see dupp", "unknown word 'dupp'")])
def test_see_without_a_known_name(host, text, cause):
    with pytest.raises(FifthError, match=cause):
        host.run(text)


@pytest.mark.parametrize(("name", "noun"), [("here", "meeting point"), ("door:", "queue")])
def test_meeting_points_and_queues_are_called_so(host, name, noun):
    host.run("scpkt here\nqueue door:")
    assert f"a {noun} in mode 1" in host.run(f"see {name}")
    assert f"your own {noun}" in host.run(f"help {name}")
