"""The only zero of a continuous function between two ends.

The range is cut into pieces on each of which the function has one sign or is strictly monotone.
Then the signs at the joints count its zeros, and Newton's method narrows the one that there is.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from certify.checker.calculus.limits import near_end
from certify.checker.calculus.signs import NEGATIVE, NOT_ZERO, Domain
from certify.checker.derivatives import slope
from certify.checker.evaluation import Box, Point, apply, box_of, enclose, evaluate, fold, spread
from certify.checker.expression import Expr
from certify.checker.goals import End, Goal, Range
from certify.checker.guards import Undefined, attempt, tolerance
from certify.checker.interval import NOTHING, Interval
from certify.checker.taylor import Model, first_model

MAX_PIECES = 8000


class _Run(NamedTuple):
    """A piece on which the function has one `sign`, or else its slope has the sign `trend`."""

    side: Interval
    sign: int
    trend: int


def value_of(expr: Expr, point: Point) -> Any:
    equation = _Equation(expr, box_of(point))
    root = equation.narrowed(*equation.isolated())
    model = first_model(point)
    return (attempt(equation.as_model, point, model.lift(root)) or root) if model else root


class _Equation:
    def __init__(self, expr: Expr, box: Box) -> None:
        (self.body, *self.ends), (self.name,), self.box = expr.args, expr.bound, box
        self.slope = attempt(lambda: fold(slope(self.body, self.name), {}))

    def value(self, side: Interval) -> Interval:
        return enclose(self.body, {**self.box, self.name: side})

    def rate(self, side: Interval) -> Interval | None:
        """The slope, if it keeps one sign."""
        bounds = self.slope and attempt(enclose, self.slope, {**self.box, self.name: side})
        return bounds if bounds and bounds.strict_sign else None

    def isolated(self) -> tuple[Interval, int]:
        """A piece with the only zero, and the sign of the slope there."""
        low, high = (None if end.op == "inf" else enclose(end, self.box) for end in self.ends)
        if low and high and low.upper >= high.lower:
            raise Undefined("the first end of a root's range may not be below the second")
        (low, first), (high, last) = self._regular(low, high, -1), self._regular(high, low, 1)
        if low.lower >= high.upper:
            raise Undefined("there is no zero between the ends")
        runs = self._runs(Interval(low.lower, high.upper))
        # A zero at an end counts, and stands for the sign that the function would have beyond it.
        sign, zeros = _sign_at_end(first, -runs[0].trend), list[_Run]()
        end = _Run(high, _sign_at_end(last, runs[-1].trend), 0)
        for before, run in pairwise([_Run(low, sign, 0), *runs, end]):
            if run.sign == -sign:
                sign, zeros = run.sign, [*zeros, before]
        if len(zeros) != 1 or not zeros[0].trend:
            raise Undefined(
                f"there {'are several zeros' if zeros else 'is no zero'} between the ends"
            )
        return zeros[0].side, zeros[0].trend

    def _regular(
        self, end: Interval | None, other: Interval | None, direction: int
    ) -> tuple[Interval, Interval]:
        """An end and the value there. A singular end moves inward past a stretch with no zero."""
        if end and (value := attempt(self.value, end)):
            return end, value
        written = fold(self.ends[direction > 0], {})
        ranges = {name: Range.over(side) for name, side in self.box.items()}
        if end and not written.variables:  # no enclosure may exist where the function does
            at_end = Domain({**ranges, self.name: Range.only(End.of(written))})
            if not any(attempt(_is_undefined, part, at_end) for part in self.body.parts):
                at_end.require(at_end.examined(self.body), NOT_ZERO, "it may be zero at an end")
        for bits in range(2, 42, 4) if not written.variables else ():
            if end is None:
                inner = direction * ((other.abs().upper.ceil() if other else 0) + fmpq(2) ** bits)
            else:
                room = (other - end).abs().lower if other else fmpq(1)
                inner = end.middle - direction * room / 2**bits
            near, far = End.at(inner), End.of(written) if end else None
            stretch = Range(near, far) if direction > 0 else Range(far, near)
            goal = Goal(self.body, True, {**ranges, self.name: stretch})
            bounds = attempt(near_end, goal, self.name, direction, 6)
            if bounds and bounds.strict_sign and not (end and end.lower <= inner <= end.upper):
                return Interval.exactly(inner), bounds
        raise Undefined("the function is undefined at an end, and its sign near there is not known")

    def _runs(self, whole_range: Interval) -> list[_Run]:
        pending, runs, count = [whole_range], list[_Run](), 0
        share = max(fmpq(1, 2 ** (ctx.prec // 2)), min(spread(self.box), fmpq(1)) / 256)
        while pending:
            side, count = pending.pop(), count + 1
            value = attempt(self.value, side)
            rate = self.rate(side) if value and not value.strict_sign else None
            run = _Run(side, value.strict_sign if value else 0, rate.strict_sign if rate else 0)
            is_known = run.sign or run.trend
            if is_known and runs and runs[-1][1:] == run[1:]:
                runs[-1] = run._replace(side=side.hull(runs[-1].side))
            elif is_known and not (runs and runs[-1].trend and run.trend):
                runs.append(run)
            elif side.width > share * whole_range.width and count < MAX_PIECES:
                pending += [Interval(side.middle, side.upper), Interval(side.lower, side.middle)]
            else:
                place = side.ball().mid().str(6, radius=False)
                raise Undefined(
                    f"near {place}, the function may be undefined or have a double zero"
                )
        return runs

    def narrowed(self, side: Interval, trend: int) -> Interval:
        for _ in range(4 * ctx.prec):
            middle = Interval.exactly(arb(side.middle).mid().fmpq())
            if not side.lower < middle.lower < side.upper or side.width < tolerance() ** 4:
                break
            value, before = self.value(middle), side.width
            if sign := value.strict_sign * trend:
                side = (
                    Interval(side.lower, middle.upper)
                    if sign > 0
                    else Interval(middle.lower, side.upper)
                )
            if rate := self.rate(side.hull(middle)):
                side = side.meet(middle - value / rate)
            if 8 * side.width >= 7 * before:
                break
        simple = Fraction(int(side.middle.p), int(side.middle.q)).limit_denominator(1000)
        guess = Interval.exactly(fmpq(simple.numerator, simple.denominator))
        is_exact = side.meet(guess) == guess and attempt(self.value, guess) == NOTHING
        return guess if is_exact else side

    def as_model(self, point: Point, root: Model) -> Any:
        """For any guess g, the root is g - f(g) / f'(some point between them)."""
        guess = root.midpoints()
        for _ in range(root.method.order + 1):
            if (rate := self.rate(root.bounds.hull(guess.bounds))) is None:
                raise Undefined("the slope may vanish")
            residual = evaluate(self.body, {**point, self.name: guess}, root.lift)
            result = guess - apply("/", residual, rate)
            guess = result.midpoints()
        return Model(result.terms, result.bounds.meet(root.bounds), root.method)


def _is_undefined(expr: Expr, domain: Domain) -> bool:
    """Whether it is sure to divide by 0, or take the logarithm of 0, throughout the domain."""
    if expr.op == "^":
        domain.require(domain.examined(expr.args[1]), NEGATIVE, "the power may be defined")
    elif expr.op not in ("/", "log"):
        return False
    return not domain.form(domain.examined(expr.args[expr.op == "/"]))


def _sign_at_end(value: Interval, beyond: int) -> int:
    if value.strict_sign:
        return value.strict_sign
    if beyond and (value.lower >= 0 if beyond > 0 else value.upper <= 0):
        return beyond
    raise Undefined("the function may be zero at an end")
