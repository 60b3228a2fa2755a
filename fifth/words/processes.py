"""Starting processes, and making them wait for each other."""

from collections.abc import Sequence
from functools import partial

from fifth import hooks, limits
from fifth.background import BYTE_POINTS, end_forgotten_processes, keep_processes_running
from fifth.compiling.compiler import Compiler
from fifth.compiling.declaring import declare_each, read_new_name
from fifth.compiling.numbers import read_integer
from fifth.errors import CompileError
from fifth.names.dictionary import Name
from fifth.names.rendezvous import Rendezvous
from fifth.table import Topic
from fifth.text.reader import Token
from targets.ir import ops
from targets.ir.entries import nested, rearrange
from targets.ir.ops import COUNT_ON_TOP, Op

words = Topic("Processes")
hooks.after_run.append(keep_processes_running)
hooks.words_forgotten.append(end_forgotten_processes)

_PRIORITIES = {"l": 0, "h": -1}
_MOVED_CELLS = range(COUNT_ON_TOP, limits.OBJECT_CELLS + 1)


@words.code(
    "P#",
    "x… P#n …;  P#L …;  P#H …",
    "Runs the controlled text as a new process, which gets n cells; or, at low or high priority, its creator's PID.",
    needs="spawn",
)
def start_process(compiler: Compiler, word: Token) -> None:
    if compiler.scope.number == 0:
        raise CompileError("mode 0 has no processes: start them in mode 1, as in #1 P#0", word)
    priority = _PRIORITIES.get(compiler.reader.peek().key)
    if priority is None:
        moved = read_integer(compiler, "L, H or the number of cells for the process", _MOVED_CELLS)
    else:
        compiler.reader.next()
        compiler.emit(ops.RUNTIME, "pid", word)
        moved = compiler.scope.processor.address_cells
    before = compiler.ops
    frame = compiler.control(word, ops.CONTROLLED, Op(ops.RUNTIME, "spawn", word))
    text = compiler.ops

    def pass_cells() -> None:
        # Locals are the lowest cells of a stack, so the child gets copies of them beneath its own cells.
        named = 0 if moved == COUNT_ON_TOP else _locals_used(text)
        passing = [Op(ops.LOCAL, index, word) for index in range(named)]
        if named:
            passing += rearrange([moved, named], (1, 0), word)
        passing.append(Op(ops.RUNTIME, "own-priority", word) if priority is None else Op(ops.LITERAL, priority, word))
        if moved == COUNT_ON_TOP:
            passing += [Op(ops.OVER, None, word), Op(ops.LITERAL, 1, word), Op(ops.ADD, None, word)]
        else:
            passing.append(Op(ops.LITERAL, moved + named, word))
        before[-1:-1] = passing

    frame.finish = pass_cells


def _locals_used(body: Sequence[Op]) -> int:
    """How many of the lowest cells this text names."""
    named = (op.operand + 1 if op.operation in (ops.LOCAL, ops.SET_LOCAL) else _locals_used(nested(op)) for op in body)
    return max(named, default=0)


words.export("SWITCH", "SWITCH", "Lets the next ready process of the same priority run.", "switch")
words.export("MTSWI", "MTSWI", "Gives the next low-priority process its turn, also from a high-priority one.", "mtswi")
words.export("PID", "PID → address", "Identifies this process, by the address of its VAR.P variables.", "pid")
words.export("PTQ", "PTQ", "Sleeps until the next tick of the clock, of which there are 18.2 a second.", "await-tick")
words.export("I!", "I!", "Makes a process wait for the user, who lets it go on by running I! too.", "attend")
words.wrap(
    "NSWI:",
    "NSWI: …",
    "Keeps other processes of the same priority from taking turns during the controlled text.",
    "begin-steady",
    "end-steady",
)
words.wrap(
    "RCLT:",
    "n RCLT: …",
    "Lets the controlled text start at most n processes, runs further ones as subroutines, and waits for them all.",
    "begin-group",
    "end-group",
)


@words.code("BRK:", "BRK: …", "Installs the controlled text to be run after each Ctrl-C.", needs="set-break-routine")
def on_break(compiler: Compiler, word: Token) -> None:
    def install(routine: ops.Definition) -> None:
        compiler.emit(ops.ADDRESS_OF, (routine, 0), word)
        compiler.emit(ops.RUNTIME, "set-break-routine", word)

    compiler.control_apart(word, install)


def _declare(is_queue: bool, compiler: Compiler, word: Token) -> None:
    scope = compiler.scope

    def declare() -> None:
        name = read_new_name(compiler)
        if is_queue and not name.text.endswith(":"):
            raise CompileError(f"a queue is a control word, so its name ends in a colon: '{name}:'", name.place)
        before = scope.mark()
        narrow = scope.processor.address_cells > 1
        cell = _free_handle(compiler, name) if narrow else scope.allocate(name, scope.processor.cell_bytes)
        scope.add(Rendezvous(name, scope.number, cell, is_queue), before)

    declare_each(compiler, declare)


def _free_handle(compiler: Compiler, name: Name) -> int:
    entries = compiler.session.dictionary.entries
    taken = sum(isinstance(entry, Rendezvous) and entry.mode == compiler.scope.number for entry in entries)
    if taken == len(BYTE_POINTS):
        raise CompileError(f"too many of SCPKT and QUEUE: the limit in an 8-bit mode is {taken}", name.place)
    return BYTE_POINTS[taken]


words.declaration(
    "SCPKT",
    "SCPKT name, …",
    "Declares meeting points: the first process to name one sleeps until a second does. >> name resets it.",
    needs="meet",
)(partial(_declare, False))
words.declaration(
    "QUEUE",
    "QUEUE name:, …",
    "Declares control words that admit one process at a time to their text, in order of arrival. >> name: resets one.",
    needs="enter-queue",
)(partial(_declare, True))


@words.command("PS", "PS", "Lists the processes of this mode, and what each waits for.", needs="spawn")
def list_processes(compiler: Compiler, word: Token) -> None:
    from fifth.inspecting.process_list import describe_processes

    compiler.session.console.write(describe_processes(compiler.mode))
