"""Opens the editor on a new session."""

from collections.abc import Callable

import platformdirs

from fifth.editor_adapter import connect
from fifth.session import Session
from targets.console import Console


def interact(make_session: Callable[[Console], Session], first_text: str) -> int:
    editor, session = connect(make_session, platformdirs.user_state_path("fifth", appauthor=False))
    with session:
        if session.has_quit:  # the command of a saved system has ended it
            print("\n".join(line.text for line in editor.bench.output.lines()[0]), end="")
        else:
            editor.run(first_text)
    return 0
