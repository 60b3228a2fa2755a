"""Says why a word is unknown, and what may have been meant."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from fifth.errors import CompileError
from fifth.extending.entries import CompilerFunction
from fifth.names.dictionary import Entry
from fifth.names.entries import Word
from fifth.text.reader import Token
from fifth.text.splitter import key_of

if TYPE_CHECKING:
    from fifth.compiling.compiler import Compiler

_FILE_NAME = re.compile(r"\S{1,255}")
_SIGNS = (";", "?", "+", "-", "*", "/", "=", "<", ">")
_OPERATOR_INSIDE = re.compile(r"([^-+*/<>=]+)([-+*/]|[<>=]+)([^-+*/<>=]+)")
# What those who know Forth or C will type, and what Fifth has in its place.
_FOREIGN = {
    ".": "?",
    ":": "text >: name",
    "drop": "RM",
    "nip": "RMN",
    "pick": "STK",
    "rot": "OBJ n m, a, b, c with locals",
    "depth": "USP",
    "mod": "/R RM",
    "/mod": "/R",
    "xor": "EOR",
    "negate": "--",
    "invert": "NOT",
    "lshift": "SHL",
    "rshift": "SHR",
    "==": "=",
    "!=": "<>",
    "@": "MM",
    "c@": "MM.B",
    "emit": "OUT",
    "spaces": "SPS",
    "variable": "VAR",
    "constant": "CONST",
    "recurse": "!R",
    "execute": "!",
    "leave": "BR",
    "break": "BR",
    "forget": "NEW",
    "words": "LIST",
    "bye": "QUIT",
    ">r": ">> FADR",
    "r>": "FADR",
    **dict.fromkeys(("then", "endif"), "IF( … ) ELSE( … )"),
    **dict.fromkeys(("do", "loop", "for"), "( n IT: … )"),
    **dict.fromkeys(("begin", "until", "while"), "( REP: … c( BR )q … )"),
}


def unknown_word(compiler: Compiler, word: Token) -> CompileError:
    word.check_length()
    signature = compiler.definition.signature
    if signature and word.key in map(key_of, signature.locals):
        return CompileError(f"the local {word.quoted} is out of reach: this text runs on a stack of its own", word)
    if not compiler.in_kernel and (others := compiler.session.dictionary.all_named(word.key)):
        return CompileError(_in_another_mode(others[-1], word), word)
    return CompileError(f"unknown word {word.quoted}{_hint(compiler, word)}", word)


def _in_another_mode(entry: Entry, word: Token) -> str:
    cause = f"{word.quoted} belongs to mode {entry.mode}"
    if isinstance(entry, CompilerFunction):
        return f"{cause}: open it with CF: CF: to have it serve all modes"
    if entry.mode == 0:
        return f"{cause}, whose words serve only there and in compiler functions"
    if isinstance(entry, Word):
        return f"{cause}: make it an OBJ to call it from another mode"
    return f"{cause}: other modes can use it only through an OBJ of that mode"


def _source_file_at(word: Token) -> str | None:
    """`ipu program.5th` is what other languages have taught."""
    text, start = word.source.text, word.start
    while start and not text[start - 1].isspace():
        start -= 1
    name = _FILE_NAME.match(text, start)
    is_source = name and (name[0].lower().endswith(".5th") or os.path.isfile(name[0] + ".5th"))
    return name[0] if name and is_source else None


def _hint(compiler: Compiler, word: Token) -> str:
    import difflib

    if word.source.path is None and (file := _source_file_at(word)):
        return f"; to run that file, write INCLUDE {file}"

    def is_known(part: str) -> bool:
        return part.isdigit() or bool(part and compiler.find(part))

    key = word.key
    if key in _FOREIGN:
        return f"; in Fifth that is '{_FOREIGN[key]}'"
    for sign in (*_SIGNS, "("):
        if key.endswith(sign) and is_known(key.removesuffix(sign)):
            return f"; put a space before '{sign}'"
    if (parts := _OPERATOR_INSIDE.fullmatch(key)) and is_known(parts[1]) and is_known(parts[3]):
        return f"; put spaces around '{parts[2]}'"
    if key.startswith("-") and is_known(key[1:]):
        return "; put a space after '-'" if compiler.algebraic else f"; '{word.text[1:]} --' negates"
    if compiler.reader.peek().key == "(" and compiler.find(key + "("):
        return f"; write '{word.text}(' without a space"
    names = {key_of(name): name for name in (*compiler.scope.names(), *compiler.locals)}
    similar = [name for name in names if abs(len(name) - len(key)) < 4]
    near = difflib.get_close_matches(key, similar, 1, 0.65)
    return f"; did you mean '{names[near[0]]}'?" if near else ""
