"""KFL: the eight numbered links, and which of them a mode is reached through."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth.compiling import numbers
from fifth.compiling.compiler import Compiler
from fifth.errors import CompileError
from fifth.names.entries import Word
from fifth.network.linked_mode import LINKS, LinkedMode, define_mode
from fifth.network.routes import Route
from fifth.text.reader import Token
from targets.ir import ops
from targets.ir.ops import Definition, Op

if TYPE_CHECKING:
    from fifth.session import Session

_PROTOCOL_BITS = {0: 16, 1: 8, 4: 16}
_COM_SELECTORS = (".1", ".2", ".3", ".4")


def defined_links(session: Session) -> dict[int, tuple[int, Route]]:
    """A part of the session: each link's protocol and route."""
    return {}


def read_link(compiler: Compiler, word: Token) -> None:
    """link ["," protocol "," receive "," send] | "-1" ["," segment]"""
    session, reader, mode = compiler.session, compiler.reader, compiler.session.mode_for_kfl()
    if not isinstance(mode, LinkedMode):
        raise CompileError(f"KFL is for the modes that DEFMD and TARGET make, and {mode.title} is the PC itself", word)
    number = numbers.read_integer(compiler, "the number of a link", range(-1, LINKS))
    has_more = bool(reader.on_line()) and reader.take(",")
    if number == -1:
        if has_more:  # the image is not in the PC's memory, so it needs no place there
            numbers.read_integer(compiler, "a segment")
        mode.reroute(Route(image_only=True))
        return
    links = session.part(defined_links)
    if has_more:
        protocol = _read_protocol(compiler)
        reader.expect(",")
        receive = _read_routine(compiler, 0, 1)
        reader.expect(",")
        link = protocol, _route(session, receive, _read_routine(compiler, 1, 0), word)
    else:
        # Until it is told otherwise, each of the first four links is the COM port one higher.
        default = _route(session, number + 1, number + 1, word)
        link = links.get(number, (int(mode.processor.cell_bits == 8), default))
    protocol, route = link
    if _PROTOCOL_BITS[protocol] > mode.processor.cell_bits:
        raise CompileError(f"{mode.title} has 8-bit cells, and needs protocol 1", word)
    # With no port for it, a board that TARGET has found stays.
    define_mode(session, mode.number, mode.board, None if route.is_simulated and mode.route.port else route)
    links[number] = link
    mode.link_number, mode.calls_others = number, _PROTOCOL_BITS[protocol] > 8


def _read_protocol(compiler: Compiler) -> int:
    place = compiler.reader.peek()
    protocol = numbers.read_integer(compiler, "the number of a protocol")
    if protocol not in _PROTOCOL_BITS:
        raise CompileError(f"there is no protocol {protocol}: 0 and 4 are for 16 bits or more, and 1 for 8", place)
    return protocol


def _read_routine(compiler: Compiler, takes: int, leaves: int) -> Definition | int:
    """["%"] ("SIO" [selector] | name). Gives the word of mode 1, or the number of the COM port."""
    reader, pc = compiler.reader, compiler.session.modes[1]
    reader.take("%")
    name = reader.peek()
    found = pc.find_entry(name.key)
    if found is None and reader.take("sio"):
        return next((port for port, selector in enumerate(_COM_SELECTORS, 1) if reader.take(selector)), 1)
    if not isinstance(found, Word) or found.mode != 1:
        raise reader.expected("SIO.x, or % and a word of mode 1")
    reader.next()
    effect = pc.image.effect(found.definition)
    if effect is not None and effect.leaves - effect.takes != leaves - takes:
        raise CompileError(f"{name.quoted} must {'take' if takes else 'leave'} one byte, and nothing else", name)
    found.used = True
    pc.image.address_of(found.definition)
    return found.definition


def _route(session: Session, receive: Definition | int, send: Definition | int, word: Token) -> Route:
    if isinstance(receive, int) and receive == send:
        port = session.settings.ports.get(receive)
        return Route(port, session.settings.port_bauds.get(receive) if port else None, com=receive)
    return Route(words=(_as_word(session, receive, "serial-in", word), _as_word(session, send, "serial-out", word)))


def _as_word(session: Session, routine: Definition | int, kernel_word: str, word: Token) -> Definition:
    if isinstance(routine, int):
        routine = Definition("", [Op(ops.LITERAL, routine - 1, word), Op(ops.RUNTIME, kernel_word, word)], kernel=True)
    return routine
