"""Words that define compiler functions, and those that mode 0 has for writing them."""

from fifth.compiling.compiler import Compiler
from fifth.compiling.numbers import Form, integer_of, little_endian, read_number
from fifth.errors import CompileError
from fifth.extending.entries import CompilerFunction
from fifth.names.dictionary import Name
from fifth.names.variables import Variable, bytes_of
from fifth.table import Topic
from fifth.text.reader import Token
from fifth.text.source import Place
from targets.ir import ops
from targets.ir.ops import Definition, Space

words = Topic("Extending the compiler")

_ACCESS_SELECTORS = ("", ".b", ".d", ".f")


@words.code(
    "CF:",
    "CF: … >: name;  CF: CF: … >: name",
    "Opens a definition in mode 0 that runs whenever this mode's text, or after two CF: any mode's, names it.",
)
def open_function(compiler: Compiler, word: Token) -> None:
    if compiler.pending or compiler.quoting:
        raise CompileError("CF: must open its definition, but text is pending: end that with ';' or '>: name'", word)
    served = None if compiler.reader.take("cf:") else compiler.mode
    home = compiler.session.mode_numbered(0)

    def enter(name: Name, definition: Definition) -> None:
        before = home.mark()
        home.image.place(definition)
        home.image.address_of(definition)
        text = Place(word.source, compiler.step_start, compiler.reader.position)
        home.add(CompilerFunction(name, served.number if served else None, definition, text), before)

    compiler.scope, compiler.served, compiler.naming = home, served, enter


@words.code("SET", "SET %variable value", "Writes to a variable of mode 0 at once, also from inside a definition.")
def set_variable(compiler: Compiler, word: Token) -> None:
    reader, home = compiler.reader, compiler.session.mode_numbered(0)
    served, compiler.served = compiler.served, home
    operand = reader.peek()
    variable = read_number(compiler)
    compiler.served = served
    is_code = variable and variable.code is not None and not variable.is_kernel_variable
    if variable is None or variable.form not in (Form.ADDRESS, Form.HEX) or is_code or (variable.mode or 0) > 1:
        raise CompileError("SET needs the address of a variable of mode 0, as in SET %level 7", operand)
    address, operand = integer_of(compiler, variable, operand), reader.peek()
    number = read_number(compiler)
    if number is None:
        raise reader.expected("the value")
    data = little_endian(integer_of(compiler, number, operand), _size_at(compiler, address), operand)
    home.download()
    home.target.write(Space.DATA, address, data)
    compiler.end_step_if_idle()


def _size_at(compiler: Compiler, address: int) -> int:
    for entry in reversed(compiler.session.dictionary.entries):
        if not isinstance(entry, Variable) or entry.mode not in (0, 1) or entry.base or entry.access.space is Space.IO:
            continue
        if 0 <= address - entry.access.offset < entry.layout.size(16):
            return bytes_of(entry.layout.width, 16)
    return 2


@words.code(
    "M(",
    "M( … );  M( #n … )",
    "Compiles the text at the place of use, for the mode that is being served or for mode n.",
    needs="compile-quotation",
)
def macro(compiler: Compiler, word: Token) -> None:
    from fifth.extending.quotations import quote_bracket

    quote_bracket(compiler, word)


@words.code(
    "CP'",
    "CP'word;  x CP'NN;  address CP'SV;  %word CP'FC;  %object CP'OB",
    "Compiles a word; NN a literal, SV a read or write of a variable (also .B .D .F), FC a call, OB an object's call.",
    needs="compile-quotation",
)
def compile_word(compiler: Compiler, word: Token) -> None:
    from fifth.extending.quotations import quote_word

    reader = compiler.reader
    if reader.take("sv"):
        selector = reader.next().key if reader.peek().key in _ACCESS_SELECTORS[1:] else ""
        compiler.emit(ops.LITERAL, _ACCESS_SELECTORS.index(selector), word)
        compiler.emit(ops.RUNTIME, "compile-access", word)
    elif service := {"nn": "compile-literal", "fc": "compile-call", "ob": "compile-object-call"}.get(reader.peek().key):
        reader.next()
        compiler.emit(ops.RUNTIME, service, word)
    else:
        quote_word(compiler, word)


