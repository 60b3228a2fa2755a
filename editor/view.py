"""Lays the workbench out as rows: status line, text, output or picture, data stack, message and key help."""

import os
import textwrap

from editor.cells import Row, fitted, width_of, wrapped
from editor.compiler import PixelScreen, TextScreen
from editor.picture import Drawing, draw_screen
from editor.stack import SOURCE, WORKING
from editor.stop_pane import StopPane, breakpoints_near
from editor.text import Position
from editor.text_pane import TextPane
from editor.workbench import Menu, Workbench

# Nothing depends on colour alone, and the colours are the terminal's own, so they suit light and dark themes.
STYLES = {
    "status": "reverse",
    "key": "bold",
    "rule": "ansibrightblack",
    "title": "bold",
    "echo": "ansibrightblack",
    "error": "ansired bold",
    "notice": "ansiyellow",
    "margin": "bold",
    "builtin": "ansicyan",
    "number": "ansimagenta",
    "string": "ansigreen",
    "comment": "ansibrightblack italic",
    "defined": "bold",
    "bracket": "bold underline",
    "selection": "reverse",
    "breakpoint": "ansired bold underline",
    "stop": "reverse bold",
}
_HELP = (
    "F1 Run|F2 Run+keep|F3 Push|F4 Level|F5 Source|F6 Back|F7 Pull|F9 Split|F8 Delete line|F10 Copy line",
    "^R Run|^K Menu (^K 1…0 = F1…F10)|^O Load|^S Save|^F Find|^Z Undo|^D Leave|^G Outline|^P Recall|^T Symbols",
)
_RUNNING_HELP = ("Ctrl-C Stop the program|Alt-PgUp/PgDn Scroll the output", "")
_TRACING_HELP = ("Esc Stop here|Alt-T End the trace|Ctrl-C End the program", "")
_STOPPED_HELP = (
    "Alt-S Step|Alt-N Next|Alt-F Finish|Alt-C Continue|^B Breakpoint|^C End it",
    "F1 Run here, or repeat the move|F5 Source|Alt-W Watch|Alt-T Trace|^K Menu|Alt-V Show",
)
_MESSAGE_ROWS = 3
_OUTPUT_ROWS_UNDER_PICTURE = 2

Cursor = tuple[int, int] | None


