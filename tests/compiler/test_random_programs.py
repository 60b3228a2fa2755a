import pytest

from fifth import Session
from targets.boards import MODULES, board_kind
from tests.compiler.programs import Program


@pytest.mark.parametrize("optimise", [True, False], ids=["optimised", "plain"])
@pytest.mark.parametrize("board", MODULES)
def test_random_programs_print_what_the_model_does(board, optimise):
    processor = board_kind(board).processor
    with Session() as session:
        if board != "pc":
            session.run(f"target 2 {board}\nmode 2")
        session.mode.image.optimise = optimise
        for seed in range(40 if board == "pc" else 8):
            program = Program(f"{board} {seed}", processor.cell_bits, processor.signed)
            assert session.run(program.text).split() == program.expected, program.text
            session.run("new")
