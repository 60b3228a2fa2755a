"""Breakpoints, which are named so that they outlast edits and new compilations of their words."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

from fifth.debugger.probes import Moment, Plan, Probe
from fifth.text.source import Source
from fifth.text.splitter import Kind, key_of, split
from targets.ir.ops import Definition

Span = tuple[int, int]


class Breakpoint(NamedTuple):
    """In the definition `name`, the `word` that has so many `later` namesakes; without a word, its start.

    Text that is only run has the empty name.
    """

    name: str
    word: str = ""
    later: int = 0

    def __str__(self) -> str:
        return f"{self.word} in {self.name or 'the text'}" if self.word else self.name


class _Unit(NamedTuple):
    """A definition, or a text that runs."""

    names: tuple[str, ...]  # a class's member has two: the class, and both
    extent: Span
    name_span: Span
    words: list[tuple[str, Span]]


class Breakpoints:
    def __init__(self, is_class: Callable[[str], bool]) -> None:
        self.all: frozenset[Breakpoint] = frozenset()  # replaced as a whole, since the screen's thread reads it
        self._is_class = is_class
        self._spans = lru_cache(4)(self._find_spans)
        self._units_of: WeakKeyDictionary[Source, list[_Unit]] = WeakKeyDictionary()

    def toggle(self, text: str, offset: int) -> tuple[Breakpoint, bool] | None:
        """At the word at or after `offset`. Gives the breakpoint and whether it is set now; None without a word."""
        for unit in self._units(text):
            if offset <= unit.extent[1] and unit.words:
                index = next((n for n, (_, (_, end)) in enumerate(unit.words) if offset <= end), None)
                if index is not None and index + 1 < len(unit.words) and unit.words[index + 1][1][0] == offset:
                    index += 1
                if index is None and unit.names[-1]:
                    point, span = Breakpoint(unit.names[-1]), unit.name_span
                else:
                    index = len(unit.words) - 1 if index is None else index
                    key, span = unit.words[index]
                    point = Breakpoint(unit.names[-1], key, sum(other == key for other, _ in unit.words[index + 1 :]))
                there = {other for other, where in self._marked(unit) if where == span}
                self.all = self.all - there if there else self.all | {point}
                return point, not there
        return None

    def spans(self, lines: tuple[str, ...]) -> list[Span]:
        """The words of these lines that have a breakpoint."""
        return self._spans(lines, self.all) if self.all else []

    def _find_spans(self, lines: tuple[str, ...], _points: frozenset[Breakpoint]) -> list[Span]:
        return [span for unit in self._units("\n".join(lines)) for _, span in self._marked(unit)]

    def keep_nameless(self, text: str) -> None:
        """Drop the breakpoints in text that only runs, unless they are in this one."""
        if any(not point.name for point in self.all):
            present = {point for unit in self._units(text) for point, _ in self._marked(unit)}
            self.all = frozenset(point for point in self.all if point.name or point in present)

    def probes_in(self, definition: Definition, plan: Plan, inner: list[Plan], is_whole: bool) -> set[Probe]:
        """Where a definition stops. `inner` are its nameless parts, and `is_whole` says that it is no such part."""
        probes = [probe for probe in plan.probes if probe.moment is Moment.WORD]
        if not probes or not self.all:
            return set()
        found = {probes[0]} if definition.name and Breakpoint(key_of(definition.name)) in self.all else set()
        if not any(point.word for point in self.all):
            return found
        # Compiler functions bring in words of other texts.
        source = definition.place.source
        probes = sorted((probe for probe in probes if probe.place.source is source), key=lambda p: p.place.start)
        if source not in self._units_of:
            self._units_of[source] = list(self._units(source.text))
        units = self._units_of[source]
        unit = units[max(0, bisect_right(units, definition.place.start, key=lambda unit: unit.extent[0]) - 1)]
        probes = [probe for probe in probes if probe.place.start in range(*unit.extent)]
        for point, (start, _) in self._marked(unit):
            is_inner = any(start in _reach(part) for part in inner)
            if point.word and probes and not is_inner and (is_whole or start in _reach(plan)):
                found.add(next((probe for probe in probes if probe.place.end > start), probes[-1]))
        return found

    def _marked(self, unit: _Unit) -> Iterator[tuple[Breakpoint, Span]]:
        for point in self.all:
            if point.name in unit.names:
                namesakes = [span for key, span in unit.words if key == point.word] if point.word else [unit.name_span]
                if point.later < len(namesakes):
                    yield point, namesakes[-1 - point.later]

    def _units(self, text: str) -> Iterator[_Unit]:
        words = [
            (key_of(text[start:end]), (start, end)) for kind, start, end in split(text) if kind is not Kind.COMMENT
        ]
        first = index = begin = 0
        while index < len(words):
            key, span = words[index]
            index += 1
            if key not in (">:", ";", "quit"):
                continue
            body, names = words[first : index - 1], [""]
            if key == ">:" and index < len(words):
                name, span = words[index]
                names = [name]
                index += 1
                if self._is_class(name) and index < len(words):
                    member, span = words[index]
                    names.append(name + " " * (not member.startswith(".")) + member)
                    index += 1
            yield _Unit(tuple(names), (begin, span[1]), span, body)
            first, begin = index, span[1]
        yield _Unit(("",), (begin, len(text)), (len(text), len(text)), words[first:])


def _reach(plan: Plan) -> range:
    starts = [probe.place.start for probe in plan.probes]
    return range(min(starts), max(starts) + 1) if starts else range(0)
