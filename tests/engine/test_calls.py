"""Translated code turns calls into the host's own, but the guest owes it no return."""

import pytest

from targets.engine.translator import regions
from targets.i8086.cpu import AX, CX, DS, RAM, SP


@pytest.fixture(autouse=True, params=["together", "apart"])
def _routines_are_translated(request, monkeypatch):
    if request.param == "apart":
        monkeypatch.setattr(regions.Regions, "_is_worth_taking_in", lambda self, callee: False)


def test_recursion_goes_deeper_than_the_host_s(run_8086):
    # call a; hlt   a: jcxz done; dec cx; call b; inc ax; done: ret   b: call a; ret
    machine = run_8086("e80100 f4 e305 49 e80200 40 c3 e8f5ff c3", {AX: 0, CX: 3000})
    assert (machine[AX], machine[SP]) == (3000, 0xF000)


def test_a_routine_returns_somewhere_else(run_8086):
    # again: call skip; dec ax; inc ax; loop again; hlt   skip: pop bx; inc bx; push bx; ret
    assert run_8086("e80500 48 40 e2f9 f4 5b 43 53 c3", {AX: 0, CX: 500})[AX] == 500


def test_a_call_never_returns(run_8086):
    # again: call on; nop   on: pop bx; inc ax; loop again; hlt
    machine = run_8086("e80100 90 5b 40 e2f8 f4", {AX: 0, CX: 500})
    assert (machine[AX], machine[SP]) == (500, 0xF000)


def test_a_routine_changes_the_segment_that_its_caller_reads_from(run_8086):
    run_8086.machine.write(RAM, 0x10000, b"\1\0")
    run_8086.machine.write(RAM, 0x20000, b"\0\1")
    # again: call late; add ax,[0]; loop again; hlt   late: cmp cx,10; jne same; mov bx,2000h; mov ds,bx; same: ret
    code = "e80700 03060000 e2f7 f4 83f90a 7505 bb0020 8edb c3"
    assert run_8086(code, {AX: 0, CX: 100, DS: 0x1000})[AX] == 90 + 10 * 0x100


def test_a_guard_on_the_second_store_of_an_instruction_sees_it_once(run_8086):
    machine, seen = run_8086.machine, []
    machine.guard(RAM, range(0xEFFC, 0xEFFE), lambda address, byte: seen.append(byte))
    machine.write(RAM, 0x100, b"\xcb")
    # The pointer lies where the call pushes CS: again: mov word [0EFFEh],100h; call far [0EFFEh]; loop again; hlt
    run_8086("c706feef0001 ff1efeef e2f4 f4", {CX: 20})
    assert seen == [10, 0] * 20
