"""Framing and the writing of cells, as seeded property tests."""

import random

import pytest

from targets.boards import MODULES, board_kind
from targets.link.frames import END, MAX_PAYLOAD, Deframer, Frame, Signal, following
from targets.link.messages import Cells, describe

NEVER_RAW = {0x11, 0x13, 0x18}
AWKWARD = bytes([0x00, 0x11, 0x13, 0x18, 0x19, 0x1A, 0x1B, 0x31, 0x39, 0x3B, 0xFF])


def random_frame(rng):
    length = rng.choice([0, 1, 2, MAX_PAYLOAD, rng.randrange(MAX_PAYLOAD)])
    payload = rng.randbytes(length) if rng.random() < 0.5 else bytes(rng.choices(AWKWARD, k=length))
    return Frame(rng.randrange(16), rng.randrange(16), payload)


def in_pieces(rng, data):
    deframer, found = Deframer(), []
    while data:
        cut = rng.randrange(1, 40)
        found += deframer.feed(data[:cut])
        data = data[cut:]
    return found


def test_the_bytes_of_the_documented_example():
    assert Frame(3, 9, bytes.fromhex("01 10 00 00 03 00 04")).to_wire().hex(" ") == "39 01 10 00 00 03 00 04 6a 25 19"


@pytest.mark.parametrize("seed", range(3))
def test_frames_arrive_however_the_stream_is_cut(seed):
    rng = random.Random(seed)
    frames = [random_frame(rng) for _ in range(200)]
    wire = b"".join(frame.to_wire() for frame in frames)
    assert not NEVER_RAW & set(wire)
    assert in_pieces(rng, wire) == frames


@pytest.mark.parametrize("seed", range(3))
def test_one_lost_doubled_or_damaged_byte_never_makes_another_frame(seed):
    rng = random.Random(seed)
    for _ in range(1500):
        frame, behind = random_frame(rng), random_frame(rng)
        wire = frame.to_wire()
        at = rng.randrange(len(wire))
        instead = rng.choice([b"", wire[at : at + 1] * 2, bytes([wire[at] ^ rng.randrange(1, 256)])])
        found = in_pieces(rng, wire[:at] + instead + wire[at + 1 :] + END + behind.to_wire())
        assert found[-1] == behind
        assert set(found[:-1]) <= {frame, Signal.DAMAGED, Signal.BUSY}


def test_a_flood_without_an_end_takes_no_memory():
    deframer = Deframer()
    for _ in range(100):
        assert deframer.feed(bytes(100_000)) == []
    assert len(deframer._held) < 300
    assert deframer.feed(END + Frame(1, 0).to_wire()) == [Signal.DAMAGED, Frame(1, 0)]


def test_sequence_numbers_never_come_back_to_0():
    numbers = [0]
    for _ in range(9):
        numbers.append(following(numbers[-1]))
    assert numbers == [0, 3, 5, 7, 9, 11, 13, 15, 1, 3]


@pytest.mark.parametrize("board", MODULES)
def test_cells_and_addresses_come_back(board):
    rng, processor = random.Random(1), board_kind(board).processor
    cells, mask = Cells(processor), processor.mask
    for _ in range(200):
        values = [
            rng.choice([0, 1, mask, mask >> 1, mask + 1 >> 1, rng.randrange(mask)]) for _ in range(cells.per_frame)
        ]
        address = rng.randrange(processor.address_limit)
        payload = cells.pack_address(address) + cells.pack(values)
        assert len(payload) < MAX_PAYLOAD
        found, rest = cells.split_address(payload)
        assert (found, cells.unpack(rest)) == (address, values)


@pytest.mark.parametrize("board", MODULES)
def test_any_frame_can_be_traced(board):
    rng, cells = random.Random(2), Cells(board_kind(board).processor)
    for _ in range(1000):
        line = describe(random_frame(rng), rng.random() < 0.5, cells)
        assert line.startswith("#") and line.isprintable()
