"""Fifth: an interactive cross-compiler for a stack language that programs several processors at once.

>>> with Session() as session:
...     session.run("dup * >: square  7 square ?")
'49 '
"""

from fifth.errors import CompileError, FifthError, RunError
from fifth.session import Session

__all__ = ["CompileError", "FifthError", "RunError", "Session"]
