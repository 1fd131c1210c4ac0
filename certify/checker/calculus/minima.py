"""The least value of a continuous function on a closed range: its enclosure, and two steps.

The range is written as A + (B - A) s for s in [0, 1]. The function is taken with the conditions of
`continuous`, so wherever it is enclosed on all of that range, it has a least value.
"""

from __future__ import annotations

import heapq
from collections.abc import Sized
from typing import Any

from flint import ctx, fmpq

from certify.checker.boxes import read
from certify.checker.calculus.closed_forms import numbered
from certify.checker.calculus.signs import NOT_NEGATIVE, Domain
from certify.checker.continuity import continuous
from certify.checker.evaluation import (
    Point,
    apply,
    bounds_of,
    box_of,
    enclose,
    evaluate,
    fold,
    replaced,
    spread,
)
from certify.checker.expression import Expr, provided, substitute, variable, walk, with_origin
from certify.checker.goals import End, Goal, Range
from certify.checker.guards import (
    OutOfTime,
    Rejected,
    Undefined,
    attempt,
    phase,
    require,
    step,
    tolerance,
)
from certify.checker.interval import NOTHING, ONE, ZERO, Interval
from certify.checker.taylor import Method, Model, first_model
from certify.checker.tokens import NAME

MAX_PIECES = 4000
MAX_PIECES_ON_A_BOX = 24  # where the other variables range widely, a smaller box helps more
UNSHOWN = "its function is not shown to be defined and continuous"
SHARES = Interval(ZERO, ONE)


def value_of(expr: Expr, point: Point) -> Any:
    (body, low, high), (name,), box = expr.args, expr.bound, box_of(point)
    length = fold(high - low, {})
    if enclose(length, box).lower < 0:
        domain = Domain({v: Range.over(side) for v, side in box.items()})
        domain.require(domain.examined(length), NOT_NEGATIVE, "the range may be empty")
    function = fold(_at(continuous(body, [name]), name, low + length * variable(name)), {})
    if first_model(point) is None:
        return _Descent(function, name, point, spread(point) / 16).bracket()
    # With other variables: the function at one good share, less the most that another may gain.
    centre = {v: Interval.exactly(side.middle) for v, side in box.items()}
    search = _Descent(function, name, centre, spread(point) ** 2 / 16)
    search.bracket()
    there = evaluate(function, {**point, name: Interval.exactly(search.best)})
    loss = _Descent(function, name, point, spread(point) ** 2 / 4, there).bracket()
    return apply("+", there, Interval(min(loss.lower, ZERO), ZERO))


class _Descent:
    """Branch and bound for the least value of `function` - `offset`. Any pieces would be sound."""

    def __init__(
        self, function: Expr, name: str, point: Point, slack: fmpq, offset: Any = NOTHING
    ) -> None:
        self.function, self.name, self.point, self.offset = function, name, point, offset
        self.slack = max(tolerance(), min(slack, fmpq(1, 16)))
        self.spread = spread(point)
        models = [value for value in point.values() if isinstance(value, Model)]
        self.index = max((model.dimension for model in models), default=0)
        self.method = models[0].method if models else Method(3, 0)
        self.best = ZERO  # the share with the least upper bound so far
        self.upper = ZERO if offset is not NOTHING else self._sample(ZERO)

    def bracket(self) -> Interval:
        queue = [self._entry(SHARES)]
        self._try(ONE)
        with phase("finding a minimum", lambda: f"{len(queue):,} pieces"):
            while True:
                is_bounded, lower, _, side, error = queue[0]
                if is_bounded and (self.upper - lower <= self.slack or self._is_spent(queue, side)):
                    return Interval(lower, self.upper)
                is_narrow = side.width * 2**ctx.prec < 1 or side.width * 2**16 < self.spread
                if not is_bounded and (is_narrow or len(queue) > MAX_PIECES):
                    raise Undefined(f"{UNSHOWN}: {error}")
                heapq.heapreplace(queue, self._entry(Interval(side.lower, side.middle)))
                heapq.heappush(queue, self._entry(Interval(side.middle, side.upper)))
                self._try(side.middle)

    def _is_spent(self, queue: Sized, side: Interval) -> bool:
        most = MAX_PIECES_ON_A_BOX if self.spread > tolerance() else MAX_PIECES
        return len(queue) > most or side.width * 4 < self.spread or side.width * 2**ctx.prec < 1

    def _sample(self, share: fmpq) -> fmpq:
        with step(UNSHOWN):
            value = evaluate(self.function, {**self.point, self.name: Interval.exactly(share)})
        return bounds_of(value).upper

    def _try(self, share: fmpq) -> None:
        if self.offset is NOTHING and (value := self._sample(share)) < self.upper:
            self.best, self.upper = share, value

    def _entry(self, side: Interval) -> tuple[bool, fmpq, fmpq, Interval, Rejected | None]:
        """For the queue: failures first, the narrowest of them first; then by the lower bound."""
        share = Model.variable(self.index, side, self.method)
        try:
            value = attempt(evaluate, self.function, {**self.point, self.name: share})
            value = value or enclose(self.function, {**box_of(self.point), self.name: side})
        except OutOfTime:
            raise
        except Rejected as error:
            return False, side.width, side.lower, side, error
        excess = apply("-", value, self.offset)
        bounds = excess.without_squares(self.index + 1) if isinstance(excess, Model) else excess
        return True, bounds.lower, side.lower, side, None


def each_step(goal: Goal, words: list[str]) -> list[Goal]:
    """The minimum is one of the function's values, so it is enough to show the goal for each."""
    require(len(words) == 2, "there is no such step")
    target = numbered(goal, ("minimum",), words[0])
    widened, value = _anywhere(goal, target, words[1], continuous(target.args[0], target.bound))
    gap = fold(provided(value, replaced(goal.gap, target, value)), {})
    return [_not_empty(goal, target), widened._replace(gap=gap)]


def least_step(goal: Goal, words: list[str]) -> list[Goal]:
    """The words number a minimum, name a new variable, and give the point where it is attained."""
    require(len(words) > 2, "there is no such step")
    target, place = numbered(goal, ("minimum",), words[0]), read(words[2:], tuple(goal.ranges))
    (body, low, high), (name,) = target.args, target.bound
    least = fold(_at(body, name, place), {})
    widened, other = _anywhere(goal, target, words[1], continuous(body, target.bound))
    return [
        goal.needing(fold(place - low, {}), False),
        goal.needing(fold(high - place, {}), False),
        widened.needing(fold(other - least, {}), False),
        goal._replace(gap=replaced(goal.gap, target, least)),
    ]


def _anywhere(goal: Goal, target: Expr, new: str, body: Expr) -> tuple[Goal, Expr]:
    """The goal with a new variable that runs over the range, and `body` there."""
    bound = {name for part in walk(goal.gap, with_origin) for name in part.bound}
    require(
        NAME.fullmatch(new) is not None and new not in {*goal.ranges, *bound},
        "the variable is not a new one",
    )
    (_, low, high), (name,) = target.args, target.bound
    if low.op == high.op == "constant":
        side, place = Range(End.of(low), End.of(high)), variable(new)
    else:
        side, place = Range.over(SHARES), low + (high - low) * variable(new)
    return goal.on(new, side), fold(_at(body, name, place), {})


def _not_empty(goal: Goal, target: Expr) -> Goal:
    return goal.needing(fold(target.args[2] - target.args[1], {}), False)


def _at(body: Expr, name: str, place: Expr) -> Expr:
    return substitute(body, {name: place})
