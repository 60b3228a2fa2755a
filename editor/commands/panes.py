"""Looking at the output and the program's screen."""

from editor.stack import Refused
from editor.workbench import Workbench


def browse_output(bench: Workbench) -> None:
    bench.full_pane = "output"
    try:
        while True:
            bench.say("↑ ↓ PgUp PgDn Home End scroll; any other key returns")
            page, whole = bench.output_rows, 10**9
            steps = {"up": 1, "down": -1, "pageup": page, "pagedown": -page, "home": whole, "end": -whole}
            key = bench.next_key()
            if key.name not in steps:
                return
            bench.scroll_output(steps[key.name])
    finally:
        bench.full_pane, bench.output_scroll = None, 0
        bench.say("")


def show_picture(bench: Workbench) -> None:
    if bench.picture is None:
        raise Refused("No program has used windows or graphics yet")
    bench.full_pane = "picture"
    bench.say("Any key returns")
    try:
        bench.next_key()
    finally:
        bench.full_pane, bench.picture_is_new = None, True
        bench.say("")


def toggle_help(bench: Workbench) -> None:
    bench.shows_help = not bench.shows_help
    if not bench.shows_help:
        bench.say("Alt-F10 or Ctrl-K H brings the status and help lines back")
