"""Words that give modes their processors, and that reach from one processor to another."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from fifth import hooks, limits
from fifth.compiling import numbers
from fifth.compiling.compiler import Compiler
from fifth.errors import CompileError, FifthError
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.splitter import Kind
from targets.i8086.pc.host import Mode as PcMode

if TYPE_CHECKING:
    from fifth.session import Session

words = Topic("Modes and links")

_LINKED_MODES = range(2, limits.MODES)
# Host services, numbered as in kernels/pc/remote.5th.
_SERVICES = {4: "begin_call", 5: "poll_call", 6: "end_callback", 7: "begin_listening", 8: "call_and_wait"}


@words.declaration(
    "TARGET",
    'TARGET n board ["port"]',
    "Makes mode n a board (pc, 8051, z80, rv32): simulated, unless a port (a device, or a URL) leads to it.",
)
def target(compiler: Compiler, word: Token) -> None:
    from fifth.network.linked_mode import define_mode
    from fifth.network.routes import Route
    from fifth.network.targets import LinkTarget

    reader = compiler.reader
    number = numbers.read_integer(compiler, "a mode number", _LINKED_MODES)
    if reader.on_line() is None:
        raise reader.expected("the name of a board on this line")
    board, place = reader.file_name()
    following = reader.on_line()
    port = reader.string() if following and following.is_string else None
    if port == "":
        raise CompileError("the name of the port is empty", following)
    try:
        mode = define_mode(compiler.session, number, board, Route(port))
    except CompileError as error:
        raise CompileError(error.cause, place) from None
    if port and isinstance(mode.target, LinkTarget):
        mode.target.connect()


@words.declaration(
    "DEFMD", "DEFMD n -k", "Makes mode n a board like that of mode k, simulated until KFL says otherwise."
)
def define_like(compiler: Compiler, word: Token) -> None:
    from fifth.network.linked_mode import define_mode

    number = numbers.read_integer(compiler, "a mode number", _LINKED_MODES)
    like = numbers.read_integer(compiler, "minus the mode to copy,", range(1 - limits.MODES, 1))
    define_mode(compiler.session, number, compiler.session.mode_numbered(-like).board, None)
    compiler.session.last_defmd = number


@words.declaration(
    "KFL",
    "KFL link [, protocol, %receive, %send];  KFL -1",
    "Says how this mode is reached: through two words of mode 1, or SIO.x for a COM port. With -1 it is only an image.",
)
def choose_link(compiler: Compiler, word: Token) -> None:
    from fifth.network.kfl import read_link

    read_link(compiler, word)


@words.command("RELOAD", "RELOAD [n]", "Connects to the board of this mode, or of mode n, anew and sends all its code.")
def reload(compiler: Compiler, word: Token) -> None:
    from fifth.network.targets import LinkTarget

    session = compiler.session
    following = compiler.reader.on_line()
    if following is not None and following.kind is Kind.DECIMAL:
        modes = [session.mode_numbered(numbers.read_mode_number(compiler))]
    else:
        modes = [session.mode] if session.mode.number > 1 else list(session.modes.values())
    targets = [mode.target for mode in modes if isinstance(mode.target, LinkTarget)]
    if not targets:
        raise CompileError("there is no linked board to reload", word)
    for each in targets:
        each.reload()


@words.code("#", "#n …", "Compiles the controlled text for mode n, and runs it there. No cells are passed.")
def in_mode(compiler: Compiler, word: Token) -> None:
    from fifth.network.excursions import compile_excursion

    compile_excursion(compiler, numbers.read_mode_number(compiler), word)


@words.code("KMOVE", "mode from mode to count KMOVE", "Copies bytes from the data of one mode to that of another.")
def move_between_modes(compiler: Compiler, word: Token) -> None:
    from fifth.network.objects import MOVER, compile_built_in_call

    compile_built_in_call(compiler, MOVER, word)


words.export(
    "LISTEN",
    "link LISTEN",
    "Starts a high-priority process that serves the calls which processes on that link's board make to the PC.",
    "listen",
    modes=(1,),
)


def _serve(session: Session, method: str, caller: PcMode) -> None:
    from fifth.network.exchange import Exchange

    getattr(session.part(Exchange), method)(caller)


def _start(session: Session) -> None:
    session.pc.services |= {number: partial(_serve, session, method) for number, method in _SERVICES.items()}
    for number, where in session.settings.targets.items():
        from fifth.network.linked_mode import define_mode
        from fifth.network.routes import Route

        board, _, port = where.partition("@")
        try:
            define_mode(session, number, board, Route(port or None))
        except CompileError as error:
            raise FifthError(f"target {number}: {error.cause}") from None


def _forget_objects(session: Session) -> None:
    if len(session.modes) > 1:
        from fifth.network.objects import Objects

        session.part(Objects).forget_lost()


hooks.session_started.append(_start)
hooks.words_forgotten.append(_forget_objects)
