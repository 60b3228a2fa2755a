"""The services by which a running program uses the editor and the compiler: INP, EDIT, >>TEXT: and SETMD.

Without the editor, texts come from the keyboard and go to standard output.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from fifth import limits
from fifth.compiling.compiler import Compiler, located
from fifth.consoles import read_line
from fifth.errors import CompileError, RunError
from fifth.extending.shared_cells import read_variable, write_variables
from fifth.extending.text_input import END_OF_TEXT, EditedText
from fifth.extending.uses import uses_under_way
from fifth.text.reader import Reader
from fifth.text.source import Source
from targets.faults import BuildError, Fault, RunFault
from targets.i8086.pc import host

if TYPE_CHECKING:
    from fifth.session import Session

_SAME_TEXT, _KEEP_OLD_TEXT = 0xFFFF, 0xFF  # values of CFLG; 0 asks for a new text


def _compile_input(session: Session, caller: host.Mode) -> None:
    if session.editor is None:
        line = read_line(session.console)
        if line is None:
            raise RunFault(Fault.END_OF_INPUT, session.pc.trace())
        caller.push(_compile(session, line))
        return
    text, message, offset = "", "", None
    while True:
        text = session.editor.edit(text, message, offset)[0]
        try:
            caller.push(_compile(session, text))
            return
        except CompileError as error:
            message = error.cause
            offset = error.place.start if error.place and error.place.source.text is text else None


def _compile(session: Session, text: str) -> int:
    """The address of the text's code, which the next INP or run of its mode uses again."""
    if len(session.compilers) > limits.INCLUDE_DEPTH:
        raise RunError(f"INP is nested too deeply: the limit is {limits.INCLUDE_DEPTH}")
    for mode in session.modes.values():
        mode.spare_running_text(session.pc.trace())
    compiler = Compiler(Reader(Source(text, "<input>")), session.mode, session)
    session.compilers.append(compiler)
    try:
        end = compiler.compile_text()
        mode = compiler.mode
        try:
            address = mode.image.place_temporary(compiler.take_pending(end))
        except BuildError as error:
            raise located(error, end) from None
    finally:
        session.compilers.pop()
    write_variables(session, fext=address >> 16)
    mode.download()
    return address & 0xFFFF


def _edit(session: Session, caller: host.Mode) -> None:
    edited, wish = session.part(EditedText), read_variable(session, "cflg")
    if session.editor is not None:
        if wish == _KEEP_OLD_TEXT and edited.text:
            session.editor.append(edited.text)
        text, second_key = session.editor.edit(edited.text if wish == _SAME_TEXT else "")
    else:
        lines = [edited.text] if wish == _SAME_TEXT else []
        while (line := read_line(session.console)) not in (None, END_OF_TEXT):
            lines.append(f"{line}\n")
        text, second_key = "".join(lines), False
    if len(text) > limits.EDITED_TEXT:
        raise RunError(f"this text is too long for EDIT: the limit is {limits.EDITED_TEXT} characters")
    edited.text = text
    write_variables(session, cflg=-second_key, tlin=0, line_length=0, line_position=0)
    for use in session.part(uses_under_way)[-1:]:
        use.window.replaced = True


def _collect_text(session: Session, caller: host.Mode) -> None:
    if session.editor is not None:
        session.program_console.collecting.append([])


def _append_text(session: Session, caller: host.Mode) -> None:
    if session.editor is not None and session.program_console.collecting:
        session.editor.append("".join(session.program_console.collecting.pop()))


def _set_mode(session: Session, caller: host.Mode) -> None:
    (number,) = caller.pop(1)
    if number >= limits.MODES:
        raise RunError(f"SETMD needs a mode from 0 to {limits.MODES - 1}, but got {number}")
    mode = session.mode_numbered(number)
    for use in session.part(uses_under_way)[-1:]:
        if use.compiler.pending and mode is not session.mode:
            raise CompileError("SETMD cannot change the mode while text is pending")
        if not use.compiler.pending:
            use.compiler.scope = mode
    session.mode = mode


SERVICES = {"input": _compile_input, "edit": _edit, "collect": _collect_text, "append": _append_text, "mode": _set_mode}
