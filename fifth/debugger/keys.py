"""What the editor's keys ask of the debugger. Each gives the message for the user."""

from editor.compiler import DebugCommand
from fifth.debugger.debugger import Move, debugger_of
from fifth.errors import FifthError
from fifth.session import Session
from fifth.text.source import Source
from fifth.text.splitter import key_of
from targets.faults import BuildError


def toggle_breakpoint(session: Session, text: str, offset: int) -> str:
    debugger = debugger_of(session)
    toggled = debugger.breakpoints.toggle(text, offset)
    if toggled is None:
        return "Put the cursor on a word first; F5 opens the source"
    point, is_set = toggled
    note = debugger.unreachable_note() if is_set else ""
    return _applied(session, f"{'Set a' if is_set else 'Removed the'} breakpoint at {point}" + f"; {note}" * bool(note))


def carry_out(session: Session, command: DebugCommand, name: str) -> str:
    debugger = debugger_of(session)
    if command == "watch":
        is_on = any(key_of(watch.name) == key_of(name) for watch in debugger.writes.watches)
        try:
            session.read(Source(f"{'unwatch' if is_on else 'watch'} {name}"))
        except FifthError as error:
            return error.cause
        return f"{name} is no longer watched" if is_on else f"A write to {name} will stop the program"
    if command in ("trace", "show"):
        is_on = debugger.tracing if command == "trace" else debugger.writes.showing
        debugger.obey("un" * is_on + command)
        return _applied(session, f"{command.upper()} is {'off' if is_on else 'on'}")
    if debugger.stop is None:
        debugger.steps_next_run = True
    else:
        debugger.move = debugger.last_move if command == "again" else Move(command)
    return ""


def _applied(session: Session, message: str) -> str:
    try:
        debugger_of(session).changed()
    except BuildError as error:
        return error.cause
    except OSError as error:
        return str(error)
    return message
