"""The assembler and the data type in examples/."""

from pathlib import Path

import pytest

from fifth import FifthError, Session
from targets.ir import ops

EXAMPLES = Path(__file__).parents[2] / "examples"


def loaded(name):
    session = Session()
    session.run(f'include "{EXAMPLES / name}"')
    return session


@pytest.fixture(scope="module")
def assembler():
    with loaded("assembler.5th") as session:
        assert session.output.split() == ["mirror", "$2C48", "rotate", "$0003", "checksum", "$1002"]
        yield session


@pytest.mark.parametrize(
    ("instruction", "code"),
    [
        ("mov bx, si", "89f3"),
        ("mov cx, [bp 2]", "8b8e0200"),
        ("mov [bp -2], $1234", "c786feff3412"),
        ("sub di, 5", "81ef0500"),
        ("xor [bp], dx", "31960000"),
        ("neg ax", "f7d8"),
    ],
)
def test_the_assembler_encodes(assembler, instruction, code):
    assembler.run(f"x86 {instruction} >: w")
    (op,) = assembler.mode.find("w").definition.body
    assert op.operation is ops.MACHINE_CODE and op.operand.data.hex() == code


@pytest.mark.parametrize(
    ("instruction", "complaint"),
    [
        ("mov ax bx", "a comma"),
        ("inc 5", "a number cannot"),
        ("add [bp], [bp]", "must be a register"),
        ("inc [si]", "only bp"),
    ],
)
def test_the_assembler_complains_at_the_instruction(assembler, instruction, complaint):
    with pytest.raises(FifthError, match="<text>:1:5: error"):
        assembler.run(f"x86 {instruction} >: w")
    assert complaint in assembler.error_output


def test_bit_sets():
    with loaded("bit_sets.5th") as session:
        assert session.output == "1229 primes below 10000 \n"
        session.run("bits 9 a, 16 b\na.clear b.clear 5 >> a[8] 1 >> b[0] 1 >> b[1] 0 >> b[1]")
        assert session.run("a[8] ? a[7] ? b[0] ? b[1] ? a.size ? %b %a - ?") == "-1 0 -1 0 9 2 "
