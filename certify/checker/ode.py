"""The value at time T of the solution of f' = slope(f), f(0) = start.

Where the slope is continuous and never zero, the solution is unique and reaches y at time
B(y) = integral of 1/slope from start to y. So if T lies between B(lower) and B(upper), the solution
exists at T and its value lies between lower and upper.
"""

from __future__ import annotations

from flint import acb, arb, ctx, fmpq

from .boxes import Goal, rational, replay_steps
from .evaluation import enclose, evaluate, fold
from .expression import Expr, diff, negated
from .guards import record, require, step
from .interval import Interval


def ode_value(
    slope: Expr, variable: str, start: Interval, time: Interval, witness: object
) -> Interval:
    if witness == "at rest" and time == Interval.exactly(0):
        return start
    if witness == "at rest":
        require(
            enclose(slope, {variable: start}) == Interval.exactly(0), "the start is not at rest"
        )
        # A bounded derivative nearby leaves the constant as the only solution.
        reach = fmpq(1, 2) ** (ctx.prec // 2)
        enclose(fold(diff(slope, variable), {}), {variable: start + Interval(-reach, reach)})
        require(start.is_exact, "the start is not exact")
        return start

    fields = record(witness, "the witness", "lower upper sign steps")
    value = Interval(rational(fields["lower"], "lower"), rational(fields["upper"], "upper"))
    require(value.lower <= value.upper, "lower is above upper")
    require(fields["sign"] in ("+", "-"), "the sign must be + or -")
    with step("the sign of the slope"):
        replay_steps([sign_goal(slope, variable, start, value, fields["sign"])], fields["steps"])

    to_lower = travel_time(slope, variable, start.ball(), arb(value.lower))
    to_upper = to_lower + travel_time(slope, variable, arb(value.lower), arb(value.upper))
    early, late = (to_lower, to_upper) if fields["sign"] == "+" else (to_upper, to_lower)
    require(early.is_finite() and late.is_finite(), "the integral of 1/slope is not bounded")
    require(
        Interval.from_ball(early).upper <= time.lower
        and time.upper <= Interval.from_ball(late).lower,
        "the integrals of 1/slope do not bracket the time",
    )
    return value


def sign_goal(slope: Expr, variable: str, start: Interval, value: Interval, sign: str) -> Goal:
    path = Interval(min(start.lower, value.lower), max(start.upper, value.upper))
    return Goal(slope if sign == "+" else negated(slope), True, {variable: path})


def travel_time(slope: Expr, variable: str, start: arb, end: arb) -> arb:
    """The integral of 1/slope. It may be wide or not finite."""

    failures: list[BaseException] = []

    def integrand(z: acb, analytic: bool) -> acb:
        try:
            if not failures:
                point = {variable: _Complex(z, analytic)}
                return 1 / evaluate(slope, point, lambda c: _Complex(acb(c.ball()), analytic)).ball
        except BaseException as error:  # one that passed through arb's C code would crash Python
            failures.append(error)
        return acb(0)

    value = acb.integral(integrand, acb(start), acb(end), depth_limit=4 * ctx.prec)
    if failures:
        raise failures[0]
    return value.real


class _Complex:
    """A complex ball. With `analytic` set, a function gives nan on a branch cut or a kink."""

    def __init__(self, ball: acb, analytic: bool) -> None:
        self.ball, self.analytic = ball, analytic

    def _of(self, ball: acb) -> _Complex:
        return _Complex(ball, self.analytic)

    def __add__(self, other: _Complex) -> _Complex:
        return self._of(self.ball + other.ball)

    def __sub__(self, other: _Complex) -> _Complex:
        return self._of(self.ball - other.ball)

    def __mul__(self, other: _Complex) -> _Complex:
        return self._of(self.ball * other.ball)

    def __truediv__(self, other: _Complex) -> _Complex:
        return self._of(self.ball / other.ball)

    def power(self, exponent: fmpq) -> _Complex:
        if exponent.q == 1:
            return self._of(self.ball**exponent.p)
        if exponent > 0 and not self.analytic and self.ball.contains(0):  # where pow gives nan
            radius = abs(self.ball).upper() ** arb(exponent)
            return self._of(acb(arb(0, radius), arb(0, radius)))
        return self._of(self.ball.pow(acb(exponent), analytic=self.analytic))

    def raised_to(self, exponent: _Complex) -> _Complex:
        return (exponent * self.log()).exp()

    def exp(self) -> _Complex:
        return self._of(self.ball.exp())

    def log(self) -> _Complex:
        return self._of(self.ball.log(analytic=self.analytic))

    def abs(self) -> _Complex:
        return self._of(self.ball.real_abs(analytic=self.analytic))

    def min(self, other: _Complex) -> _Complex:
        return self._of(self.ball.real_min(other.ball, analytic=self.analytic))

    def max(self, other: _Complex) -> _Complex:
        return self._of(self.ball.real_max(other.ball, analytic=self.analytic))
