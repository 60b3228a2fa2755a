"""Words that forget, hide and list names."""

from fifth import hooks, table
from fifth.compiling.compiler import Compiler
from fifth.compiling.declaring import class_named, read_name_word
from fifth.compiling.numbers import read_mode_number
from fifth.errors import CompileError
from fifth.names.classes import Class
from fifth.names.dictionary import Entry, Key
from fifth.names.variables import Component
from fifth.text.reader import Token
from fifth.text.splitter import Kind

words = table.Topic("The dictionary")


def read_entry(compiler: Compiler) -> Entry:
    """[mode] [class] name. Without a mode, the current mode's entry comes first, then the newest of any."""
    reader, dictionary = compiler.reader, compiler.session.dictionary
    mode = None
    if reader.peek().kind is not Kind.NAME:
        if reader.peek().kind is not Kind.DECIMAL:
            raise reader.expected("a name")
        mode = read_mode_number(compiler)
    word = read_name_word(compiler)
    key: Key = word.key
    owner, selector = class_named(compiler, word), reader.on_line()
    if owner and selector and dictionary.all_named((owner, selector.key)):
        word = reader.next()
        key = owner, word.key
    entries = dictionary.all_named(key)
    if mode is not None:
        entries = [entry for entry in entries if entry.mode in (mode, None)]
    elif entry := compiler.scope.find_entry(key):
        return entry
    if entries:
        return entries[-1]
    if word.key in table.BY_KEY:
        raise CompileError(f"{word.quoted} is built in, and not one of your words", word)
    raise compiler.unknown(word) if mode is None else CompileError(f"mode {mode} has no {word.quoted}", word)


@words.declaration(
    "NEW", "NEW [name]", "Forgets a name and everything newer, or all your words, and frees their space."
)
def forget(compiler: Compiler, word: Token) -> None:
    session = compiler.session
    start = session.dictionary.protected
    if session.runs_under_way:
        raise CompileError("NEW cannot forget words while a program runs", word)
    if named := compiler.reader.on_line():
        entry = read_entry(compiler)
        if entry.index < start:
            raise CompileError(f"'{entry.name}' is part of the saved system, and cannot be forgotten", named)
        start = entry.index
        if session.editor is not None:
            session.editor.set_search(entry.name.text)
    session.dictionary.forget(start)
    session.setups = [setup._replace(entries_before=min(setup.entries_before, start)) for setup in session.setups]
    for hook in hooks.words_forgotten:
        hook(session)


@words.declaration(
    "H<",
    "H< [mode] name, … [%]",
    "Hides the names since the oldest listed one (with %, since the first), but for those listed and the newest.",
)
def hide(compiler: Compiler, word: Token) -> None:
    reader, dictionary = compiler.reader, compiler.session.dictionary
    listed: list[Entry] = []
    while not (from_first := reader.take("%")):
        listed.append(read_entry(compiler))
        following = reader.on_line()
        if not reader.take(",") and not (following and following.key == "%" and _ends_line(compiler)):
            break
    start = min([entry.index for entry in listed] + [dictionary.protected] * from_first)
    keep = {*listed, *dictionary.visible[-1:]}
    keep |= {entry.name.owner for entry in keep if entry.name.owner}
    for entry in reversed(dictionary.visible):
        if entry.index < start:
            break
        # A class that is kept or hidden takes its members with it. A record needs all its components.
        owner = entry.name.owner
        if owner and (owner.index >= start or isinstance(entry, Component)):
            keep.add(entry)
    dictionary.hide(start, keep)


def _ends_line(compiler: Compiler) -> bool:
    """Whether the next word is the last on its line."""
    reader = compiler.reader
    before = reader.position
    reader.next()
    last = reader.on_line() is None
    reader.seek(before)
    return last


@words.command("LIST", "LIST [class]", "Lists your words and then the built-in ones, or the members of a class.")
def list_words(compiler: Compiler, word: Token) -> None:
    from fifth.inspecting import listing

    following = compiler.reader.on_line()
    owner: Class | None = class_named(compiler, following) if following else None
    if owner is None:
        listing.list_words(compiler.mode)
    else:
        compiler.reader.next()
        listing.list_members(compiler.mode, owner)


@words.command("ULIST", "ULIST [title]", "Lists your words and members with their addresses; u marks those never used.")
def list_addresses(compiler: Compiler, word: Token) -> None:
    from fifth.inspecting import listing

    title = compiler.reader.on_line()
    is_title = title is not None and title.key not in table.BY_KEY
    if title is not None and is_title:
        compiler.reader.next()
        listing.print_addresses(compiler.mode, title.text if title.kind is not Kind.STRING else title.string)
    else:
        listing.list_addresses(compiler.mode)