@words.code(
    "DS",
    "n ALLOC DS …",
    "Declares the name that follows in the text. The controlled text runs at each use of it, given its address.",
    needs="declare-structure",
)
def declare_structure(compiler: Compiler, word: Token) -> None:
    def finish(use: Definition) -> None:
        compiler.session.modes[0].expose(use)
        compiler.emit(ops.ADDRESS_OF, (use, 0), word)
        compiler.emit(ops.RUNTIME, "declare-structure", word)

    compiler.control_apart(word, finish)


for name, usage, help, kernel_word in (
    ("BYTE0", "x BYTE0", "Places the low byte of x in the code being compiled.", "place-byte"),
    ("WORD0", "x WORD0", "Places x in the code being compiled, low byte first.", "place-cell"),
    ("CPSR", "%word CPSR", "Compiles a call of the code at this address.", "compile-call"),
    (
        "CPSAR",
        "%read %write CPSAR",
        "Compiles a call of the first word, or after >> of the second.",
        "compile-either-call",
    ),
    ("RWC", "RWC → flag", "Is true if the name is being read, and false if >> stands before it.", "reading?"),
    (
        "PFX",
        "PFX → flag",
        "Compiles an argument in [ ] if one follows the name, and tells whether.",
        "compile-argument",
    ),
    ("ALLOC", "n ALLOC", "Reserves n bytes for DS, or takes the address that follows in the text.", "reserve"),
    ("ALLOC+", "n ALLOC+", "Is ALLOC, and has each use find n in DISP, and OP as it is at DS.", "reserve-with-length"),
    ("KOMMA", "KOMMA", "Has this compiler function run again for as long as a comma follows.", "take-list"),
    ("INP", "INP → address", "Has the user type a text, and compiles it for the current mode.", "compile-input"),
    ("EDIT", "EDIT", "Has the user edit a text, as CFLG says, for GETLINE, RDPAR and TOKEN to read.", "edit-text"),
    ("GETLINE", "GETLINE", "Brings the next line into LINE. After the last comes one that holds just $1A.", "get-line"),
    ("SETMD", "n SETMD", "Makes n the current mode, as MODE does, but at run time.", "set-mode"),
):
    words.export(name, usage, help, kernel_word)

for name, usage, help, variable in (
    ("AEXT", "AEXT → x", "Holds the high half of a structure's address, for CP'SV.", "aext"),
    ("FEXT", "FEXT → x", "Holds the high half of the address for CPSR and CP'FC, and of that from INP.", "fext"),
    ("DISP", "DISP → n", "Holds the length in bytes of a structure that ALLOC+ made.", "disp"),
    ("OP", "OP → x", "Holds the second length of a structure that ALLOC+ made.", "op"),
    ("CFLG", "CFLG → x", "Before EDIT: 0 new text, -1 the same, $FF new but keep the old. After: 0 F1, -1 F2.", "cflg"),
    ("TLIN", "TLIN → n", "Holds where in EDIT's text the line for the next GETLINE starts.", "tlin"),
    ("WANF", "WANF → n", "Holds where in LINE the word starts that was last looked at.", "wanf"),
    ("LINE", "LINE[i] → byte", "Holds the line that is being read.", "line-text"),
    ("LEND", "LEND → n", "Holds the length of LINE.", "line-length"),
    ("LPTR", "LPTR → n", "Holds how much of LINE has been read. Raising it skips text.", "line-position"),
):
    words.export_variable(name, usage, help, variable, modes=(0,))

words.wrap(
    ">>TEXT:", ">>TEXT: …", "Adds what the controlled text prints to a text of the editor.", "begin-text", "end-text"
)
