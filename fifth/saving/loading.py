"""Makes a new session into a saved system."""

from __future__ import annotations

from base64 import b64decode
from typing import TYPE_CHECKING

from fifth import limits, table
from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import read_integer
from fifth.errors import FifthError
from fifth.extending.entries import CompilerFunction, Structure
from fifth.modes import SETUP_WORDS, Mode, ModeMark, Setup
from fifth.names.entries import Word
from fifth.network.linked_mode import define_mode
from fifth.network.objects import MAX_OBJECTS, Objects
from fifth.saving import container, placing
from fifth.saving.container import BadSystem
from fifth.saving.reading import MODES, DocumentReader, Json, integer, typed
from fifth.text.including import find_file
from fifth.text.reader import Reader
from fifth.text.source import Place
from targets.faults import BuildError
from targets.ir.ops import Definition, Space

if TYPE_CHECKING:
    from fifth.session import Session


def load_system(session: Session, name: str) -> None:
    """Load the file into a session that has no words yet."""
    if session.dictionary.entries:
        raise FifthError("a saved system can only be loaded into a new session")
    path = find_file(name, container.ENDING, "")
    try:
        with open(path, "rb") as file:
            document = container.unpack(file.read(limits.SAVED_SYSTEM_BYTES + 1))
        mode, command = _Loader(session, document).load()
    except FileNotFoundError:
        raise FifthError(f"cannot find the saved system '{name}', with or without {container.ENDING}") from None
    except OSError as error:
        raise FifthError(f"{path} cannot be loaded: {error.strerror or error}") from None
    except BadSystem as problem:
        raise FifthError(f"{path} {problem}") from None
    except (BuildError, FifthError) as error:
        raise FifthError(f"{path} cannot be loaded: {error.cause}") from None
    except Exception:
        # The checksum vouches for a file that BUILD wrote. One made by other means may hold operations that the
        # code generators never meet, and make them fail in any way.
        raise FifthError(f"{path} is damaged: its contents make no sense") from None
    session.start_command = mode.number, command


class _Loader:
    def __init__(self, session: Session, document: Json) -> None:
        self._session = session
        self._document = document
        self._reader = DocumentReader(session, document)
        self._modes = {integer(described["number"], MODES): described for described in document["modes"]}
        self._code: dict[Mode, placing.Code] = {}
        self._marks: list[ModeMark] = []

    def load(self) -> tuple[Mode, Definition]:
        """If it fails, the session is left without any of the system's words."""
        session = self._session
        mode, algebraic = session.mode, session.algebraic
        try:
            return self._load()
        except BaseException:
            session.dictionary.forget(0)
            session.dictionary.protected = 0
            for mark in self._marks:
                mark.scope.image.islands.clear()
                mark.restore()
            session.part(Objects).by_number.clear()
            session.mode, session.algebraic, session.setups = session.modes[mode.number], algebraic, []
            raise

    def _load(self) -> tuple[Mode, Definition]:
        session, document = self._session, self._document
        for number, described in self._modes.items():
            if number > 1:
                self._define_mode(number, typed(described["board"], str))
        self._prepare_new_modes()
        self._enter_names()
        for number, described in self._modes.items():
            mode = session.mode_numbered(number)
            placing.place_words(mode, self._code[mode])
            pointer = integer(described["code pointer"], range(mode.processor.address_limit + 1))
            mode.image.code_pointer = max(mode.image.code_pointer, min(pointer, mode.image.kernel_code_start))
        self._check_words()
        self._number_objects()
        session.mode = session.mode_numbered(integer(document["mode"], MODES))
        session.algebraic = bool(document["algebraic"])
        number, index = document["command"]
        mode, command = session.mode_numbered(integer(number, MODES)), self._reader.definition(index)
        typed(command.place, Place)
        mode.image.place_temporary(command)  # to see that it compiles
        return mode, command

    def _define_mode(self, number: int, board: str) -> None:
        chosen = self._session.modes.get(number)
        if chosen is not None and chosen.board != board:
            raise FifthError(f"its mode {number} is a {board}, but the settings make that a {chosen.board}")
        define_mode(self._session, number, board, None)

    def _prepare_new_modes(self) -> None:
        for number, described in self._modes.items():
            mode = self._session.mode_numbered(number)
            if mode not in self._code and mode.board == described["board"]:
                self._prepare(mode, described)

    def _number_objects(self) -> None:
        for number, mode, index in self._document["objects"]:
            definition = self._reader.definition(index)
            self._session.mode_numbered(integer(mode, MODES)).address_of(definition)
            self._session.part(Objects).by_number[integer(number, range(MAX_OBJECTS))] = mode, definition

    def _prepare(self, mode: Mode, described: Json) -> None:
        image, addresses = mode.image, range(mode.processor.address_limit)
        self._marks.append(mode.mark())
        mode.soft_floats = bool(described["soft floats"])
        image.data_pointer = integer(described["data pointer"], range(addresses.stop + 1))
        if mode.number < 2:
            start, data = integer(described["data"][0], image.memory.data), b64decode(described["data"][1])
            mode.target.write(Space.DATA, start, data[: max(image.system_data_start - start, 0)])
        self._code[mode] = [
            (typed(image.resolve(self._reader.word(word)), Definition), None if at is None else integer(at, addresses))
            for word, at in described["code"]
        ]
        placing.reserve_addresses(mode, self._code[mode])

    def _enter_names(self) -> None:
        """The declarations that set up modes come at their old turn, since they may name constants and words."""
        dictionary, entries = self._session.dictionary, self._reader.entries
        for count, number, text in self._document["setups"]:
            for entry in entries[len(dictionary.entries) : integer(count, range(len(entries) + 1))]:
                dictionary.add(entry)
            self._set_up(Setup(count, integer(number, MODES), self._reader.place(text)))
        for entry in entries[len(dictionary.entries) :]:
            dictionary.add(entry)
        described = self._document["entries"]
        dictionary.hide(0, {entry for entry, about in zip(entries, described, strict=True) if not about["hidden"]})
        dictionary.protected = len(entries)

    def _set_up(self, setup: Setup) -> None:
        session = self._session
        session.mode = session.mode_numbered(setup.mode)
        reader = Reader(setup.text.source, setup.text.start, setup.text.end)
        word = reader.next()
        if word.key not in SETUP_WORDS:
            raise ValueError("no declaration of a mode")
        compiler = Compiler(reader, session.mode, session)
        number = setup.mode if word.key == "kfl" else read_integer(compiler, "a mode number")
        if number in session.settings.targets:  # an option or ipu.toml has the last word on where a board is
            session.setups.append(setup)
            return
        reader.seek(word.end)
        table.BY_KEY[word.key].compile(compiler, word)
        self._prepare_new_modes()

    def _check_words(self) -> None:
        """Every name must work from now on."""
        for entry in self._reader.entries:
            mode = self._session.mode_numbered(entry.mode) if entry.mode is not None else None
            if isinstance(entry, CompilerFunction | Structure):
                self._session.mode_numbered(0).image.address_of(entry.definition)
            elif isinstance(entry, Word) and mode is not None:
                mode.image.place(entry.definition)
