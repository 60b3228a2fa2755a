"""The tutorial is replayed key by key, and the editor's page names every key."""

import re
from pathlib import Path

from editor.keymap import BINDINGS, spelled

DOCS = Path(__file__).parents[2] / "docs"


def test_the_tutorial_shows_what_it_says(ipu, tmp_path):
    steps = re.findall(r"```(keys|screen)\n(.*?)\n```", (DOCS / "tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(steps) > 20
    user = ipu()
    for kind, block in steps:
        if kind == "keys":
            user.type(re.sub(r" ?<([A-Z][\w-]+)>[ \n]?", r"{\1}", block))
        else:
            user.see(*block.splitlines())
    assert user.wait_for_exit() == 0
    assert "sq" in (tmp_path / "first.5th").read_text()


def test_every_key_is_in_the_manual():
    page = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("editor.md", "debugger.md"))
    assert [name for name in map(spelled, BINDINGS) if not re.search(rf"{re.escape(name)}(?![\w-])", page)] == []
