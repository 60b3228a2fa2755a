"""Prints a section's rows as they are measured."""

from statistics import geometric_mean


class Ratio(float):
    """A cell that `Table.mean` takes the geometric mean of."""


class Table:
    def __init__(self, title: str, *columns: str) -> None:
        self._widths = [max(len(column), 9) + 2 for column in columns]
        self._ratios: list[list[float]] = [[] for _ in columns]
        print(f"\n{title}")
        self.row("", *columns)

    def row(self, name: str, *cells: str | Ratio) -> None:
        line = f"{name:<22}"
        for cell, width, ratios in zip(cells, self._widths, self._ratios, strict=False):
            if isinstance(cell, Ratio):
                ratios.append(cell)
            line += f"{cell:>{width}.2f}" if isinstance(cell, Ratio) else f"{cell:>{width}}"
        print(line.rstrip(), flush=True)

    def mean(self, goal: str = "") -> None:
        self.row("geometric mean", *(f"{geometric_mean(ratios):.2f}" if ratios else "" for ratios in self._ratios))
        if goal:
            print(f"goal: {goal}")


def duration(seconds: float) -> str:
    unit, scale = next((unit for unit in (("s", 1), ("ms", 1e3), ("µs", 1e6)) if seconds * unit[1] >= 1), ("ns", 1e9))
    return f"{seconds * scale:.3g} {unit}"
