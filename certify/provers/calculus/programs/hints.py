"""The points that a solution file gives, in the standard form."""

import numpy as np

from certify.checker.calculus.programs.standard_form import Program
from certify.models.solutions import Hint, Indexed
from certify.provers.calculus.programs.floats import Floats, Point, Scaled
from certify.provers.calculus.programs.repair import Guess

LARGEST = 1e60


def hinted_points(primal: Scaled, hint: Hint) -> tuple[Guess | None, Guess | None]:
    """Of the program and of its dual."""
    if isinstance(hint.values, dict):
        return _guess(primal, _with_kinks(primal, hint.values)), None
    prices = None if hint.prices is None else primal.dual.scaled(np.asarray(hint.prices))
    return _guess(primal, primal.scaled(np.asarray(hint.values))), _guess(primal.dual, prices)


def _guess(side: Scaled, x: Floats | None) -> Guess | None:
    return (
        Guess(Point.near(side.clipped(x))) if x is not None and (abs(x) < LARGEST).all() else None
    )


def _with_kinks(primal: Scaled, values: Indexed) -> Floats:
    """A column that stands for max, min or abs gets the least value that its two rows allow."""
    program: Program = primal.program
    x, declared = np.zeros(program.width), sum(map(len, program.names.values()))
    for (name, indices), value in values.items():
        table = program.names.get((name, len(indices)), {})
        if (column := table.get(indices[0] if len(indices) == 1 else indices)) is not None:
            x[column] = value
    x, matrix = primal.scaled(x), primal.matrix
    bounds = matrix.where((matrix.columns >= declared) & (matrix.values < 0))
    for _ in range(64 if declared < program.width else 0):  # once for each level of nesting
        excess = (matrix.times(x) - primal.limits)[bounds.rows]
        least = np.full(program.width, -np.inf)
        np.maximum.at(least, bounds.columns, x[bounds.columns] - excess / bounds.values)
        if np.allclose(least[declared:], x[declared:], rtol=1e-15, atol=1e-15):
            break
        x[declared:] = least[declared:]
    return x
