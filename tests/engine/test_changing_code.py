"""Code that is overwritten never runs in its old form, whoever writes it and however hot it was."""

import pytest

from fifth import Session
from targets.engine.translator import runtime
from targets.i8086.cpu import AX, BX, CX, DX, RAM, far


def adding(number):
    return f"05{number:02x}00 e2fb f4"  # again: add ax,number; loop again; hlt


def test_the_host_replaces_a_loop(run_8086):
    for number in (1, 2, 3, 1):
        assert run_8086(adding(number), {AX: 0, CX: 100})[AX] == 100 * number


def test_a_loop_changes_its_own_operand_on_every_pass(run_8086):
    # again: add ax,1; inc word [1]; loop again; hlt
    assert run_8086("050100 ff060100 e2f7 f4", {AX: 0, CX: 100})[AX] == sum(range(101))


def test_a_store_changes_the_very_next_instruction_late_in_a_hot_loop(run_8086):
    # again: mov [bx],dl; inc ax; dec bh; loop again; hlt. The store walks down to the `inc` and makes it a `dec`.
    machine = run_8086("8817 40 fecf e2f9 f4", {AX: 0, BX: 0x5002, CX: 0x51, DX: 0x48})
    assert machine[AX] == 0x50 - 1


def test_a_routine_is_replaced_under_a_hot_caller(run_8086):
    caller = "e8fd00 e2fb f4"  # again: call 100h; loop again; hlt
    for routine, result in (("40 c3", 50), ("48 c3", 0x10000 - 50), ("40 40 c3", 100)):
        run_8086.machine.write(RAM, 0x100, bytes.fromhex(routine))
        assert run_8086(caller, {AX: 0, CX: 50})[AX] == result


def test_a_string_move_copies_over_hot_code(run_8086):
    run_8086.machine.write(RAM, 0x100, bytes.fromhex(adding(1)[:-2] + "c3"))
    run_8086.machine.write(RAM, 0x200, bytes.fromhex(adding(7)[:-2] + "c3"))
    call = "b96400 e8{}00"  # mov cx,100; call 100h
    copy = "be0002 bf0001 b90300 f3a5"  # mov si,200h; mov di,100h; mov cx,3; rep movsw
    assert run_8086(call.format("fa") + copy + call.format("e9") + "f4", {AX: 0})[AX] == 800


def test_one_address_runs_under_two_segments(run_8086):
    machine = run_8086.machine
    calls = "9a00010000 9a00001000 e2f4 f4"  # again: call 0:100h; call 10h:0; loop again; hlt
    for routine, result in (("8ccb 01d8 cb", 20 * 0x10), ("8ccb 29d8 cb", 0x10000 - 20 * 0x10)):  # ax += or -= cs
        machine.write(RAM, 0x100, bytes.fromhex(routine))
        assert run_8086(calls, {AX: 0, CX: 20})[AX] == result


def test_an_instruction_that_wraps_around_its_segment_is_forgotten_too(run_8086):
    machine = run_8086.machine
    machine.write(RAM, 0x1FFFF, b"\x05")  # add ax,number; retf
    for number in (1, 9):
        machine.write(RAM, 0x10000, bytes([number, 0, 0xCB]))
        assert (
            run_8086(f"9a{far(0x1000, 0xFFFF).to_bytes(4, 'little').hex()} e2f9 f4", {AX: 0, CX: 20})[AX] == 20 * number
        )


def test_a_worn_out_store_is_replaced_without_loss(run_8086, monkeypatch):
    monkeypatch.setattr(runtime, "_MOST_MODULES", 2)
    run_8086.machine.write(RAM, 0x54321, b"kept")
    drivers = set()
    for number in range(1, 6):
        assert run_8086(adding(number), {AX: 0, CX: 100})[AX] == 100 * number
        drivers.add(run_8086.machine.tiers.driver)
    assert len(drivers) > 1 or run_8086.machine.tiers.hot != 2
    assert run_8086.machine.read(RAM, 0x54321, 4) == b"kept"


@pytest.mark.parametrize("board", ["pc", "8051", "z80", "rv32"])
def test_each_command_reuses_the_address_of_the_last(board):
    with Session() as session:
        session.run("" if board == "pc" else f"target 2 {board}\nmode 2")
        for number in (1, 2, 3):
            text = f"0 ( 250 it: rm 250 it: eor {number} + 127 and ) ?"
            total = 0
            for counter in list(range(250)) * 250:
                total = (total ^ counter) + number & 127
            assert session.run(text) == f"{total} "
