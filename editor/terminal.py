"""The prompt_toolkit application. It reads keys and draws in its own thread, so the main one can run programs."""

import asyncio
import contextlib
import threading
from collections import deque

from prompt_toolkit.application import Application
from prompt_toolkit.data_structures import Point
from prompt_toolkit.input.ansi_escape_sequences import ANSI_SEQUENCES
from prompt_toolkit.key_binding import KeyBindings, KeyPress, KeyPressEvent
from prompt_toolkit.keys import Keys
from prompt_toolkit.layout import Layout, UIContent, UIControl, Window
from prompt_toolkit.mouse_events import MouseButton, MouseEvent, MouseEventType
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from editor.keyboard import HANG_UP, Key
from editor.keymap import BINDINGS, WHEEL_LINES
from editor.view import STYLES, View
from editor.workbench import Workbench

_SECONDS_PER_LOOK = 1 / 15  # for new output, a changed picture or another terminal size
_PASTE_BURST = 64  # so many keys at once were pasted, on a terminal that does not say so
_NOT_KEYS = (Keys.CPRResponse, Keys.Vt100MouseEvent, Keys.WindowsMouseEvent, Keys.Ignore, Keys.SIGINT)
_BUTTON_BITS = {MouseButton.LEFT: 1, MouseButton.RIGHT: 2}


def _learn_spellings() -> None:
    """Add what prompt_toolkit lacks: Alt with function keys, rxvt's modifiers, and Ctrl-Enter."""
    for number, code in enumerate((11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24), 1):
        key = Keys(f"f{number}")
        for modifier in (3, 9):
            ANSI_SEQUENCES[f"\x1b[{code};{modifier}~"] = (Keys.Escape, key)
    for number, letter in enumerate("PQRS", 1):
        key = Keys(f"f{number}")
        ANSI_SEQUENCES[f"\x1b[{letter}"] = key
        for spelling in (f"\x1b[1;3{letter}", f"\x1b[1;9{letter}", f"\x1bO3{letter}", f"\x1bO1;3{letter}"):
            ANSI_SEQUENCES[spelling] = (Keys.Escape, key)
    for code, name in ((5, "pageup"), (6, "pagedown"), (7, "home"), (8, "end"), (3, "delete")):
        ANSI_SEQUENCES[f"\x1b[{code}^"] = Keys(f"c-{name}")
    for spelling in ("\x1b[27;5;13~", "\x1b[13;5u"):
        ANSI_SEQUENCES[spelling] = Keys.ControlJ


def _name(press: KeyPress) -> str:
    return press.key.value if isinstance(press.key, Keys) else press.key