class View:
    def __init__(self, bench: Workbench, colour: bool) -> None:
        self._bench = bench
        self._colour = colour
        self._pane = TextPane(bench.syntax)
        self._stop_pane = StopPane(bench)
        self._rows: list[Row] = []
        self._cursor: Cursor = None
        self._width = 0
        self._text_area = range(0)
        self._picture_area: tuple[range, Drawing] | None = None
        self._last_drawing: tuple[object, Drawing] | None = None

    def draw(self, width: int, height: int) -> tuple[list[Row], Cursor]:
        bench = self._bench
        self._rows, self._cursor, self._width = [], None, max(width, 1)
        self._text_area, self._picture_area = range(0), None
        running, picture = bench.run_is_slow, bench.picture
        if picture and (bench.full_pane == "picture" or (running and bench.picture_is_new and not bench.status.stop)):
            fills = isinstance(picture, TextScreen) and height <= len(picture.rows)
            self._add_picture(picture, height - (not fills), with_cursor=running)
            self._rows.append([("class:echo", bench.message.text or "Running; Ctrl-C stops")])
        else:
            self._add_editor(height, running)
        rows = [fitted(row, width) for row in self._rows[:height]]
        cursor = self._cursor
        return rows, cursor if cursor and 0 <= cursor[0] < len(rows) and 0 <= cursor[1] < width else None

    def text_position(self, row: int, column: int) -> Position | None:
        return self._pane.position(row - self._text_area.start, column) if row in self._text_area else None

    def picture_point(self, row: int, column: int) -> tuple[float, float] | None:
        if self._picture_area is None or row not in self._picture_area[0]:
            return None
        area, drawing = self._picture_area
        x = (column - drawing.origin[1] + 0.5) / drawing.size[1]
        y = (row - area.start - drawing.origin[0] + 0.5) / drawing.size[0]
        return min(max(x, 0), 1), min(max(y, 0), 1)

    def _add_editor(self, height: int, running: bool) -> None:
        bench = self._bench
        framed = bench.shows_help and height >= 12
        message, prompt_cursor = self._message()
        footer = [self._stack_line(), *message, *self._help(running)] if framed else message
        if framed:
            self._rows.append(self._status_line(running))
        stop = None if bench.full_pane or (bench.menu and bench.menu.columns) else bench.stop_in_view
        stop_cursor = None
        if stop:
            footer[:0] = self._stop_pane.details(stop, self._width)
            self._add_rule(stop.title)
            rows, (row, column) = self._stop_pane.draw(stop, self._width, (height - len(footer)) // 3)
            stop_cursor = (len(self._rows) + row, column)
            self._rows += rows
            self._add_rule("Text")
        room = max(2, height - len(self._rows) - len(footer))
        bench.output.most_rows = max(1, room - 3)
        menu = bench.menu
        picture = bench.picture if bench.picture_is_new and not menu and not bench.full_pane else None
        if not bench.full_pane:
            most = room // 2 if menu or picture else room * 3 // 4 if framed else room - 3
            # A short text gives way to a long answer.
            least = 2 if picture else min(room // 3, max(2, room - 2 - bench.output.recent_lines))
            if stop and bench.stack.level == WORKING:
                least = 1
            if menu and menu.columns:
                most = least = max(1, min(most, room - 1 - len(self._in_columns(menu))))
            self._add_text(max(1, least, min(len(bench.stack.text.lines) + 1, most)))
        room -= len(self._text_area) + 1
        if menu:
            self._add_menu(menu, room)
        elif picture:
            under = min(_OUTPUT_ROWS_UNDER_PICTURE, room - 1) if isinstance(picture, PixelScreen) else 0
            self._add_rule("Screen (Ctrl-K G enlarges it)")
            self._add_picture(picture, room - under, with_cursor=False)
            self._rows += self._output(under)[0]
        else:
            self._add_output(room, running)
        if prompt_cursor:
            self._cursor = (len(self._rows) + footer.index(message[0]) + prompt_cursor[0], prompt_cursor[1])
        elif stop_cursor and not bench.is_stopped:
            self._cursor = stop_cursor
        self._rows += footer

    def _add_text(self, height: int) -> None:
        self._bench.text_rows = height
        text = self._bench.stack.text
        rows, (row, column) = self._pane.draw(text, self._width, height, breakpoints_near(self._bench, text, height))
        self._text_area = range(len(self._rows), len(self._rows) + height)
        self._cursor = (len(self._rows) + row, column)
        self._rows += rows

    def _add_rule(self, title: str) -> None:
        self._rows.append(
            fitted([("class:rule", "── "), ("class:title", title + " ")], self._width, ("class:rule", "─"))
        )

    def _add_output(self, height: int, running: bool) -> None:
        bench = self._bench
        bench.output_rows = max(1, height)
        rows, cursor = self._output(height)
        self._add_rule(f"Output, {bench.output_scroll} lines up" if bench.output_scroll else "Output")
        if running:
            self._cursor = (len(self._rows) + cursor[0], cursor[1]) if cursor else None
        self._rows += rows

    def _output(self, height: int) -> tuple[list[Row], Cursor]:
        bench, width = self._bench, self._width
        lines, column = bench.output.lines()
        last = lines[-1].text
        if not last and not bench.run_is_slow:
            lines.pop()
        scroll = bench.output_scroll
        backwards: list[Row] = []
        while lines and len(backwards) < height + scroll:
            text, style = lines.pop()
            backwards += ([(style, part)] for part in reversed(wrapped(text, width)))
        if scroll > max(0, len(backwards) - height):
            bench.output_scroll = scroll = max(0, len(backwards) - height)
        rows = backwards[scroll : scroll + height][::-1]
        cursor = None if scroll else (len(rows) - 1, width_of(last[:column]) % width)
        return rows + [[]] * (height - len(rows)), cursor

    def _add_picture(self, picture: TextScreen | PixelScreen, height: int, with_cursor: bool) -> None:
        wanted = (picture, self._width, height)
        if self._last_drawing is None or self._last_drawing[0] != wanted:
            self._last_drawing = (wanted, draw_screen(picture, self._width, height, self._colour))
        drawing, top = self._last_drawing[1], len(self._rows)
        self._picture_area = (range(top, top + height), drawing)
        if with_cursor and isinstance(picture, TextScreen):
            self._cursor = (top + drawing.origin[0] + picture.cursor[0], picture.cursor[1])
        self._rows += (drawing.rows + [[]] * height)[:height]

    def _add_menu(self, menu: Menu, height: int) -> None:
        self._bench.output_rows = max(1, height)
        rows: list[Row]
        if menu.columns:
            rows = self._in_columns(menu)
        else:
            top = max(0, min((menu.chosen or 0) - height // 2, len(menu.entries) - height))
            shown = enumerate(menu.entries[top : top + height], top)
            rows = [[("class:selection" if index == menu.chosen else "", f" {entry} ")] for index, entry in shown]
        self._add_rule(
            menu.title + (f" ({len(menu.entries)})" if len(menu.entries) > height and not menu.columns else "")
        )
        self._rows += (rows + [[]] * height)[:height]

    def _in_columns(self, menu: Menu) -> list[Row]:
        size = max(map(width_of, menu.entries)) + 2
        height = -(-len(menu.entries) // max(1, self._width // size))
        return [[("", entry.ljust(size)) for entry in menu.entries[row::height]] for row in range(height)]

    def _status_line(self, running: bool) -> Row:
        bench = self._bench
        texts, level = bench.stack.state
        text = texts[level]
        role = " source" if level == SOURCE else f" of {len(texts) - 1}" if len(texts) > WORKING + 1 else ""
        line, column = text.cursor
        size = sum(map(len, text.lines)) + len(text.lines) - 1
        file = text.file or bench.file
        unsaved = "*" if bench.is_unsaved(text if text.file else texts[SOURCE]) else ""
        name = os.path.basename(file) if file else "(no file)"
        left = f" Level {level}{role}  Line {line + 1}:{column + 1}  Size {size}  {name}{unsaved}"
        waiting = "Stopped" if bench.is_stopped else "Waiting" if bench.submission and not bench.keyboard.busy else ""
        activity = "Running" if running else waiting or "I! " * bench.is_called_for + "Processes" * bench.has_processes
        right = f"  {'  '.join(filter(None, (*bench.status.switches, activity)))}  Mode {bench.status.mode} "
        style = "class:status"
        return [*fitted([(style, left)], max(0, self._width - len(right)), (style, " ")), (style, right)]

    def _stack_line(self) -> Row:
        cells = self._bench.status.stack
        if cells is None:
            return [("class:title", "Stack: "), ("class:echo", "the target does not answer")]
        label = f"Stack ({len(cells)}): " if cells else "Stack: "
        shown = " ".join(cells[-self._width :])
        room = max(4, self._width - len(label))
        if len(shown) > room:
            shown = "… " + shown[-room + 2 :].partition(" ")[2]
        return [("class:title", label), ("", shown) if cells else ("class:echo", "empty")]

    def _message(self) -> tuple[list[Row], Cursor]:
        bench, width = self._bench, self._width
        if prompt := bench.prompt:
            answer = prompt.answer
            label = prompt.label[-max(1, width - 8) :]
            first = max(0, answer.cursor.column - max(1, width - width_of(label) - 2))
            row = [("class:title", label), ("class:selection" if answer.selection else "", answer.line[first:])]
            return [row], (0, width_of(label + answer.line[first : answer.cursor.column]))
        text, style = bench.message
        lines = textwrap.wrap(text, max(width, 8), max_lines=_MESSAGE_ROWS, placeholder=" …") or [""]
        return [[(style, line)] for line in lines], None

    def _help(self, running: bool) -> list[Row]:
        bench, rows = self._bench, []
        at_stop = _STOPPED_HELP if bench.is_stopped or not bench.status.stop else _TRACING_HELP
        for line in _RUNNING_HELP if running else at_stop if bench.stop_in_view else _HELP:
            row: Row = []
            room = self._width + 2
            for entry in line.split("|"):
                key, _, title = entry.partition(" ")
                room -= len(entry) + 2
                if room >= 0:
                    row += [("class:key", key), ("", f" {title}  ")]
            rows.append(row)
        return rows
