"""Kernel files share one name space, in which the first file silently wins."""

from pathlib import Path

from fifth import kernel_files

FOLDER = Path(kernel_files.FOLDER)
# What the link kernel provides to the others, in place of a session's or a program's own.
PROVIDED = {"console-out", "error-out", "fail", "timing-start", "timing-stop", "remote-call"}


def names(files):
    sorts = (kernel_files.Sort.DEFINITION, kernel_files.Sort.DECLARATION)
    landmarks = (mark for file in files for mark in kernel_files.scan(file)[1])
    return {key for mark in landmarks if mark.sort in sorts for key in mark.keys}


def test_no_other_kernel_file_takes_a_name_of_the_link():
    from fifth.kernel import PORTABLE_FILES
    from fifth.network.monitor import board_files
    from targets.boards import MODULES, board_kind

    link = names(["link/frames.5th", "link/server.5th", "link/monitor.5th"])
    others = {*PORTABLE_FILES, *(file for board in MODULES for file in board_files(board_kind(board)))}
    assert link & names(file for file in others if (FOLDER / file).exists()) <= PROVIDED
