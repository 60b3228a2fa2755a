from pathlib import Path

from fifth import Session

TOUR = Path(__file__).parents[2] / "examples" / "tour.5th"


def test_every_stop_of_the_tour_prints_its_result():
    with Session() as session:
        lines = [line.strip() for line in session.run(f'include "{TOUR}"').splitlines()]
    endings = ["49", "21", "5.830952", "150", "hip hip hooray", "tick tock tick tock", "900060001 has 16 bits set"]
    assert [line[-len(ending) :] for line, ending in zip(lines, endings, strict=False)] == endings
    assert "gcd ( 2 -- 1 )" in lines
    assert " cycles, " in lines[-1]
