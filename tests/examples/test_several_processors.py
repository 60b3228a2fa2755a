import re
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_three_processors(session):
    primes = [n for n in range(1000, 1200) if all(n % divisor for divisor in range(2, n))]
    crc = 0
    for byte in b"".join(n.to_bytes(2, "big") for n in primes):
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 7 * (crc >> 7)) & 255
    *listed, count, checksum, last = session.run(f'include "{EXAMPLES}/three_processors"').splitlines()
    assert [int(word) for word in " ".join(listed).split()] == primes
    assert (count.split()[-1], checksum.split()[-1], last.split()[-1]) == (str(len(primes)), f"{crc:02X}", "44")


def test_the_control_loop_settles_at_both_goals(session):
    last, goal = map(int, re.findall(r"\d+", session.run(f'include "{EXAMPLES}/control_loop"')))
    assert abs(last - goal) < 10
    assert abs(int(session.run("smooth[samples 2 \\ 1 -] first-goal - ?"))) < 10
    assert 7.5 < session.pc.scheduler.now < 10  # 160 samples at 20 a second
