"""Another simulator's 8087 must agree with ours."""

import pytest

from fifth import Session

PROGRAM = """
var.f x
array.f 5 u, 5 v
x sin ? x cos ? x atan ? x abs ln ? x abs sqrt ? x 50 min exp ? x 30000 min f>i ? x 1 < ? x 2.5 >= ? cr >: row
( 9 it: 4 - 0.625 * >> x row )  1.0e-20 >> x ( 12 it: rm x 77777.0 * >> x row )
( 5 it: dup 3 / swap >> u[] )  u 2 * 1 + >> v  u v * sum ?  -70000.5 f>d d?  1 2 d>f ?
1.5 2.5 3.5 4.5 5.5 6.5 7.5 8.5 9.5 10.5 sin + + + + + + + + + ?
>: table
"""


@pytest.mark.parametrize("core", ["normal", "dynamic"])
def test_dosbox_prints_the_same(core, dosbox, tmp_path):
    with Session() as session:
        expected = session.run(PROGRAM + "table")
        session.run("table build1 table")
    dosbox("table.com > out.txt", settings=f"[cpu]\ncore={core}\n")
    assert (tmp_path / "OUT.TXT").read_text().split() == expected.split()
