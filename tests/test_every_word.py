"""Every built-in word, in each of its spellings, stands in the Fifth text of some test."""

import ast
from pathlib import Path

from fifth import table
from fifth.text.splitter import Kind, key_of, split

TESTS = Path(__file__).parent


def keys_of(text):
    return tuple(key_of(text[start:end]) for kind, start, end in split(text) if kind is Kind.NAME)


def strings_of(path):
    """Docstrings are prose, and are left out."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    prose = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (node for node in nodes if isinstance(node, ast.Constant) and node not in prose)
    return [node.value for node in constants if isinstance(node.value, str)]


def unused(names, texts):
    """A name may be several words: a stem and a selector, or a class and a member."""
    runs = set()
    for keys in map(keys_of, texts):
        runs.update(zip(keys), zip(keys, keys[1:], strict=False))
    return [name for name in names if keys_of(name) not in runs]


def test_every_word_is_used_by_a_test():
    texts = [path.read_text("utf-8") for path in TESTS.rglob("*.5th")]
    texts += [text for path in TESTS.rglob("*.py") if path != Path(__file__) for text in strings_of(path)]
    assert unused([name for row in table.builtins() for name in (row.name, *row.spellings)], texts) == []


def test_comments_strings_and_parts_of_names_do_not_count():
    assert unused(["DUP", "RM", "MM.B", "MM.X", "CR"], ['dup "rm" mm.b mm 1 x.x .. cr']) == ["RM", "MM.X", "CR"]
