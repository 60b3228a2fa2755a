"""The keyboard, and taking a line of input apart."""

from fifth.compiling.compiler import Compiler
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.splitter import Kind
from targets import console
from targets.ir import ops

words = Topic("Input")

words.export("KEY", "KEY → 0 | code -1", "Takes a key if one has been pressed.", "key")
words.export("WAIT", "WAIT → flag", "Reads a key, and tells whether it was a space.", "wait-for-space")
words.export(
    "INP1",
    "length INP1 → code",
    "Reads a line of at most this length, and gives the key that ended it. 0 reads one key; -1 goes on with the line.",
    "read-line",
)
words.export("WORT", "WORT", "Takes the next word of the line into WBUF, in capitals.", "read-word")
words.export("EOL", "EOL → flag", "Tells whether the line has no more words.", "end-of-line?")
words.export(
    "RDPAR", "RDPAR → x", "Takes a number from the line. If there is none, the result and ZTYP are 0.", "read-number"
)
words.export_variable("WBUF", "WBUF[i] → byte", "Holds the word that WORT or FILE NAME took.", "wbuf")
words.export_variable("WLEN", "WLEN → n", "Holds the length of the word in WBUF.", "wlen")
words.export_variable("ZEXT", "ZEXT → x", "Holds the high half of the number that RDPAR took.", "zext")
words.export_variable(
    "ZTYP",
    "ZTYP → n",
    "Tells what RDPAR took: 0 nothing, 1 decimal, 2 hex, 3 character, 4 address, 5 long hex, near $8000 a float.",
    "ztyp",
)
words.wrap(
    "LINE:",
    "LINE: …",
    "Makes what the controlled text prints the line that WORT and RDPAR read.",
    "begin-line",
    "end-output",
    spellings=(">>LINE:",),
)


@words.code(
    "TOKEN",
    "TOKEN a, b, … → index -1 | 0",
    "Takes the next word of the line if it is in the list, and gives its place there, counting from 0.",
    needs="read-token",
)
def token(compiler: Compiler, word: Token) -> None:
    reader = compiler.reader
    entries = bytearray()
    while not entries or reader.take(","):
        if reader.peek().kind in (Kind.END, Kind.STRING, Kind.OPEN_STRING):
            raise reader.expected("a word for the list")
        entry = reader.next()
        entry.check_length()
        text = console.encode("".join(map(capital, entry.text)))[:255]
        entries += bytes([len(text)]) + text
    compiler.emit(ops.BYTES_ADDRESS, bytes(entries) + b"\0", word)
    compiler.emit(ops.RUNTIME, "read-token", word)


def capital(character: str) -> str:
    """As WORT does it: a letter of code page 437 stays small if its capital is not there, and so does Greek."""
    capital = character.upper()
    if console.FOREIGN.match(character):
        return capital
    return capital if len(capital) == 1 and character < "\u0100" and not console.FOREIGN.match(capital) else character


@words.code(".FP", "x .FP → float", "Turns the number that RDPAR has just taken into a float.", needs="parse-float")
def to_float(compiler: Compiler, word: Token) -> None:
    compiler.emit(ops.RUNTIME, "parse-float", word)
    compiler.emit(ops.RUNTIME, "%parsed-float", word)
    compiler.emit(ops.READ, ops.Access(ops.Width.FLOAT, based=True), word)
