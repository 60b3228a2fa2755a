"""Reads the acceptance cases in the folder that FIFTH_SHARED names."""

import os
from pathlib import Path


def read_cases(topic):
    """Each is a name, a program, and its sections. `=== name` opens a case, and `--- title` a section."""
    text = Path(os.environ["FIFTH_SHARED"], "cases", f"{topic}.cases").read_text(encoding="utf-8")
    cases, title = [], None
    for line in text.splitlines(keepends=True):
        if line.startswith("=== "):
            cases.append((line[4:].strip(), {None: ""}))
            title = None
        elif cases and line.startswith("--- "):
            title = line[4:].strip()
            cases[-1][1][title] = ""
        elif cases:
            cases[-1][1][title] += line
    return [(name, sections.pop(None), sections) for name, sections in cases]
