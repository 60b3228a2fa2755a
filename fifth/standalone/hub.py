"""Gives a .COM program the boards that it calls: their code, and the tables that kernels/pc/hub.5th works from."""

import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fifth.errors import CompileError
from fifth.image_code import code_of
from fifth.modes import Mode
from fifth.network.linked_mode import LinkedMode
from fifth.network.objects import MOVER, Objects, remote_callee
from fifth.standalone.data import all_data, filled_parts
from fifth.standalone.program import Program, call
from fifth.standalone.strings import dos_strings
from targets.chips.uart8250 import BAUD_AT_DIVISOR_1
from targets.image import Image
from targets.ir import ops
from targets.ir.ops import Definition, Op, Signature
from targets.link.loader import BUFFERS, KERNEL_START
from targets.link.messages import BLOCK_SIZE, VERSION, Cells, Command, Reply

FILES = ("pc/hub.5th", "pc/channel.5th", "link/frames.5th")
MEMORY_WORDS = ("to-mode", "from-mode")
_NO_LINK = 255
_COM_PORTS = 4
_LONGEST_CLEAR = 255
_FIRST_REST = 0xFFF0  # the number of the first board's `link-rest`, among those of the objects


def _called(program: Program) -> dict[Definition, int]:
    """The objects that it calls, and their modes."""
    callees = (remote_callee(program.mode.session, op) for op in program.certain.of(ops.CALL))
    return {definition: number for number, definition in filter(None, callees)}


def _moves_memory(program: Program) -> bool:
    stubs = (op.operand.body for op in program.certain.of(ops.CALL))
    moves = any(len(body) == 3 and (body[1].operand, body[2].operand) == (MOVER, "remote-call") for body in stubs)
    return moves or not program.certain.kernel_words.isdisjoint(MEMORY_WORDS)


def _gather(first: Program) -> tuple[dict[int, Program], dict[Definition, int]]:
    """A program for each mode that takes part, and all the objects that are called."""
    modes, programs = first.mode.session.modes, {1: first}
    objects: dict[Definition, int] = {}
    while True:
        new = {key: number for each in programs.values() for key, number in _called(each).items() if key not in objects}
        objects |= new
        changed = set(new.values())
        if any(map(_moves_memory, programs.values())):  # which mode that reaches is known only at run time
            changed |= {number for number in modes if number > 1} - programs.keys()
        if not changed:
            return programs, objects
        for number in changed:
            if number == 0:
                raise CompileError("code of mode 0 cannot run without the compiler")
            entries = [definition for definition, home in objects.items() if home == number]
            if number not in programs:
                programs[number] = Program(modes[number], Definition("", []), modes[number].kernel.files)
                programs[number].constants |= modes[number].kernel.constants
            programs[number].include(entries)


def _com_port(mode: LinkedMode) -> int:
    if mode.route.words is not None:
        raise CompileError(f"a .COM program reaches a board through one COM port, and {mode.title} has words for that")
    named = (number for number, port in mode.session.settings.ports.items() if port == mode.route.port)
    number = mode.route.com or next(named, mode.link_number + 1)
    if number > _COM_PORTS:
        raise CompileError(f"{mode.title} is on no COM port: give it one with KFL")
    return number


def _rate(mode: LinkedMode) -> int:
    """As BAUD takes it."""
    baud = mode.route.baud or mode.board_settings["baud"]
    if baud > 0xFFFF and baud != BAUD_AT_DIVISOR_1:
        raise CompileError(f"a PC cannot reach {mode.title} at {baud} baud")
    return 1 if baud == BAUD_AT_DIVISOR_1 else baud


def _frame(command: Command, payload: bytes, reply: Reply = Reply.OK) -> bytes:
    return bytes([1 + len(payload), reply, command]) + payload


def _writes(cells: Cells, command: Command, address: int, data: bytes) -> Iterator[bytes]:
    for start in range(0, len(data), BLOCK_SIZE):
        yield _frame(command, cells.pack_address(address + start) + cells.pack_block(data[start : start + BLOCK_SIZE]))


def _kernel_variables(image: Image) -> tuple[list[range], list[range]]:
    """Those that must be 0 for the link kernel to start, and the large ones, which it can clear itself."""
    variables = sorted(image.system_variables.items(), key=lambda variable: variable[1])
    early, late, start = [], [], variables[0][1]
    for (name, address), (_, end) in pairwise([*variables, ("", image.memory.data.stop)]):
        if name in BUFFERS or end - address > _LONGEST_CLEAR:
            early.append(range(start, address))
            late += [range(address, end)] * (name not in BUFFERS)
            start = end
    return [*early, range(start, image.memory.data.stop)], late


