"""Fifth: an interactive cross-compiler for a stack language that programs several processors at once.

>>> from fifth import Session
>>> with Session() as session:
...     session.run("dup * >: square  7 square ?")
'49 '
"""

from importlib import import_module

TYPE_CHECKING = False  # `typing` is slow to import
if TYPE_CHECKING:
    from fifth.errors import CompileError, FifthError, RunError
    from fifth.session import Session

__all__ = ["CompileError", "FifthError", "RunError", "Session"]

if not TYPE_CHECKING:

    def __getattr__(name):
        """Imports on first use, so that `ipu` is ready for Ctrl-C before the compiler loads."""
        if name not in __all__:
            raise AttributeError(f"module 'fifth' has no attribute '{name}'")
        return getattr(import_module("fifth.session" if name == "Session" else "fifth.errors"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