class Terminal(UIControl):
    def __init__(self, bench: Workbench) -> None:
        _learn_spellings()
        self._bench = bench
        self._buttons = 0
        self._ready = threading.Event()
        self._closing = False
        self.crash: BaseException | None = None
        bindings = KeyBindings()
        for key in Keys:
            if key not in _NOT_KEYS:
                bindings.add(key, eager=key is not Keys.Any, save_before=lambda _: False)(self._on_key)
        bindings.add(Keys.CPRResponse)(self._on_position_report)
        self._app: Application[None] = Application(
            Layout(Window(self)),
            Style.from_dict(STYLES),
            include_default_pygments_style=False,
            key_bindings=bindings,
            full_screen=True,
            mouse_support=True,
            max_render_postpone_time=None,
            terminal_size_polling_interval=None,
        )
        self._app.ttimeoutlen = 0.05
        self._view = View(bench, colour=self._app.color_depth is not ColorDepth.DEPTH_1_BIT)
        self._thread = threading.Thread(target=self._run, name="screen", daemon=True)

    def _on_position_report(self, event: KeyPressEvent) -> None:
        """None is ever asked for, but xterm spells Alt-F3 like one."""
        if event.data in ("\x1b[1;3R", "\x1b[1;9R"):
            self._bench.keyboard.put(Key("a-f3"))

    def open(self) -> None:
        self._bench.redraw = self._app.invalidate
        self._thread.start()
        self._ready.wait()

    def close(self) -> None:
        self._closing = True
        self._thread.join(timeout=5)

    def is_focusable(self) -> bool:
        return True

    def create_content(self, width: int, height: int) -> UIContent:
        rows, cursor = self._view.draw(width, height)
        point = Point(x=cursor[1], y=cursor[0]) if cursor else None
        return UIContent(lambda row: list(rows[row]), len(rows), point, show_cursor=cursor is not None)

    def mouse_handler(self, mouse_event: MouseEvent) -> object:
        kind, (column, row) = mouse_event.event_type, mouse_event.position
        if kind in (MouseEventType.SCROLL_UP, MouseEventType.SCROLL_DOWN):
            up = kind is MouseEventType.SCROLL_UP
            if self._view.text_position(row, column) is None or self._bench.keyboard.busy:
                self._bench.scroll_output(WHEEL_LINES if up else -WHEEL_LINES)
                return None
            self._bench.keyboard.put(Key("wheel-up" if up else "wheel-down"))
            return NotImplemented
        if kind is MouseEventType.MOUSE_DOWN:
            self._buttons |= _BUTTON_BITS.get(mouse_event.button, 0)
        elif kind is MouseEventType.MOUSE_UP:
            self._buttons &= ~_BUTTON_BITS.get(mouse_event.button, 3)
        if point := self._view.picture_point(row, column):
            self._bench.compiler.point(*point, self._buttons)
        elif self._buttons & 1 and not self._bench.keyboard.busy and (at := self._view.text_position(row, column)):
            self._bench.keyboard.put(Key("click" if kind is MouseEventType.MOUSE_DOWN else "drag", at=at))
        return NotImplemented

    def _on_key(self, event: KeyPressEvent) -> object:
        bench = self._bench
        for key in self._keys(event.key_sequence[0], self._app.key_processor.input_queue):
            if bench.keyboard.busy and key.name in ("a-pageup", "a-pagedown"):
                bench.scroll_output(bench.output_rows if key.name == "a-pageup" else -bench.output_rows)
                return None
            bench.keyboard.put(key)
        return NotImplemented  # the main thread asks for a redraw when it has acted

    def _keys(self, press: KeyPress, following: deque[KeyPress]) -> list[Key]:
        """`following` came in the same read, which is what tells Alt-X from Esc and then X."""
        name = _name(press)
        if press.key is Keys.BracketedPaste:
            return [Key("paste", press.data.replace("\r\n", "\n").replace("\r", "\n"))]
        if name == "escape" and following:
            second = _name(following[0])
            if second == "[" and len(following) > 1:
                following.popleft()
                while following and not "@" <= following.popleft().data[:1] <= "~":
                    pass
                return []  # a key that we do not know must not be typed as its spelling
            if f"a-{second.lower()}" in BINDINGS:
                following.popleft()
                return [Key(f"a-{second.lower()}")]
        if len(name) > 1:
            return [Key(name)]
        typed = [name]
        while following and (len(_name(following[0])) == 1 or _name(following[0]) in ("c-m", "c-j", "c-i")):
            typed.append(following.popleft().data)
        string = "".join(typed)
        if len(string) >= _PASTE_BURST and ("\r" in string[:-1] or "\n" in string[:-1] or len(string) > 1000):
            return [Key("paste", string.replace("\r\n", "\n").replace("\r", "\n"))]
        controls = {"\r": "c-m", "\n": "c-j", "\t": "c-i"}
        return [Key(controls[c]) if c in controls else Key("character", c) for c in string]

    def _run(self) -> None:
        try:
            self._app.run(pre_run=self._start_watching, set_exception_handler=False, handle_sigint=False)
        except (EOFError, OSError):
            pass  # the terminal has gone
        except BaseException as error:
            self.crash = error
        finally:
            self._ready.set()
            if not self._closing:
                self._bench.keyboard.put(HANG_UP)

    def _start_watching(self) -> None:
        asyncio.get_running_loop().set_exception_handler(self._on_crash)
        self._app.create_background_task(self._watch())

    def _on_crash(self, _loop: object, context: dict[str, BaseException]) -> None:
        if not self._app.is_done:
            self._app.exit(exception=context.get("exception") or RuntimeError(context["message"]))

    async def _watch(self) -> None:
        self._ready.set()
        bench, seen = self._bench, None
        while not self._closing:
            bench.look_at_program()
            with contextlib.suppress(OSError):
                now = (bench.output.changes, bench.picture, bench.run_is_slow, self._app.output.get_size())
                if now != seen:
                    self._app.invalidate()
                seen = now
            await asyncio.sleep(_SECONDS_PER_LOOK)
        self._app.exit()
