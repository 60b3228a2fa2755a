"""From a definition to unplaced machine code: lower, optimise, allocate, emit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from targets.assembler import Label
from targets.faults import BuildError
from targets.ir import graph as g
from targets.ir import ops
from targets.ir.allocate import OutOfLocations, allocate
from targets.ir.effects import Effect, Summary
from targets.ir.generator import Generator
from targets.ir.graph import Callee, Graph, Value
from targets.ir.loops import improve_loops
from targets.ir.lower import Lowering, Unit
from targets.ir.ops import Definition, Op
from targets.ir.optimise import make_tail_calls, remove_dead_code, remove_needless_parameters

if TYPE_CHECKING:
    from targets.image import Image, Word


def compile_definition(image: Image, definition: Definition, as_text: bool = False) -> Generator[Any]:
    """`as_text` asks for the memory convention whatever the stack effect, and for no tail calls."""
    summary = image.effects.of(definition)
    if as_text and summary.effect:
        recursive = not summary.inlinable and not definition.signature
        if definition.signature or recursive:
            return compile_entry(image, definition)
    for cramped in (False, True):
        unit = Unit(image, definition, summary, Label(), [], cramped)
        try:
            graph = Lowering(unit).word(None if as_text else summary.effect)
            return _generate(image, [(unit.entry, graph), *unit.graphs], tail_calls=not as_text)
        except OutOfLocations:
            continue
    raise BuildError("this text holds too many values at once; split it into words", definition.place)


def compile_entry(image: Image, word: Word) -> Generator[Any]:
    """Code that lets a word of the register convention be called by the memory convention."""
    if isinstance(word, str):
        entry = Definition(word, [Op(ops.RUNTIME, word)], kernel=True)
    else:
        entry = Definition("", [Op(ops.CALL, word, word.place)], place=word.place, kernel=word.kernel)
    unit = Unit(image, entry, image.effects.of(entry), Label(), [])
    return _generate(image, [(unit.entry, Lowering(unit).word(None))], tail_calls=True)


def compile_detour(image: Image, effect: Effect | None, destination: int) -> Generator[Any]:
    """Code to stand in for a word of this effect. It calls a memory-convention entry, and spares other locations."""
    definition = Definition("", ())
    lowering = Lowering(Unit(image, definition, Summary(effect), Label(), []))
    held = lowering.block.parameters = [Value(image.processor.mask) for _ in range(image.processor.max_arguments)]
    takes, leaves = effect[:2] if effect else (0, 0)
    lowering.cells = [*held[:takes]]
    lowering.flush()
    lowering.emit(g.CALL, (), Callee(destination, image.processor.all_locations))
    lowering.fetch(leaves, checked=False)
    lowering.finish(g.RETURN, [*lowering.cells, *held[leaves:]])
    return _generate(image, [(lowering.unit.entry, lowering.graph)], tail_calls=False)


def _generate(image: Image, graphs: list[tuple[Label, Graph]], tail_calls: bool) -> Generator[Any]:
    processor = image.processor
    generator = processor.generator(image, processor.generator.new_encoder())
    for entry, graph in graphs:
        if graph.loops:
            remove_needless_parameters(graph)
            if image.optimise:
                remove_dead_code(graph)
                improve_loops(graph, processor)
        remove_dead_code(graph)
        make_tail_calls(graph, None if tail_calls and image.optimise else graphs[0][0])
        generator.prepare(graph)
        allocate(graph, generator)
        generator.routine(graph, entry)
    return generator
