import re

import pytest

from fifth import FifthError, Session

WORDS = "var n\n( it: n + >> n ) >: light\n( it: rm\n 100 light ) >: heavy\n"


def rows(report):
    return {name: int(cycles) for cycles, name in re.findall(r"(?m)^ *(\d+) +[\d.]+% +(\S+)", report)}


def test_cycles_go_to_the_word_that_spends_them_even_if_it_is_inlined(session):
    session.run(WORDS)
    once, twice = (session.run(f"profile {count} heavy") for count in (100, 200))
    assert list(rows(twice))[:2] == ["light", "heavy"]
    assert rows(twice)["light"] == pytest.approx(2 * rows(once)["light"], rel=0.01)
    assert re.search(rf"{sum(rows(once).values())}  in all: [\d.]+ ms in mode {session.mode.number}", once)
    assert re.search(r"light +<text>:2\n", once)


def test_the_total_is_what_rtime_measures(host):
    host.run(WORDS + "obj 0 0 usp 200 heavy >: work")
    timed = int(re.search(r"(\d+) cycles", host.run("rtime work"))[1])
    assert sum(rows(host.run("profile work")).values()) == pytest.approx(timed, rel=0.002)


def test_only_the_controlled_text_counts_and_it_shares_the_stack(session):
    report = session.run(WORDS + "9 light 3 ( profile 4 + ) ? 9 heavy")
    assert report.startswith("7 \n")
    assert not {"light", "heavy"} & set(rows(report))
    assert session.run("9 heavy") == ""


def test_a_failed_run_is_reported_up_to_the_failure(session):
    with pytest.raises(FifthError, match="division by zero"):
        session.run(WORDS + "profile 50 light 0 >> n 0 light 1 n \\ ?")
    assert "light" in rows(session.output)
    assert session.run("1 ?") == "1 "


def test_a_remote_call_has_a_table_of_its_own(host):
    host.run(f"target 2 8051\nmode 2\n{WORDS}obj 1 0 heavy >: remote\nmode 1")
    here, there = host.run("profile 5 remote").split("in mode 1")
    assert "light" in rows(there)
    assert "light" not in rows(here)


def test_a_board_that_ran_nothing_has_no_table(host):
    host.run(f"target 2 z80\nmode 1\n{WORDS}")
    assert host.run("profile 5 light").count("in all") == 1


def test_without_a_simulated_board_it_says_so(host):
    host.run("defmd 2 -1\nmode 2\nkfl -1")
    with pytest.raises(FifthError, match="PROFILE needs a simulated board"):
        host.run("profile 1 >: one")


def test_at_a_stop_it_says_why_it_cannot_count():
    with Session(keys="profile 1 rm\ncont\n") as session:
        assert session.run("stop 7 ?") == "7 "
        assert "PROFILE cannot count while a program is stopped" in session.error_output
