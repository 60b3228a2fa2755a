"""Where INCLUDE looks, and how it takes a file's name."""

import pytest

from fifth import CompileError, Session


@pytest.fixture
def run(tmp_path):

    def run(text, files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content, encoding="utf-8")
        with Session() as session:
            return session.run(text).split()

    return run


@pytest.mark.parametrize(
    ("name", "files", "found"),
    [
        ("a", ["a", "a.5th", "a.txt"], "a"),
        ("a", ["a.5th", "a.txt"], "a.5th"),
        ("a", ["a.txt"], "a.txt"),
        ("a", ["A.TXT"], "A.TXT"),
        ("a", ["A.5TH", "a.txt"], "a.txt"),
        ("a", ["a/x", "a.5th"], "a.5th"),
        (r"LIB\Deep\a", ["lib/deep/a.5th"], "lib/deep/a.5th"),
        ("x(1),%$.y", ["x(1),%$.y"], "x(1),%$.y"),
        ('"two words"', ["two words.5th"], "two words.5th"),
        ("“ü”", ["U\u0308.5th"], "U\u0308.5th"),
        ("swfpt", ["swfpt.txt"], "swfpt.txt"),
    ],
)
def test_the_first_that_fits_is_taken(run, name, files, found):
    assert run(f"include {name} 99 ?", {file: f"{n} ?" for n, file in enumerate(files)}) == [
        str(files.index(found)),
        "99",
    ]


def test_beside_the_including_file_comes_before_the_current_folder(run):
    files = {"lib/main.5th": "include near\ninclude far\ninclude ../far", "lib/near.5th": "1 ?", "near.5th": "2 ?"}
    assert run("include lib/main", files | {"far.5th": "3 ?"}) == ["1", "3", "3"]


def test_the_library_also_answers_to_the_old_ending(run):
    assert run("include SWFPT.TXT  1 2 / ?", {}) == ["0.5"]
    assert run("include swfpt.txt", {"swfpt.txt": '"mine"'}) == ["mine"]


def test_the_end_of_a_file_runs_its_pending_text(run):
    assert run("include a\n2 >: w  w ? ?", {"a.5th": '"ran " 1'}) == ["ran", "2", "1"]


def test_quit_in_a_file_ends_all_reading(run):
    assert run("include a\n2 ?", {"a.5th": "1 ? quit"}) == ["1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("include nowhere", "cannot find the file 'nowhere'"),
        ("include\na", "a file name must follow on this line"),
        ('include "a', "no closing quote"),
        ("include a", "a.5th includes itself"),
        ("include open\n)", r"'\(' has no '\)'"),
        ("include " + "x" * 5000, "cannot find the file"),
    ],
    ids=lambda text: text[:20],
)
def test_errors(run, text, cause):
    with pytest.raises(CompileError, match=cause):
        run(text, {"a.5th": "include b", "b.5th": "include a", "open.5th": "( 1"})
