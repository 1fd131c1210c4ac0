"""Programs whose feasible points show that another has no optimum."""

from array import array
from itertools import compress

from certify.checker.calculus.programs.standard_form import CONSTANT, LOSS, Block, Program
from certify.checker.calculus.programs.vectors import Vector, picked
from certify.provers.calculus.programs.floats import Scaled


def rays_of(side: Scaled) -> Program:
    """The directions that never leave its feasible set, within a box that suits its scale.

    One with a negative loss shows the dual infeasible: it is a Farkas vector for that.
    """
    program = side.program
    columns = [*range(program.width), *sorted(program.free)]
    signs = [program.sign] * program.width + [-program.sign] * len(program.free)
    shifts = side.column_shifts[columns] - side.column_shifts.min()
    sizes = Vector.of_wholes([-program.sign << shift for shift in shifts.tolist()])
    rows = range(program.height, program.height + len(columns))
    box = [Block(rows, columns, Vector(signs)), Block(rows, [CONSTANT] * len(rows), sizes)]
    blocks = [_kept(block, [c != CONSTANT for c in block.columns]) for block in program.blocks]
    return program._replace(height=rows.stop, blocks=blocks + box)


def without_loss(program: Program) -> Program:
    blocks = [_kept(block, [row != LOSS for row in block.rows]) for block in program.blocks]
    return program._replace(blocks=blocks)


def _kept(block: Block, mask: list[bool]) -> Block:
    places = list(compress(range(len(mask)), mask))
    rows, columns = (array("i", picked(part, places)) for part in (block.rows, block.columns))
    return Block(rows, columns, block.numbers.at(places).spread(len(places)))