def _script(program: Program, image: Image, old_code: bytes, everything: bool) -> Iterator[bytes]:
    """The frames that load a board and start its link kernel."""
    cells, origin, entry = Cells(image.processor), image.memory.code.start, image.address_of(KERNEL_START)
    yield from _writes(cells, Command.WRITE_CODE, program.old_code_range.start, old_code)
    yield from _writes(cells, Command.WRITE_CODE, origin, bytes(code_of(image, origin)))
    early, late = _kernel_variables(image)
    for addresses in early:
        yield from _writes(cells, Command.WRITE_DATA, addresses.start, bytes(len(addresses)))
    yield _frame(Command.START, cells.pack_address(entry), Reply.READY)
    yield _frame(Command.CELLS, b"\0", Reply.RETURN)  # which takes the sequence number off 0, so that a reset shows
    data = all_data(program.mode) if everything else program.data
    for addresses in (*late, *data):
        for start in addresses[::_LONGEST_CLEAR]:
            count = min(_LONGEST_CLEAR, addresses.stop - start)
            yield _frame(Command.CLEAR, cells.pack_address(start) + cells.pack([count]))
    for addresses, values in data.items():
        for at, run in filled_parts(values):
            yield from _writes(cells, Command.WRITE_DATA, addresses.start + at, run)


def _record(link: int, signature: Signature | None, address: bytes = b"") -> bytes:
    takes, leaves = (signature.takes, signature.leaves) if signature else (0, 0)
    return bytes([link, takes & 0xFF, leaves & 0xFF, len(address)]) + address


def _chooser(choices: dict[int, Op]) -> Sequence[Op]:
    """number -- what goes with it, or 0"""
    body = []
    for number, choice in choices.items():
        body += [Op(ops.DUP), Op(ops.LITERAL, number), Op(ops.EQ), Op(ops.EXIT_IF, body=[Op(ops.DROP), choice])]
    return [*body, Op(ops.DROP), Op(ops.LITERAL, 0)]


class _Hub:
    def __init__(self, program: Program) -> None:
        self._program = program
        programs, self._objects = _gather(program)
        self._boards = [programs[number] for number in sorted(programs) if number > 1]
        self._moves_memory = any(map(_moves_memory, programs.values()))
        self._numbers = program.mode.session.part(Objects)
        self._records: dict[int, bytes] = {}
        self._entries: dict[int, Definition | str] = {}
        self._links: list[bytes] = []
        self._ports: dict[int, Mode] = {}

    def add_to_program(self) -> None:
        program = self._program
        if self._moves_memory:
            self._records[MOVER], self._entries[MOVER] = _record(_NO_LINK, Signature(5, 0)), "move-between-modes"
        for number, definition in self._objects_of(1):
            self._records[number], self._entries[number] = _record(_NO_LINK, definition.signature), definition
        program.before.append(call("start-hub"))
        for link, board in enumerate(self._boards):
            self._add_board(link, board)
            program.before += [Op(ops.LITERAL, link), call("load-board")]
        for number in self._records:
            if number >= _FIRST_REST:
                program.before += [Op(ops.LITERAL, number), call("keep-board-running")]
        program.files += FILES
        program.constants |= {"link-count": max(len(self._links), 1), "protocol-version": VERSION}
        program.made |= {
            "link-record": _chooser({link: Op(ops.BYTES_ADDRESS, data) for link, data in enumerate(self._links)}),
            "object-record": _chooser({key: Op(ops.BYTES_ADDRESS, data) for key, data in self._records.items()}),
            "local-entry": _chooser({key: Op(ops.ADDRESS_OF, (word, 0)) for key, word in self._entries.items()}),
        }

    def _objects_of(self, mode: int) -> list[tuple[int, Definition]]:
        return [(self._numbers.number_of(mode, each), each) for each, home in self._objects.items() if home == mode]

    def _add_board(self, link: int, board: Program) -> None:
        mode = board.mode
        assert isinstance(mode, LinkedMode)
        port = _com_port(mode)
        if (other := self._ports.setdefault(port, mode)) is not mode:
            raise CompileError(f"{other.title} and {mode.title} are both on COM{port}: give each its own with KFL")
        image = board.new_kernel(mode.processor, board.after_old_code(mode.image.memory)).image
        cells = Cells(mode.processor)
        with dos_strings(board):
            for number, definition in self._objects_of(mode.number):
                address = cells.pack_address(image.address_of(definition))
                self._records[number] = _record(link, definition.signature, address)
            if board.uses("begin-scheduling", "install-interrupt"):
                address = cells.pack_address(image.address_of("link-rest"))
                self._records[_FIRST_REST + link] = _record(link, None, address)
            old_code = board.old_code(image) if board.keeps_addresses else b""
        facts = (
            port - 1,
            mode.processor.cell_bits,
            mode.kind.number,
            mode.number,
            _rate(mode),
            image.memory.data.start,
        )
        script = b"".join(_script(board, image, old_code, self._moves_memory))
        self._links.append(struct.pack("<4BHI", *facts) + script + b"\0")


def add_boards(program: Program) -> None:
    _Hub(program).add_to_program()
