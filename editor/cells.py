"""Rows of styled text, measured in terminal cells."""

from prompt_toolkit.utils import get_cwidth

from editor.output import TAB_WIDTH, printable

Row = list[tuple[str, str]]  # style, text


def width_of(text: str) -> int:
    return len(text) if text.isascii() else sum(map(get_cwidth, text))


def shown(line: str) -> list[str]:
    """What stands on the screen for each character."""
    if "\t" not in line:
        return list(printable(line))
    cells, column = [], 0
    for character in line:
        cells.append(" " * (TAB_WIDTH - column % TAB_WIDTH) if character == "\t" else printable(character))
        column += width_of(cells[-1])
    return cells


def screen_column(line: str, column: int) -> int:
    return width_of("".join(shown(line[:column])))


def column_at(line: str, cell: int) -> int:
    """Of the character that covers a cell of the screen."""
    used = 0
    for column, text in enumerate(shown(line)):
        used += width_of(text)
        if used > cell:
            return column
    return len(line)


def wrapped(text: str, width: int) -> list[str]:
    text = printable(text)
    if text.isascii():
        return [text[start : start + width] for start in range(0, len(text), width)] or [""]
    rows, used = [""], 0
    for character in text:
        size = get_cwidth(character)
        if used + size > width:
            rows.append("")
            used = 0
        rows[-1] += character
        used += size
    return rows


def fitted(row: Row, width: int, filler: tuple[str, str] = ("", " ")) -> Row:
    """Cut or filled to exactly `width` cells, and free of control codes. Every row passes through here."""
    result = []
    for style, text in row:
        text = printable(text)
        if width_of(text) > width:
            result.append((style, wrapped(text, width)[0] if width else ""))
            width -= width_of(result[-1][1])
            break
        result.append((style, text))
        width -= width_of(text)
    return [*result, (filler[0], filler[1] * width)]
