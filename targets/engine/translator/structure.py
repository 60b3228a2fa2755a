"""Arranges any graph of blocks as the nested loops and forward branches that WebAssembly allows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

_MOST_NESTED_ENTRIES = 5


@dataclass(slots=True)
class Loop:
    """Branches go forward among the parts, or back to a head. With several entries it starts by choosing one."""

    parts: list[Loop | int]
    heads: set[int]
    entries: set[int]


def blocks_of(part: Loop | int) -> Iterator[int]:
    if isinstance(part, int):
        yield part
    else:
        for inner in part.parts:
            yield from blocks_of(inner)


def arrange(graph: dict[int, set[int]], entries: set[int], heat: Callable[[int], int]) -> list[Loop | int]:
    """Edges from a block to itself are left to the block."""
    parts: list[Loop | int] = []
    for component in _components(graph):
        if len(component) == 1:
            parts.extend(component)
            continue
        ways_in = component & entries.union(*(graph[block] for block in graph if block not in component))
        # Going back to a head may pass the choice of entries, so the head is where the loop comes least often.
        few = len(ways_in) <= _MOST_NESTED_ENTRIES
        heads = {min(ways_in, key=lambda block: (heat(block), block))} if few else ways_in
        inner = {block: (graph[block] & component) - heads for block in sorted(component)}
        parts.append(Loop(arrange(inner, ways_in, heat), heads, ways_in))
    return parts


def _components(graph: dict[int, set[int]]) -> list[set[int]]:
    """The strongly connected components, each before all that it leads to."""
    finished: list[int] = []
    seen: set[int] = set()
    for root in graph:
        stack = [] if root in seen else [(root, iter(sorted(graph[root])))]
        seen.add(root)
        while stack:
            successor = next((block for block in stack[-1][1] if block not in seen), None)
            if successor is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(successor)
                stack.append((successor, iter(sorted(graph[successor]))))
    predecessors: dict[int, list[int]] = {block: [] for block in graph}
    for block, successors in graph.items():
        for successor in successors:
            predecessors[successor].append(block)
    components = []
    for root in reversed(finished):
        if root in seen:
            seen.remove(root)
            component = [root]
            for block in component:
                fresh = seen.intersection(predecessors[block])
                seen -= fresh
                component.extend(fresh)
            components.append(set(component))
    return components
