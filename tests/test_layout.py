"""Which package may know of which."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PROCESSORS = ("i8086", "mcs51", "z80", "rv32")


def imports(folder):
    files = sorted((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def offences(folder, forbidden):
    prefixes = tuple(f"{name}." for name in forbidden)
    return [f"{file.relative_to(ROOT)}: {name}" for file, name in imports(folder) if f"{name}.".startswith(prefixes)]


@pytest.mark.parametrize(("package", "forbidden"), [("targets", ("fifth", "editor")), ("editor", ("fifth", "targets"))])
def test_the_lower_packages_stand_alone(package, forbidden):
    assert offences(package, forbidden) == []


@pytest.mark.parametrize("folder", ["ir", "engine", "link", *PROCESSORS])
def test_only_its_own_folder_knows_a_processor(folder):
    assert offences(f"targets/{folder}", [f"targets.{name}" for name in PROCESSORS if name != folder]) == []
