"""Opens the editor on a new session."""

from collections.abc import Callable

import platformdirs

from fifth.editing.adapter import connect
from fifth.session import Session
from targets.console import Console


def interact(make_session: Callable[[Console], Session], first_text: str) -> int:
    editor, session = connect(make_session, platformdirs.user_state_path("fifth", appauthor=False))
    with session:
        editor.run(first_text.strip() or ("" if session.start_is_due else None))
    return 0
