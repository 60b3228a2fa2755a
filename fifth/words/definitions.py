"""Words that end pending text, and those that make and use names."""

from fifth import limits, table
from fifth.compiling import numbers
from fifth.compiling.compiler import Compiler
from fifth.compiling.declaring import declare_each, is_reserved, read_class_in_brackets, read_name_word, read_new_name
from fifth.compiling.steps import StepKind
from fifth.errors import CompileError, Quit
from fifth.names.entries import Constant, Local, Word
from fifth.text.reader import Token
from fifth.text.source import Place
from targets.ir import ops

words = table.Topic("Definitions")

_COUNTS = range(ops.COUNT_ON_TOP, limits.OBJECT_CELLS + 1)
_RESERVED_YET_GOOD_LOCALS = ("max", "min", "abs")


@words.code(">:", "… >: name", "Makes the pending text the word `name`.", reserved=True)
def define(compiler: Compiler, word: Token) -> None:
    mode = compiler.session.mode
    definition = compiler.take_pending(word)
    compiler.scope = mode
    name = read_new_name(compiler)
    definition.name, definition.place = str(name), name.place
    if compiler.naming is not None:
        compiler.naming(name, definition)
    else:
        if definition.signature is not None and name.text.endswith(":"):
            raise CompileError("a control word cannot be an object", name.place)
        before = mode.mark()
        mode.image.place(definition)
        if before.code.pinned:
            mode.expose(definition)
        text = Place(word.source, compiler.step_start, compiler.reader.position)
        mode.add(Word(name, mode.number, definition, text), before)
    compiler.end_step(StepKind.DEFINITION)


@words.code(";", "… ;", "Runs the pending text now, so that the next definition does not swallow it.")
def run_now(compiler: Compiler, word: Token) -> None:
    compiler.run_pending(word)


@words.code("QUIT", "… QUIT", "Runs the pending text and ends the session.")
def quit(compiler: Compiler, word: Token) -> None:
    compiler.run_pending(word)
    raise Quit


@words.code(
    "OBJ",
    "OBJ n m, local, …",
    "Begins an object, which any mode can call: n cells go in, and the top m come out (-1: the count is on top).",
)
def open_object(compiler: Compiler, word: Token) -> None:
    if compiler.ops or compiler.frames or compiler.definition.signature:
        raise CompileError("OBJ must open its definition, but text is pending: end that with ';' or '>: name'", word)
    takes = numbers.read_integer(compiler, "the number of cells taken", _COUNTS)
    leaves = numbers.read_integer(compiler, "the number of cells left", _COUNTS)
    names: list[str] = []
    while compiler.reader.take(","):
        points_to = read_class_in_brackets(compiler)
        local = read_name_word(compiler)
        if is_reserved(local.key) and local.key not in _RESERVED_YET_GOOD_LOCALS:
            raise CompileError(f"{local.quoted} is reserved, and cannot be redefined", local)
        if local.key in compiler.locals:
            raise CompileError(f"this object has two locals called {local.quoted}", local)
        if len(names) == limits.LOCALS:
            raise CompileError(f"too many locals: the limit is {limits.LOCALS}", local)
        compiler.locals[local.key] = Local(len(names), points_to)
        names.append(local.text)
    classes = tuple(str(each.points_to.name.key) if each.points_to else "" for each in compiler.locals.values())
    compiler.definition.signature = ops.Signature(takes, leaves, tuple(names), classes if any(classes) else ())


@words.declaration("CONST", "CONST value name, …", "Names numbers, for all modes.")
def constants(compiler: Compiler, word: Token) -> None:
    def declare() -> None:
        value = numbers.read_number(compiler)
        if value is None:
            raise compiler.reader.expected("the value of the constant")
        compiler.scope.add(Constant(read_new_name(compiler), None, value))

    declare_each(compiler, declare)


@words.code(
    "%", "%name → address;  %n name → address", "Gives the address of a word or variable, plus n bytes.", reserved=True
)
def address(compiler: Compiler, word: Token) -> None:
    numbers.compile_number(compiler, numbers.read_address(compiler), word)


@words.code(">>", "x >> name", "Writes to the variable, element or local named next.", reserved=True, spellings=("»",))
def write(compiler: Compiler, word: Token) -> None:
    if not compiler.reader.peek().key:
        raise compiler.reader.expected("a name to write to")
    name = compiler.reader.next()
    meaning = compiler.find(name.key)
    if meaning is not None and meaning.writable:
        meaning.write(compiler, name)
    elif joined := table.BY_KEY.get(">>" + name.key):
        joined.compile(compiler, Token(word.source, word.start, name.end, word.kind, ">>" + name.key))
    elif meaning is None:
        raise compiler.unknown(name)
    else:
        (table.BY_KEY.get(name.key, meaning) if compiler.in_kernel else meaning).write(compiler, name)
