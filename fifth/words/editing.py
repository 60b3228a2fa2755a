"""Words that load and save texts, and HELP."""

import re
from collections.abc import Callable

from fifth.compiling.compiler import Compiler
from fifth.editing.port import EditorPort
from fifth.errors import CompileError
from fifth.extending.entries import CompilerFunction
from fifth.names.entries import Word
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.source import Place
from fifth.text.splitter import key_of

words = Topic("The editor")

_RAW_WORD = re.compile(r"[^\S\r\n]*(?!\.\.)(\S+)")


def _use_file(compiler: Compiler, word: Token, action: Callable[[EditorPort, str], None]) -> None:
    from editor.compiler import FileProblem

    name, place = compiler.reader.file_name()
    if compiler.session.editor is None:
        raise CompileError(f"{word.quoted} needs the editor, which opens on a terminal; INCLUDE runs a file", word)
    try:
        action(compiler.session.editor, name)
    except FileProblem as problem:
        raise CompileError(str(problem), place) from None


@words.command("LT", "LT name", "Loads a file into the editor as a new working text.")
def load_text(compiler: Compiler, word: Token) -> None:
    _use_file(compiler, word, lambda editor, name: editor.load(name))


@words.command("ST", "ST name", "Saves the editor's source, which holds all definitions and declarations, in a file.")
def save_text(compiler: Compiler, word: Token) -> None:
    _use_file(compiler, word, lambda editor, name: editor.save(name))


@words.command("HELP", "HELP [word | topic]", "Explains a word, lists the words of a topic, or lists the topics.")
def show_help(compiler: Compiler, word: Token) -> None:
    from fifth import glossary

    # The subject is raw text, because names such as MM.B, >>O: and " are several words, or none.
    reader, console = compiler.reader, compiler.session.console
    text = reader.source.text
    first = _RAW_WORD.match(text, reader.position)
    if first is None or (first[1].lower() == "quit" and reader.source.name == "<command line>" and _is_last(first)):
        console.write(glossary.overview())
        return
    second = _RAW_WORD.match(text, first.end())
    pair = glossary.explain(f"{first[1]} {second[1]}") if second else None
    own = compiler.scope.find_entry(key_of(first[1]))
    if second and pair:
        answer, end = pair, second.end()
    elif isinstance(own, Word | CompilerFunction) and own.text:
        answer, end = own.text.text.strip() + "\n", first.end()
    elif own:
        answer, end = f"{own.name} is your own {own.noun}.\n", first.end()
    elif single := glossary.explain(first[1]):
        answer, end = single, first.end()
    else:
        near = glossary.near_names(first[1])
        hint = f"did you mean {' or '.join(near)}?" if near else "HELP alone lists the topics"
        raise CompileError(f"there is no word or topic '{first[1]}': {hint}", Place(reader.source, *first.span(1)))
    reader.seek(end)
    console.write(answer)


def _is_last(word: re.Match[str]) -> bool:
    return not word.string[word.end() :].strip()
