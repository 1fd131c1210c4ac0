"""The optimum of a linear program, between a feasible point of it and one of its dual.

If both have a feasible point, the optimum exists and lies between their values. So an infeasible or
unbounded program never gets an enclosure. For one point alone, see `one_sided`.
"""

import json
from functools import lru_cache

from flint import ctx, fmpq

from certify.checker.calculus.programs.notation import Writer
from certify.checker.calculus.programs.points import loss_at
from certify.checker.calculus.programs.standard_form import Program
from certify.checker.expression import Expr
from certify.checker.guards import record, step
from certify.checker.interval import Interval


def program_value(expr: Expr, witness: object, end: int = 0) -> Interval:
    """Its enclosure; or with an `end`, just that bound, for a statement that needs no more."""
    written_out(expr, ctx.prec)  # a fault of the program comes before any of its witness
    if end:
        side = side_for(expr, end)
        return Interval.exactly(
            program_bound(expr, end, record(witness, "the witness", side)[side])
        )
    fields = record(witness, "the witness", "primal dual")
    return Interval(*(program_bound(expr, end, fields[side_for(expr, end)]) for end in (-1, 1)))


def side_for(expr: Expr, end: int) -> str:
    """Whose point bounds the optimum from below (-1) or from above (1)."""
    return "primal" if (end < 0) == (expr.leaf == "maximize") else "dual"


def program_bound(expr: Expr, end: int, point: object) -> fmpq:
    """A bound on the supremum or infimum of a folded "program" node, from one feasible point."""
    with step(side_for(expr, end)):
        return _bound(expr, end, json.dumps(point), ctx.prec)


@lru_cache(maxsize=4)  # so that a search and its replay verify a point once. Texts cannot change
def _bound(expr: Expr, end: int, point: str, precision: int) -> fmpq:
    program = written_out(expr, precision)
    side = program if side_for(expr, end) == "primal" else program.dual()
    # The least loss is at most this; and by weak duality, at least minus that of the dual.
    return end * loss_at(side, json.loads(point)).upper


@lru_cache(maxsize=2)
def written_out(expr: Expr, precision: int) -> Program:
    """A folded "program" node in the standard form."""
    if expr.args[0].op == "listing":
        program: Program = expr.args[0].leaf.program()
        return program
    return Writer(expr).program()
