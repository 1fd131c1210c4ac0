"""Limits, the step `near`, and the expansions for the tails of sums and integrals."""

from __future__ import annotations

from typing import Any

from flint import fmpq

from certify.checker.calculus.expansions import Expansion, expand
from certify.checker.calculus.rational_functions import NIL, Form
from certify.checker.calculus.scales import FLAT, Diverges, Tail
from certify.checker.calculus.signs import Domain
from certify.checker.evaluation import Box, Point, box_of, evaluate, fold, replaced
from certify.checker.expression import (
    ONE,
    Expr,
    negated,
    substitute,
    variable,
    walk,
    with_origin,
)
from certify.checker.goals import Goal, Range
from certify.checker.guards import Rejected, Undefined, accuracy, attempt, require, small_number
from certify.checker.interval import Interval
from certify.checker.whole_limits import ALONG_WHOLE_NUMBERS

MAX_LENGTH = 64  # terms of an expansion


def limit_step(goal: Goal, words: list[str]) -> list[Goal]:
    """Replace each limit in the gap by its value."""
    require(len(words) == 1, "there is no such step")
    length, domain = small_number(words[0], 1, MAX_LENGTH), Domain(goal.ranges, goal.facts)
    gap = goal.gap
    for part in explicit_limits(goal):
        gap = replaced(gap, part, domain.expression(_limit_at(part, domain, length)))
    new: dict[Expr, Expr] = {}
    for part in walk(gap, lambda part: () if part.bound else part.args):
        if part.op == "limit":
            tail = Tail(domain, None, length, part.leaf == ALONG_WHOLE_NUMBERS)
            new[part] = domain.expression(limit(part.args[0], part.bound[0], tail))
        else:
            new[part] = part if part.bound else part.with_args(new[arg] for arg in part.args)
    return [goal._replace(gap=fold(new[gap], {}))]


def explicit_limits(goal: Goal) -> list[Expr]:
    """Those written with `limit` that use no other bound variable, inner ones first."""
    parts = walk(goal.gap, with_origin)
    return [p for p in parts if p.op == "limit_at" and p.variables <= goal.ranges.keys()]


def value_of(expr: Expr, point: Point) -> Any:
    domain = Domain({name: Range.over(side) for name, side in box_of(point).items()})
    forms = (attempt(_limit_at, expr, domain, length) for length in (4, 12))
    form = next((form for form in forms if form is not None), None)
    form = _limit_at(expr, domain, 24) if form is None else form  # which may raise, with the reason
    return evaluate(fold(domain.expression(form), {}), point)


def _limit_at(expr: Expr, domain: Domain, length: int) -> Form:
    (body, point), (name,) = expr.args, expr.bound
    end = None if point.op == "inf" else domain.examined(point)
    is_whole = expr.leaf == ALONG_WHOLE_NUMBERS
    values = []
    for direction in (1,) if is_whole else expr.leaf:
        in_n = approaching(body, name, end, direction)
        # An integral is expanded only from a start on, which shows more than a limit needs.
        has_quantity = any(part.bound and name in part.variables for part in in_n.parts)
        starts = (fmpq(16), fmpq(2**16)) if has_quantity else ()
        found = (attempt(limit, in_n, name, Tail(domain, n, length, is_whole)) for n in starts)
        value = next((value for value in found if value is not None), None)
        values.append(
            limit(in_n, name, Tail(domain, None, length, is_whole)) if value is None else value
        )
    if values[0] - values[-1]:
        raise Undefined("the limits from the left and from the right may differ")
    return values[0]


def limit(expr: Expr, name: str, tail: Tail) -> Form:
    value = expand(expr, name, tail)
    if any(tail.compare(scale) > 0 for scale in value.terms):
        raise Diverges("a side may tend to infinity")
    is_settled = value.error is None or tail.compare(value.error) < 0
    require(is_settled, "the limit does not exist, or more terms are needed to find it")
    return value.terms.get(FLAT, NIL)


def approaching(expr: Expr, name: str, end: Expr | None, direction: int) -> Expr:
    """With `name` tending to an end (None: infinity) as it grows. The upper end has direction 1."""
    n = variable(name)
    if end is None:
        return substitute(expr, {name: n if direction > 0 else negated(n)})
    return substitute(expr, {name: end - ONE / n if direction > 0 else end + ONE / n})


def near_step(goal: Goal, words: list[str]) -> list[Goal]:
    """Show the goal on the whole range by an expansion at one end. A closed end is left to show."""
    is_valid = len(words) == 3 and words[0] in goal.ranges and words[1] in ("lower", "upper")
    require(is_valid, "there is no such step")
    name, direction = words[0], 1 if words[1] == "upper" else -1
    bounds = near_end(goal, name, direction, small_number(words[2], 1, MAX_LENGTH))
    require(goal.is_met_by(bounds), "the expansion does not show the inequality")
    end = goal.ranges[name].upper if direction > 0 else goal.ranges[name].lower
    return [] if end is None or end.is_open else [goal.on(name, Range.only(end))]


def near_end(goal: Goal, name: str, direction: int, length: int) -> Interval:
    """The gap divided by something positive, on the range of `name` less one end."""
    side = goal.ranges[name]
    other, end = (side.lower, side.upper)[::direction]
    if other is None or (end is not None and side.hull.is_exact):
        raise Rejected("the range has no such piece")
    if end is None:
        start = other.bounds.lower if direction > 0 else -other.bounds.upper
    else:
        start = 1 / side.hull.width
    others = {v: goal.ranges[v] for v in goal.ranges if v != name}
    domain = Domain(others, goal.without_facts_on(name).facts)
    tail = Tail(domain, start, length, side.is_whole and end is None)
    return expand(
        approaching(goal.gap, name, end and end.value, direction), name, tail
    ).magnitude()[1]


def tail_of(expr: Expr, name: str, start: fmpq, box: Box, is_whole: bool = False) -> Expansion:
    """The expansion from `start` on, with as many terms as the accuracy deserves."""
    domain = Domain({v: Range.over(side) for v, side in box.items()})
    is_sharp = all(side.width * 2 ** accuracy() <= 2**16 for side in box.values())
    length = min(24, 2 + accuracy() // 10) if is_sharp else 3
    return expand(expr, name, Tail(domain, start, length, is_whole))
