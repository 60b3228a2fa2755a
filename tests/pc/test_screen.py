"""Windows, and the pixels that reach a PNG file."""

from pathlib import Path

import pytest
from PIL import Image

from fifth import Session
from fifth.cli import main
from fifth.settings import Settings
from targets.screen import COLOURS

EXAMPLES = Path(__file__).parents[2] / "examples"
BLACK, BLUE, YELLOW, WHITE = (COLOURS[number] for number in (0, 1, 14, 15))


def rows(session):
    frame = session.pc.board.video.frame()
    text = frame.cells[::2].decode("cp437")
    return [text[at : at + frame.columns].rstrip() for at in range(0, len(text), frame.columns)]


def picture(session, text):
    session.run(f"{text}  screenshot shot")
    with Image.open("shot.png") as image:
        return image.copy()


def lit(image):
    left, top, right, bottom = image.getbbox() or (0, 0, 0, 0)
    return {(x, y) for x in range(left, right) for y in range(top, bottom) if image.getpixel((x, y)) != BLACK}


def test_each_window_wraps_and_scrolls_by_itself(session):
    session.run('tx 2 1 sscrn  -4 2 sscrn  "abcdef"  2 wnd "one" cr "two" cr "three"  1 wnd 3 1 chxy "below"')
    assert rows(session)[:5] == ["abcd│two", "ef  │three", "─" * 80, "", "   below"]
    session.run("2 wnd cs")
    assert rows(session)[:2] == ["abcd│", "ef  │"]


def test_all_sixteen_windows_can_show_at_once(session):
    session.run("tx ( 15 it: -3 swap 1 + dup >> fadr sscrn fadr wnd )  16 it: dup wnd ?")
    assert rows(session)[0].replace("│", " ").split() == [str(number) for number in range(16)]


def test_each_process_keeps_its_own_window(session):
    session.run('tx -10 1 sscrn  ( 2 rclt: ( p#0 1 wnd 3 it: rm "r" switch )  3 it: rm "l" switch )')
    assert rows(session)[0] == "lll       │rrr"


def test_a_pipe_gets_the_text_of_windows_and_nothing_else(capsys):
    assert main(['tx 5 1 sscrn $17 attrib cs 9 2 chxy "a" 1 wnd "b" cr gr.vga "c" QUIT']) == 0
    assert capsys.readouterr().out == "ab\nc"


def test_a_program_that_only_prints_has_no_screen_to_show(session):
    session.run("1 ?")
    assert session.pc.board.video.frame() is None


@pytest.mark.parametrize(
    ("word", "size"), [("gr.cga", (640, 200)), ("gr.ega", (640, 350)), ("gr.vga", (640, 480)), ("gr.h", (720, 348))]
)
def test_every_graphics_screen_is_saved_at_full_size(word, size, session):
    right, bottom = size[0] - 1, size[1] - 1
    points = f"{right} {bottom} gxy pkt  1 0 rxy pkt  -1 -1 gxy pkt"
    image = picture(session, f"{word} 15 attrib {points}  10 5 gxy 4 2 vkt 14 9 pxy")
    assert image.size == size
    assert lit(image) - {(11, 5), (11, 6), (13, 6), (13, 7)} == {
        (right, bottom),
        (10, 5),
        (12, 6),
        (14, 7),
        (14, 8),
        (14, 9),
    }
    assert len(lit(image)) == 8
    assert image.getpixel((right, bottom)) == WHITE


@pytest.mark.parametrize(("dx", "dy"), [(40, 9), (-40, 9), (9, -40), (-9, -40), (25, 25), (0, 0), (0, -7)])
def test_a_line_has_both_ends_and_keeps_within_half_a_pixel(dx, dy, session):
    points = lit(picture(session, f"gr.cga 100 100 gxy {dx} {dy} vkt"))
    length = max(abs(dx), abs(dy))
    assert {(100, 100), (100 + dx, 100 + dy)} <= points and len(points) == length + 1
    assert all(abs((x - 100) * dy - (y - 100) * dx) <= length / 2 for x, y in points)


def test_drawing_counts_from_the_window_and_stops_at_its_edge(session):
    image = picture(session, "gr.vga 0 attrib -40 1 sscrn  1 wnd 14 attrib  -50 3 gxy 1 3 pxy")
    assert lit(image) == {(328, 3), (329, 3)}
    assert image.getpixel((328, 3)) == YELLOW


def test_pages_are_drawn_unseen_and_then_shown(session):
    assert lit(picture(session, "gr.ega 1 wnd 5 5 gxy pkt")) == set()
    assert lit(picture(session, "1 vpage")) == {(5, 5)}


@pytest.mark.parametrize("start", ["tx $1e attrib", "gr.vga $010e attrib"])
def test_text_has_the_colours_of_its_attribute(start, session):
    image = picture(session, f'{start} cs "H"')
    assert {colour for _, colour in image.crop((0, 0, 8, 8)).getcolors()} == {BLUE, YELLOW}
    assert [colour for _, colour in image.crop((8, 0, 640, 400)).getcolors()] == [BLUE]


def test_the_settings_choose_the_first_screen():
    with Session(settings=Settings(screen="cga")) as session:
        assert lit(picture(session, "3 4 gxy pkt")) == {(3, 4)}


def test_the_mouse_is_scaled_to_the_range_that_the_program_set(session):
    session.run("0 0 321 241 >> maus")
    session.pc.board.mouse.point(0.5, 0.25, 2)
    assert session.run("maus ? ? ?") == "2 60 160 "


@pytest.mark.parametrize("name", ["curve", "mandelbrot"])
def test_the_examples_draw_the_pictures_of_the_manual(name):
    assert main(["--screenshot", "shot.png", "INCLUDE", str(EXAMPLES / f"{name}.5th"), "QUIT"]) == 0
    with Image.open("shot.png") as drawn, Image.open(EXAMPLES.parent / "docs" / "images" / f"{name}.png") as kept:
        assert drawn.tobytes() == kept.convert("RGB").tobytes()
