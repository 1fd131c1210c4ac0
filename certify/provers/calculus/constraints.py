"""Steps that use a goal's facts: boxes outside them, multipliers, and changes of variable."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from certify.checker.calculus.constraints import solution
from certify.checker.derivatives import slope
from certify.checker.evaluation import enclose, fold
from certify.checker.expression import Expr, walk
from certify.checker.goals import Goal, enclose_over, hulls
from certify.checker.guards import attempt
from certify.checker.interval import NOTHING, Interval
from certify.provers.points import Place, box_at, simplest_between
from certify.provers.writing import text_of

SWEEPS = 8
TIES_FOR_A_LINE = 5


def fact_bounds(goal: Goal) -> list[Interval | None]:
    return [attempt(lambda gap: enclose_over(gap, goal.ranges), fact.gap) for fact in goal.facts]


def multiplier_steps(goal: Goal, active: list[int]) -> list[str]:
    """Multipliers that leave the gap as flat as can be at the centre of the box."""
    gaps = [goal.gap, *(goal.facts[number].gap for number in active)]
    box = hulls(goal.ranges, frozenset[str]().union(*(gap.variables for gap in gaps)))
    centre = {name: Interval.exactly(side.middle) for name, side in box.items()}
    wide = [name for name, side in box.items() if not side.is_exact]
    rest, *normals = (
        [float(enclose(fold(slope(gap, v), {}), centre).middle * box[v].width) for v in wide]
        for gap in gaps
    )
    weights = [0.0] * len(active)
    for _ in range(SWEEPS if len(active) > 1 else 1):  # least squares with weights >= 0
        for i, normal in enumerate(normals):
            pull = sum(a * b for a, b in zip(rest, normal, strict=True))
            move = max(-weights[i], pull / (sum(a * a for a in normal) or 1))
            weights[i] += move
            rest = [a - move * b for a, b in zip(rest, normal, strict=True)]
    exact = [fmpq(*weight.as_integer_ratio()) if weight < 1e30 else fmpq(0) for weight in weights]
    return [
        f"given {number + 1} {simplest_between(weight, weight * (1 + fmpq(1, 2**30)))}"
        for number, weight in zip(active, exact, strict=True)
        if weight > 0
    ]


def equations(goal: Goal) -> list[int]:
    """The first fact of each pair that an equation gave."""
    gaps = [fact.gap for fact in goal.facts]
    return [
        i for i in range(len(gaps) - 1) if gaps[i].args and gaps[i].args == gaps[i + 1].args[::-1]
    ]


def solve_steps(goal: Goal, number: int, taken: set[str]) -> Iterator[tuple[str, str, Expr]]:
    """For each variable in which the fact is linear: the step, the variable and its old value."""
    fact = goal.facts[number]
    for name in sorted(fact.gap.variables - taken, reverse=True):
        if not goal.ranges[name].is_whole and (old := attempt(solution, goal, fact, name)):
            yield f"solve {number + 1} {name}", name, old


def seam(goal: Goal, ties: list[Place]) -> str | None:
    """An expression in several variables that is zero at ties: a kink's, or a line through them."""
    for part in walk(goal.gap):
        if part.op in ("abs", "min", "max") and len(part.variables & goal.ranges.keys()) > 1:
            side = part.args[0] if part.op == "abs" else part.args[0] - part.args[1]
            boxes = (box_at(tie) for tie in ties)
            is_free = part.variables <= goal.ranges.keys()
            if is_free and any(attempt(enclose, side, box) == NOTHING for box in boxes):
                return attempt(text_of, side)
    return _line_through(ties)


def _line_through(ties: list[Place]) -> str | None:
    """If many ties lie on one slanted line in two variables, an expression that is zero on it."""
    exact = [tie for tie in ties if all(end.bounds.is_exact for end in tie.values())]
    if len(exact) < TIES_FOR_A_LINE or len(exact[-1]) != 2:
        return None
    (x, y), points = exact[-1], [[end.bounds.lower for end in tie.values()] for tie in exact]
    (x0, y0), (x1, y1) = points[-1], points[-2]
    if x0 == x1 or y0 == y1:
        return None
    rate = (y1 - y0) / (x1 - x0)
    count = sum(b - y0 == rate * (a - x0) for a, b in points)
    return f"{y} - ({rate})*{x} - ({y0 - rate * x0})" if count >= TIES_FOR_A_LINE else None
