"""Exactly feasible points of a linear program and its dual, from HiGHS or from a user's solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain

from flint import ctx, fmpq

from certify.checker.calculus.programs import program_bound, side_for, written_out
from certify.checker.calculus.programs.points import loss_at
from certify.checker.calculus.programs.standard_form import Program
from certify.checker.expression import Expr
from certify.checker.guards import Rejected, attempt, phase
from certify.models.solutions import Hint
from certify.provers.calculus.programs import repair
from certify.provers.calculus.programs.floats import Scaled
from certify.provers.calculus.programs.highs import Basis
from certify.provers.calculus.programs.hints import hinted_points
from certify.provers.calculus.programs.no_optimum import rays_of, without_loss
from certify.provers.calculus.programs.optimum import Optimum
from certify.provers.calculus.programs.repair import Fields, Guess
from certify.provers.outcomes import NoOptimum
from certify.support.rounding import significant

SIDES = ("primal", "dual")
SMALL_PROGRAM = 2000  # entries; so small that its exact optimum is always worth finding
ROUGH_PRECISION = 128  # up to here, a larger program gets the accuracy of floats
SPARE_BITS = 36  # between the radii of irrational coefficients and a point's margins


class Unrepaired(Rejected):
    """More precision may help."""


class ProgramSearch:
    """What one claim's search has found about each of its programs."""

    def __init__(self, hints: Mapping[Expr, Hint] | None = None) -> None:
        self.hints, self.latest = hints or {}, dict[Expr, _Attempt]()

    def witness(self, quantity: Expr, folded: Expr, end: int, with_hint: bool) -> dict[str, Fields]:
        """For that end of the optimum alone, unless it is 0."""
        found = self.latest.get(quantity)
        if not found or found.precision != ctx.prec or found.tree is not folded:
            found = self.latest[quantity] = _Attempt(folded, found)
        hint = self.hints.get(quantity) if with_hint and not found.is_small else None
        ends = [end] if end else [-1, 1]
        witness = {side_for(folded, e): found.point(e, hint) for e in ends}
        if end and found.is_small:  # the other side is cheap, and shows that there is an optimum
            try:
                witness[side_for(folded, -end)] = found.point(-end, None)
            except Unrepaired:
                if found.scaled.is_rational:  # then more precision settles it
                    raise
        return {side: witness[side] for side in SIDES if side in witness}


class _Attempt:
    """One program at one precision."""

    def __init__(self, tree: Expr, previous: _Attempt | None) -> None:
        self.tree, self.precision = tree, ctx.prec
        self.program = written_out(tree, ctx.prec)
        if not self.program.width:
            raise NoOptimum("the program has no unknowns")
        self.size = sum(len(block.rows) for block in self.program.blocks)
        self.is_small = self.size <= SMALL_PROGRAM
        self.is_precise = self.is_small or ctx.prec > ROUGH_PRECISION
        self.start: Basis | None = previous.start if previous else None
        self.bounds: dict[int, fmpq] = previous.bounds if previous else {}
        self.points: dict[int, Fields] = {}

    def point(self, end: int, hint: Hint | None) -> Fields:
        """One that bounds the optimum from below (-1) or from above (1)."""
        name = side_for(self.tree, end)
        number = SIDES.index(name)
        if hint:
            with phase(f"repairing the {name} point of a solution file", self._progress):
                guesses = hinted_points(self.scaled, hint)
                if (guess := guesses[number]) and (found := self._repaired(end, guess)):
                    return found
                if guesses[0]:
                    self.start = repair.guessed_basis(self.scaled, guesses[0].point.zoomed())
        if end not in self.points:
            optimum = self.optimum
            with phase(f"repairing the {name} point of a linear program", self._progress):
                if not (found := self._repaired(end, optimum.guess(number))):
                    if self.is_precise:
                        self._refuse_without_value()
                    reason = f"at {ctx.prec} bits, the solver's {name} point could not be repaired"
                    cause = "; rows or unknowns with irrational coefficients may repeat others"
                    raise Unrepaired(reason + cause * (not self.scaled.is_rational))
            self.points[end] = found
        return self.points[end]

    @cached_property
    def scaled(self) -> Scaled:
        with phase("scaling a linear program", self._progress):
            return Scaled.of(self.program)

    @cached_property
    def optimum(self) -> Optimum:
        with phase("solving a linear program", self._progress):
            optimum = _solved(self.scaled, self.is_precise, self.start)
        if not optimum.is_found:
            self._refuse_without_value()
            raise NoOptimum("the solver found no optimum, and no proof that there is none")
        self.start = optimum.basis
        return optimum

    def _repaired(self, end: int, guess: Guess) -> Fields | None:
        side = self.scaled if side_for(self.tree, end) == "primal" else self.scaled.dual
        for fields in _candidates(side, guess, self.is_precise):
            if (bound := attempt(program_bound, self.tree, end, fields)) is not None:
                self.bounds[end] = bound
                return fields
        return None

    def _refuse_without_value(self) -> None:
        """Only on a Farkas vector or a ray that the checker has verified."""
        with phase("looking for a proof that a program has no optimum", self._progress):
            if _has_falling_ray(self.scaled.dual, self.is_precise):
                raise NoOptimum("it is infeasible, by a verified Farkas vector, so it has no value")
            if _has_falling_ray(self.scaled, self.is_precise):
                is_feasible = _least_loss(without_loss(self.program), self.is_precise) is not None
                cause = "unbounded" if is_feasible else "unbounded or infeasible"
                raise NoOptimum(f"it is {cause}, by a verified ray, so it has no value")

    def _progress(self) -> str:
        program, words = self.program, {-1: "at least", 1: "at most"}
        known = [f"{words[e]} {significant(b, 12, e > 0)}" for e, b in sorted(self.bounds.items())]
        size = f"{program.height:,} rows, {program.width:,} unknowns, {self.size:,} entries"
        return f"{size}; the optimum is {' and '.join(known)}" if known else size


def _solved(scaled: Scaled, is_precise: bool, start: Basis | None = None) -> Optimum:
    optimum = Optimum(scaled, start)
    if optimum.is_found and is_precise:
        optimum.refine(ctx.prec - SPARE_BITS)
    elif optimum.is_found and optimum.is_sloppy():
        optimum.refine(repair.FLOAT_ZOOM, rounds=1)
    return optimum


def _candidates(side: Scaled, guess: Guess, is_precise: bool) -> Iterable[Fields]:
    """The cheap ones first, or else the accurate ones."""
    ways = [repair.in_simple_fractions, repair.stretched, repair.nudged, repair.exact_vertex]
    return chain.from_iterable(way(side, guess) for way in (ways[::-1] if is_precise else ways))


def _has_falling_ray(side: Scaled, is_precise: bool) -> bool:
    loss = _least_loss(rays_of(side), is_precise)
    return loss is not None and loss < 0


def _least_loss(program: Program, is_precise: bool) -> fmpq | None:
    """The loss at a verified point near the optimum."""
    scaled = Scaled.of(program)
    optimum = _solved(scaled, is_precise)
    for fields in _candidates(scaled, optimum.guess(0), is_precise) if optimum.is_found else ():
        if loss := attempt(loss_at, program, fields):
            return loss.upper
    return None
