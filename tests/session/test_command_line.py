"""The `ipu` command as a shell sees it."""

import os
import signal
import subprocess
import sys

import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and devices")


def test_words_run_and_only_their_output_is_printed(ipu):
    assert ipu("-5", "--", "?", "3 4 + ?", "QUIT", "9 ?") == (0, "5 7 ", "")


def test_without_a_terminal_it_ends_without_quit_and_input_is_the_keyboard(ipu):
    assert ipu("9 inp1 rm rdpar 2 * ?", typed=b"21\n") == (0, "42 ", "")


def test_without_words_the_program_is_standard_input(ipu):
    assert ipu(typed='dup * >: q\r\n7 q ? "é€"'.encode("utf-16")) == (0, "49 é€", "")
    status, _, errors = ipu(typed=b"1\n oops")
    assert status == 1 and errors.startswith("<stdin>:2:2: error: unknown word 'oops'")


def test_a_saved_system_reads_its_keys_first_and_the_rest_is_the_program(ipu):
    assert ipu("9 inp1 rm rdpar build ask", typed=b"1\n")[0] == 0
    assert ipu("--system", "ask", typed=b"20\n1 + ?") == (0, "21 ", "")


def test_an_error_names_file_line_and_column_and_shows_the_line(ipu):
    (ipu.folder / "my prog.5th").write_text('"before" ;\n\t1 2 swop\n')
    status, output, errors = ipu("INCLUDE", "my prog", "QUIT")
    assert (status, output) == (1, "before")
    assert errors.splitlines() == [
        "my prog.5th:2:6: error: unknown word 'swop'; did you mean 'SWAP'?",
        "\t1 2 swop",
        "\t    ^",
        "<command line>:1:9: note: included from here",
    ]


def test_err_prints_on_standard_error_and_fails(ipu):
    status, output, errors = ipu('"a" err "b"')
    assert (status, output) == (1, "a") and errors.startswith("b\n<command line>:1:5: error: stopped by ERR")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fast"], "unknown option --fast"),
        (["--virtualtime"], "did you mean --virtual-time?"),
        (["--target", "2=z81"], "ipu: --target 2 must be"),
        (["--run", "a.com", "--board", "z80"], "a.com is not for the z80 board"),
        (["--run", "a.hex", "--board", "pc"], "a.hex is not for the pc board"),
        (["--run", "a.5th"], "try ipu INCLUDE a.5th"),
        (["--encoding"], "--encoding needs a value"),
        (["--encoding", "klingon"], "no text encoding called 'klingon'"),
        (["--version=2"], "--version takes no value"),
    ],
)
def test_bad_usage_has_status_2(ipu, arguments, message):
    status, output, errors = ipu(*arguments)
    assert (status, output) == (2, "") and message in errors


def test_help_lists_the_options(ipu):
    status, output, _ = ipu("-h")
    assert status == 0 and "usage: ipu" in output and "--virtual-time" in output


def test_bytes_that_are_no_text_give_no_traceback(ipu):
    status, _, errors = ipu(os.fsdecode(b"\xff\x1b[2J") if sys.platform != "win32" else "\x1b[2J")
    assert status == 1 and "unknown word" in errors and "\x1b" not in errors


def test_a_closed_pipe_ends_it_quietly(ipu):
    with ipu.start('rep: "again" cr') as process:
        assert process.stdout.readline().strip() == b"again"
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@posix_only
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_reported(ipu):
    with open("/dev/full", "wb") as full, ipu.start("1 ?", stdout=full) as process:
        errors = process.stderr.read().decode()
        assert process.wait(60) == 1 and "standard output: No space left" in errors and "Traceback" not in errors


@posix_only
@pytest.mark.parametrize(
    "text", ['"go" cr rep:', 'var x\n"go" cr rep: x 1 + >> x', 'cf: "go" cr rep: >: stuck stuck', '"go" cr wait']
)
def test_ctrl_c_stops_any_loop_with_status_130(ipu, text):
    with ipu.start(text) as process:
        try:
            assert process.stdout.readline() == b"go\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        except subprocess.TimeoutExpired:
            process.kill()
            raise
        assert process.stderr.read() == b"ipu: interrupted\n"


def test_ctrl_c_while_the_compiler_loads_gives_no_traceback(ipu):
    (ipu.folder / "dataclasses.py").write_text("raise KeyboardInterrupt")
    assert ipu("1 ?") == (130, "", "ipu: interrupted\n")
