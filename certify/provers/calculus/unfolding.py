"""Steps that take limits, floors, minima and implied ends out of a goal."""

from __future__ import annotations

from functools import lru_cache

from flint import fmpq

from certify.checker.calculus.closed_forms import candidates
from certify.checker.calculus.constraints import solution
from certify.checker.calculus.limits import explicit_limits
from certify.checker.derivatives import diff, slope
from certify.checker.evaluation import enclose, fold, replaced
from certify.checker.expression import ZERO, Expr, substitute, variable, walk, whole, with_origin
from certify.checker.goals import Fact, Goal, Range, enclose_over
from certify.checker.guards import attempt
from certify.checker.interval import Interval
from certify.provers.calculus.limits import LENGTHS, limit_steps
from certify.provers.calculus.signs import Prove, goals_after
from certify.provers.points import recognised, simplest_between
from certify.provers.writing import text_of

Unfolded = tuple[list[str], list[Goal]]
GRID, REFINEMENTS = 64, 50


def unfolded(goal: Goal, prove: Prove) -> Unfolded | None:
    """Steps whose goals are true if this one is, and those goals."""
    if found := _at_implied_end(goal):
        return found
    if not _has_any(goal.gap) or not goal.gap.variables:
        return None
    if explicit_limits(goal) and (found := attempt(limit_steps, goal, prove)):
        return found
    floors = enumerate(candidates(goal, ("floor",)), 1)
    for number, floor in sorted(floors, key=lambda pair: len(pair[1].variables)):
        is_real = any(not goal.ranges[name].is_whole for name in floor.variables)
        if is_real and (cases := attempt(goals_after, step := f"floor {number}", goal)):
            return [step], cases
    for number, minimum in enumerate(candidates(goal, ("minimum",)), 1):
        if minimum.variables and bool(attempt(_rises_with, goal, minimum)):
            step = f"each {number} {_new_name(goal)}"
            if goals := attempt(goals_after, step, goal):
                return [step], goals
    return None


def _at_implied_end(goal: Goal) -> Unfolded | None:
    """A whole k in 0..n has no upper end but a fact. Cut it off where that fact must fail."""
    for name, side in goal.ranges.items():
        for number, (gap, _) in enumerate(goal.facts if side.is_whole else (), 1):
            if gap.op != "-" or variable(name) not in gap.args:
                continue
            is_upper = gap.args[1] is variable(name)
            bounds = attempt(enclose_over, gap.args[not is_upper], goal.ranges)
            if bounds is None or side[is_upper] is not None:
                continue
            cut = (
                bounds.upper.floor() + fmpq(1, 2) if is_upper else bounds.lower.ceil() - fmpq(1, 2)
            )
            if halves := attempt(goals_after, step := f"split {name} {cut}", goal):
                return [step], halves
            (opposite,) = goals_after(step := f"outside {number}", goal)
            if attempt(goals_after, "algebra", opposite) == []:
                return [step, "algebra"], []
    return None


def exact_proof(goal: Goal, prove: Prove) -> list[str] | None:
    """For a tie: a whole proof by a step whose goals may be false though this one is true."""
    if not _has_any(goal.gap):
        return None
    options: list[tuple[str, Expr | None]] = []  # a step, and where its new variable has a tie
    if explicit_limits(goal):
        options += [(f"limit {length}", None) for length in LENGTHS]
    name = _new_name(goal)
    for number, minimum in enumerate(candidates(goal, ("minimum",)), 1):
        places = _likely_places(goal, minimum)
        if attempt(_rises_with, goal, minimum):
            options.append((f"each {number} {name}", places[0]))
        else:
            texts = {attempt(text_of, place): place for place in places}
            options += [(f"least {number} {name} {t}", place) for t, place in texts.items() if t]
    proofs = (attempt(_proof_after, step, goal, name, tie, prove) for step, tie in options)
    return next(filter(None, proofs), None)


def _proof_after(step: str, goal: Goal, new: str, tie: Expr | None, prove: Prove) -> list[str]:
    steps = [step]
    for part in goals_after(step, goal):
        # The search would not find an irrational point by itself.
        cut = f"split {new} at {attempt(text_of, tie)}" if tie and tie.origin else ""
        halves = attempt(goals_after, cut, part) if new in part.ranges else None
        steps += [cut, *prove(halves[0]), *prove(halves[1])] if halves else prove(part)
    return steps


@lru_cache(maxsize=64)
def _has_any(gap: Expr) -> bool:
    return any(part.op in ("floor", "minimum", "limit_at") for part in walk(gap, with_origin))


def _new_name(goal: Goal) -> str:
    return next(name for k in range(1, 100) if (name := f"_{k}") not in goal.ranges)


def _rises_with(goal: Goal, minimum: Expr) -> bool:
    """Whether a larger value in its place can only help."""
    rate = fold(slope(replaced(goal.gap, minimum, variable("_")), "_").args[1], {})
    values = attempt(enclose_over, minimum.args[0], {**goal.ranges, **_path(goal, minimum)})
    side = Range(None, None) if values is None or "_" not in rate.variables else Range.over(values)
    return bool(enclose_over(rate, {**goal.ranges, "_": side}).lower >= 0)


def _path(goal: Goal, minimum: Expr) -> dict[str, Range]:
    low, high = (attempt(enclose_over, end, goal.ranges) for end in minimum.args[1:])
    return {minimum.bound[0]: Range.over(low.hull(high)) if low and high else Range(None, None)}


def _likely_places(goal: Goal, minimum: Expr) -> list[Expr]:
    """Where it may be attained: by numbers, at a stationary point, at a kink, or at an end."""
    (body, low, high), (name,) = minimum.args, minimum.bound
    places = [attempt(_by_numbers, minimum)] if not minimum.variables else []
    kinks = (
        part.args[0] if part.op == "abs" else part.args[0] - part.args[1]
        for part in body.parts
        if part.op in ("abs", "min", "max") and name in part.variables
    )
    wider = goal.on(name, Range(None, None))
    for vanishing in filter(None, (attempt(diff, body, name), *kinks)):
        if line := attempt(solution, wider, Fact(vanishing, False), name):
            places.append(attempt(fold, substitute(line, {name: ZERO}), {}))
    others = [variable(other) for other in sorted(minimum.variables)]
    return [*filter(None, places), low, high, *others]


def _by_numbers(minimum: Expr) -> Expr | None:
    """A simple fraction or a plain constant, near the best point of finer and finer grids."""
    (body, low, high), (name,) = minimum.args, minimum.bound
    side = low.leaf.hull(high.leaf)
    narrowest, count = side.width / 2**REFINEMENTS, GRID

    def height(x: fmpq) -> fmpq:
        return enclose(body, {name: Interval.exactly(x)}).middle

    while side.width > narrowest:
        grid = [side.lower + side.width * k / count for k in range(1, count)]
        best, spacing = min(grid, key=height), side.width / count
        side, count = Interval(best - spacing, best + spacing), 8
    fraction = simplest_between(side.lower - side.width, side.upper + side.width)
    if fraction.height_bits() <= 16:
        return whole(fraction)
    return end.value if (end := recognised(side)) else None
