"""The `ipu` command."""

import gc
import os
import re
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

from fifth import options
from fifth.errors import FifthError, cause_of, printable
from fifth.options import OPTIONS, CommandLine, UsageError
from fifth.session import Session
from fifth.settings import Settings, SettingsError, load_settings
from fifth.standard_console import StandardConsole
from fifth.table import import_all
from fifth.text.source_files import MAX_FILE_BYTES, UnreadableFile, decode_source
from fifth.text.splitter import FILE_WORDS, split
from targets.console import Console
from targets.engine import ctrl_c

FAILED, BAD_USAGE, INTERNAL_ERROR, INTERRUPTED = 1, 2, 70, 130
_OPTION = re.compile(r"--[A-Za-z]")  # `--` alone is the word that negates
# Operation trees are many small objects that live long, which the collector's default would scan over and over.
_COLLECTOR_THRESHOLDS = (5_000, 100)


def collect_garbage_rarely() -> None:
    gc.set_threshold(*_COLLECTOR_THRESHOLDS)


def main(arguments: Sequence[str] | None = None) -> int:
    collect_garbage_rarely()
    ctrl_c.repeat_when_lost()
    console = StandardConsole()
    try:
        status, message = _outcome(sys.argv[1:] if arguments is None else arguments, console)
        console.end_line()
        if message:
            console.write_error(printable(message) + "\n")
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        # Nobody reads any more. Python would complain of it again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        status = 0 if isinstance(sys.exception(), BrokenPipeError) else FAILED
    finally:
        console.close()
    return status


def _outcome(arguments: Sequence[str], console: StandardConsole) -> tuple[int, str]:
    try:
        return _run(parse(arguments), console), ""
    except FifthError as error:
        return FAILED, ("" if error.place else "ipu: ") + str(error)
    except (UsageError, SettingsError) as error:
        return BAD_USAGE, f"ipu: {error}"
    except KeyboardInterrupt:
        return INTERRUPTED, "ipu: interrupted"
    except BrokenPipeError:
        raise
    except UnreadableFile as error:
        return FAILED, f"ipu: error: {error}"
    except OSError as error:
        return FAILED, f"ipu: error: {cause_of(error)}"
    except Exception as error:
        if os.environ.get("FIFTH_TRACEBACK"):
            raise
        return INTERNAL_ERROR, f"ipu: internal error: {error!r}; FIFTH_TRACEBACK=1 shows where"


def parse(arguments: Sequence[str]) -> CommandLine:
    import_all(options.__name__, os.path.dirname(options.__file__))
    command = CommandLine()
    remaining = iter(["--help"] if list(arguments) == ["-h"] else arguments)
    for argument in remaining:
        if not _OPTION.match(argument):
            command.words.append(argument)
            continue
        name, equals, attached = argument.partition("=")
        if name not in OPTIONS:
            raise UsageError(f"unknown option {name}; {_hint_for_option(name)}")
        wanted = OPTIONS[name].value
        if wanted is None and equals:
            raise UsageError(f"{name} takes no value")
        value = attached if equals or wanted is None else next(remaining, "")
        if wanted is not None and (not value or (not equals and _OPTION.match(value))):
            raise UsageError(f"{name} needs a value: {name} {wanted}")
        command.options.setdefault(name, []).append(value)
    return command


def _hint_for_option(name: str) -> str:
    import difflib

    near = difflib.get_close_matches(name.lower(), OPTIONS, 1, 0.8)
    return f"did you mean {near[0]}?" if near else "ipu --help lists the options"


def _run(command: CommandLine, console: StandardConsole) -> int:
    overrides: dict[str, Any] = {}
    for name, values in command.options.items():
        if configure := OPTIONS[name].configure:
            for value in values:
                configure(overrides, value)
    settings = Settings() if "--help" in command.options else load_settings(**overrides)
    for name in sorted(command.options, key=lambda name: name != "--help"):
        if job := OPTIONS[name].main:
            return job(command, settings)
    make_session = partial(_new_session, command, settings)
    text, name = _text_of(command.words), "<command line>"
    if console.interactive and not any(text[start:end].lower() == "quit" for _, start, end in split(text)):
        from fifth.editing.interactive import interact

        return interact(make_session, text)
    with make_session(console) as session:
        if not command.words:  # only now, because the command of a saved system may read keys
            name = "<stdin>"
            program = decode_source(console.read_rest(MAX_FILE_BYTES + 1), name, settings.encoding)
            text = program.text
            if program.note:
                console.write_error(program.note + "\n")
        session.run(text, name)
    return 0


def _new_session(command: CommandLine, settings: Settings, console: Console) -> Session:
    session = Session(console, settings)
    try:
        # A saved system runs its command, which the other options must be ready for.
        for name, values in sorted(command.options.items(), key=lambda option: option[0] == "--system"):
            if prepare := OPTIONS[name].prepare:
                prepare(session, values[-1])
    except BaseException:
        session.close()
        raise
    return session


def _text_of(words: list[str]) -> str:
    """The shell has taken the quotes off a file name with spaces in it, so they are put back."""
    quoted = [
        f'"{word}"' if before.lower() in FILE_WORDS and " " in word and '"' not in word else word
        for before, word in zip(["", *words], words, strict=False)
    ]
    return " ".join(quoted)
