"""The host's side of the ROM: hands each trap to its service, and empties the ROM's queues."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from targets.faults import Fault, RunFault
from targets.i8086.cpu import AX, BP, BX, CX, DI, DS, DX, ES, RAM, SI, SP, SS
from targets.i8086.pc import rom
from targets.i8086.pc.calls import Call, ProgramEnded, WouldWait, linear, read_word, write_word
from targets.i8086.pc.dos import MEMORY_END

if TYPE_CHECKING:
    from targets.i8086.pc.board import PcBoard

_REGISTERS = {"ax": AX, "bx": BX, "cx": CX, "dx": DX, "si": SI, "di": DI, "bp": BP, "ds": DS, "es": ES}
_CARRY, _ZERO = 0x01, 0x40
EQUIPMENT = 0x4826  # a printer, four serial ports, a colour screen, a mouse and an 8087
# The calls that only look for a key, by interrupt and AH.
_KEY_POLLS = {(0x16, 0x01), (0x16, 0x11), (0x21, 0x0B)}


def _raise(reason: BaseException) -> None:
    raise reason


class Firmware:
    def __init__(self, board: PcBoard) -> None:
        # Told when the program ends (`ProgramEnded`) or cannot go on (`RunFault`).
        self.on_stop: Callable[[Exception], None] = _raise
        self._board = board

    def traps(self) -> dict[int, Callable[[], None]]:
        board = self._board
        services: dict[int, Callable[[Call], None]] = {
            0x00: lambda call: _raise(RunFault(Fault.ZERO_DIVIDE)),
            0x09: board.keyboard.hardware_interrupt,
            0x10: board.video.service,
            0x11: lambda call: setattr(call, "ax", EQUIPMENT),
            0x12: lambda call: setattr(call, "ax", MEMORY_END // 64),
            0x15: self._refuse,
            0x16: board.keyboard.service,
            0x17: board.printer.service,
            0x1A: self._clock,
            0x21: board.dos.service,
            0x29: lambda call: board.dos.print(bytes([call.al])),
            0x33: board.mouse.service,
            **dict.fromkeys((0x20, 0x23, 0x27), lambda call: _raise(ProgramEnded(0))),
        }
        traps: dict[int, Callable[[], None]] = {n: partial(self._serve, n, services[n]) for n in rom.SERVICES}
        return traps | {rom.EMPTY_QUEUES: self.empty_queues}

    def finish_queueing(self) -> None:
        """A slice can end inside a handler, between its reading a queue's length and writing it back."""
        machine = self._board.machine
        while machine.pc in rom.build_rom().queueing and not self._board.frozen:
            machine.step()

    def empty_queues(self) -> None:
        if pixels := self._take(rom.PIXEL_QUEUE):
            self._board.video.plot_all(pixels)
        if text := self._take(rom.TEXT_QUEUE):
            self._board.dos.print(text)

    def _take(self, queue: int) -> bytes:
        board, address = self._board, linear(rom.SEGMENT, queue)
        if not (length := board.machine.load(RAM, address, 2)):
            return b""
        write_word(board, address, 0)
        return board.read(address + 2, length if queue == rom.TEXT_QUEUE else length - length % 6)

    def _serve(self, number: int, service: Callable[[Call], None]) -> None:
        board, machine = self._board, self._board.machine
        self.empty_queues()
        flags_address = linear(machine[SS], machine[SP] + 4 & 0xFFFF)
        flags = read_word(board, flags_address)
        call = Call(carry=bool(flags & _CARRY), zero=bool(flags & _ZERO))
        vars(call).update({name: machine[register] for name, register in _REGISTERS.items()})
        only_looks = (number, call.ah) in _KEY_POLLS
        try:
            service(call)
        except WouldWait:
            machine.pc -= rom.WAIT_SIZE + rom.TRAP_SIZE
            return
        except (ProgramEnded, RunFault) as reason:
            self.on_stop(reason)
            return
        for name, register in _REGISTERS.items():
            machine[register] = getattr(call, name)
        if (new_flags := flags & ~(_CARRY | _ZERO) | _CARRY * call.carry | _ZERO * call.zero) != flags:
            write_word(board, flags_address, new_flags)
        if only_looks and board.keyboard.awaited:
            machine.nothing_new()

    def _refuse(self, call: Call) -> None:
        call.ah, call.carry = 0x86, True

    def _clock(self, call: Call) -> None:
        if call.ah == 0:
            call.cx, call.dx = divmod(self._board.machine.load(RAM, rom.TICK_COUNT, 4), 0x10000)
            call.al = 0
        elif call.ah == 1:
            self._board.machine.store(RAM, rom.TICK_COUNT, call.cx << 16 | call.dx, 4)
        else:
            call.carry = True
