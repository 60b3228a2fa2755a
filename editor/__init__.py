"""The text stack and its screen. It reaches the compiler only through `editor.compiler.Compiler`."""
