"""The compiler's limits. docs/limits.md lists them with those of the boards."""

NAME_LENGTH = 63  # part of the language
OBJECT_CELLS = 10  # that an object takes or leaves; part of the language
MODES = 16  # part of the language
PROCESS_VARIABLE_CELLS = 48  # part of the language
LOCALS = 64  # names in one object
NESTING = 200  # brackets and control words open at once; the back end recurses over them
INCLUDE_DEPTH = 64  # texts being read at once
MACRO_DEPTH = 32  # compiler functions running at once
MACRO_OUTPUT = 100_000  # pieces of code from one use of a compiler function; more fit no code space
MACRO_QUOTATIONS = 65_535  # M( ) and CP' in all living words; mode 0 names each by a cell
EDITED_TEXT = 65_535  # characters that EDIT hands to a program, which finds its place in them by a cell
SAVED_SYSTEM_BYTES = 256 * 1024 * 1024  # before compression; it holds the source texts
REDIRECTIONS = 8  # of output, in force at once; kernels/output.5th keeps so many for each process
ARRAY_DIMENSIONS = 2  # part of the language

# Room for the recursion that the limits above allow. Calls between Python functions use no machine stack.
PYTHON_FRAMES = 50_000
