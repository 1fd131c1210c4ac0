"""The steps `convex` and `concave`, which find where a function is least by its curvature."""

from certify.checker.calculus.signs import Domain
from certify.checker.derivatives import diff
from certify.checker.evaluation import enclose, fold
from certify.checker.expression import negated
from certify.checker.goals import End, Goal, Range
from certify.checker.guards import Rejected, rational, require


def concave_step(goal: Goal, words: list[str]) -> list[Goal]:
    """Along one variable, it is least at one of the two ends."""
    require(len(words) == 1 and words[0] in goal.ranges, "there is no such step")
    (name,), (low, high, _) = words, goal.ranges[words[0]]
    if low is None or high is None:
        raise Rejected("the range has no such end")
    goal = goal.without_facts_on(name)
    bend = fold(negated(diff(diff(goal.gap, name), name)), {})
    segment = goal.needing(bend, False).on(name, Range(low.closed(), high.closed()))
    return [segment, goal.on(name, Range.only(low)), goal.on(name, Range.only(high))]


def convex_step(goal: Goal, words: list[str]) -> list[Goal]:
    """It is least where its gradient vanishes. The words are each variable and its value there."""
    names = words[::2]
    require(len(set(names) & set(goal.ranges)) * 2 == len(words) > 0, "there is no such step")
    least = goal.without_facts_on(*names)
    for name, text in zip(names, words[1::2], strict=True):
        value, side = rational(text, name), goal.ranges[name].hull
        require(side.lower <= value <= side.upper, "the point is not in the box")
        least = least.on(name, Range.only(End.at(value)))

    gradient = [fold(diff(goal.gap, name), {}) for name in names]
    hessian = [[enclose(fold(diff(g, name), {}), goal.box) for name in names] for g in gradient]
    while hessian:  # Cholesky's elimination, on every matrix within these bounds at once
        (pivot, *top), *rest = hessian
        require(pivot.lower > 0, "the Hessian is not shown to be positive definite")
        hessian = [
            [a - first * b / pivot for a, b in zip(row, top, strict=True)] for first, *row in rest
        ]
    domain = Domain(least.ranges, least.facts)
    require(not any(domain.form(g) for g in gradient), "the gradient may not vanish at the point")
    return [least]
